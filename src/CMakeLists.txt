# The library's code. Each folder adds its own files, and uses only the folders listed before it.
add_library(relaxdg_core STATIC)
target_include_directories(relaxdg_core PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(relaxdg_core PUBLIC RDG_VERSION="${PROJECT_VERSION}")
target_link_libraries(relaxdg_core PUBLIC relaxdg_dependencies)

add_subdirectory(base)
add_subdirectory(dg)
add_subdirectory(io)
add_subdirectory(config)
