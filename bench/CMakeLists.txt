# What the benchmark measures relaxdg against. The triad is built for this machine, to be a fair bar.
add_executable(relaxdg_peers amg_peer.c main.c stock_march.c roofline.c)
target_link_libraries(relaxdg_peers PRIVATE relaxdg_core SUNDIALS::nvecserial)
set_target_properties(relaxdg_peers PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set_source_files_properties(roofline.c PROPERTIES COMPILE_OPTIONS -march=native)
