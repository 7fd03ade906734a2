# The library's code. Each folder adds its own files, and uses only the folders listed before it.
add_library(relaxdg_core STATIC)
target_include_directories(relaxdg_core PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(relaxdg_core PUBLIC RDG_VERSION="${PROJECT_VERSION}")
target_link_libraries(relaxdg_core PUBLIC relaxdg_dependencies)

add_subdirectory(base)
add_subdirectory(dg)
add_subdirectory(relax)
add_subdirectory(elliptic)
add_subdirectory(analysis)
add_subdirectory(io)
add_subdirectory(config)
add_subdirectory(api)

# librelaxdg exports the public header alone, and that is all that the program sees of it.
add_library(relaxdg SHARED $<TARGET_OBJECTS:relaxdg_core>)
target_include_directories(relaxdg PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(relaxdg PRIVATE relaxdg_core)

add_subdirectory(cli)
