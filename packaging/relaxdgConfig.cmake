# Defines relaxdg::relaxdg, the library, and relaxdg::cli, the program.
include("${CMAKE_CURRENT_LIST_DIR}/relaxdgTargets.cmake")
