# What the program and the Python module share. Like them, it sees only the public header.
add_library(relaxdg_report STATIC figures.c json.c report_json.c study.c summary.c)
target_include_directories(relaxdg_report PUBLIC ..)
target_link_libraries(relaxdg_report PUBLIC relaxdg PkgConfig::JANSSON m)
