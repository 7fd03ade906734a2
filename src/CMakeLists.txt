# The library's code. Each folder adds its own files, and uses only the folders listed before it.
add_library(relaxdg_core STATIC)
target_include_directories(relaxdg_core PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(relaxdg_core PUBLIC RDG_VERSION="${PROJECT_VERSION}")
target_link_libraries(relaxdg_core PUBLIC relaxdg_dependencies)

add_subdirectory(base)
add_subdirectory(mesh)
add_subdirectory(problem)
add_subdirectory(relax)
add_subdirectory(elliptic)
add_subdirectory(analysis)
add_subdirectory(adapt)
add_subdirectory(io)
add_subdirectory(config)
add_subdirectory(run)
add_subdirectory(api)

# librelaxdg exports the public header alone, and that is all that the program sees of it.
add_library(relaxdg SHARED $<TARGET_OBJECTS:relaxdg_core>)
add_library(relaxdg::relaxdg ALIAS relaxdg)
target_include_directories(relaxdg PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(relaxdg PRIVATE relaxdg_core)
set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
target_link_options(relaxdg PRIVATE LINKER:--version-script=${exports})
set_target_properties(relaxdg PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINK_DEPENDS ${exports})

add_subdirectory(report)
add_subdirectory(python)
add_subdirectory(cli)
add_executable(relaxdg::cli ALIAS relaxdg_cli)
