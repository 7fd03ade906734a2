# The Python package is python/relaxdg with this bridge in it. BUILD/python serves for PYTHONPATH.
set(package ${PROJECT_BINARY_DIR}/python/relaxdg)
add_library(relaxdg_bridge MODULE bridge.c)
target_link_libraries(relaxdg_bridge PRIVATE relaxdg_report)
set_target_properties(relaxdg_bridge PROPERTIES
  OUTPUT_NAME relaxdg-bridge LIBRARY_OUTPUT_DIRECTORY ${package})

file(MAKE_DIRECTORY ${package}/bin)
file(CREATE_LINK ../../../relaxdg ${package}/bin/relaxdg SYMBOLIC)
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/relaxdg/*.py
     ${PROJECT_SOURCE_DIR}/python/relaxdg/*.typed)
foreach(source ${sources})
  get_filename_component(name ${source} NAME)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()
