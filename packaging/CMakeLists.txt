# What `cmake --install` installs. Each file finds the others by a relative path, so the prefix may
# be chosen or moved after the build.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The program and the library. Both keep the paths of libraries that are in unusual places.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET relaxdg_cli APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(relaxdg relaxdg_cli relaxdg_bridge PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
set_target_properties(relaxdg_cli PROPERTIES EXPORT_NAME cli)
install(TARGETS relaxdg relaxdg_cli EXPORT relaxdg
        LIBRARY COMPONENT python RUNTIME COMPONENT python
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE FILES_MATCHING PATTERN *.h)

# find_package(relaxdg). The header needs no other library, so the targets are the whole package.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/relaxdg)
install(EXPORT relaxdg NAMESPACE relaxdg:: FILE relaxdgTargets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(relaxdgConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES relaxdgConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/relaxdgConfigVersion.cmake
        DESTINATION ${package_dir})

# pkg-config relaxdg
file(RELATIVE_PATH pkgconfig_to_include
     ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(relaxdg.pc.in relaxdg.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/relaxdg.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

configure_file(relaxdg.1.in relaxdg.1 @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/relaxdg.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES completion.sh RENAME relaxdg
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

# The examples and the scripts keep the names that they have in a clone, and in the manual.
set(data_dir ${CMAKE_INSTALL_DATADIR}/relaxdg)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/config ${PROJECT_SOURCE_DIR}/examples
        DESTINATION ${data_dir} COMPONENT python PATTERN *.hdf* EXCLUDE
        PATTERN .relaxdg-meshes EXCLUDE)
file(RELATIVE_PATH bin_to_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR})
target_compile_definitions(relaxdg_cli PRIVATE RDG_DATA_FOLDER="${bin_to_data}")
foreach(script manufacture plot render)
  install(PROGRAMS ${PROJECT_SOURCE_DIR}/scripts/${script}.py DESTINATION ${data_dir}/scripts)
endforeach()

# The Python package. Its component also has the library, the program and the examples, which a
# wheel puts within the package.
set(RELAXDG_PYTHON_DIR lib/python3/dist-packages CACHE STRING "The package's place in the prefix")
set(package_dir ${RELAXDG_PYTHON_DIR}/relaxdg)
file(RELATIVE_PATH package_to_lib
     ${CMAKE_INSTALL_PREFIX}/${package_dir} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET relaxdg_bridge APPEND PROPERTY INSTALL_RPATH
             $ORIGIN/bin/${bin_to_lib} $ORIGIN/${package_to_lib})
install(TARGETS relaxdg_bridge LIBRARY DESTINATION ${package_dir} COMPONENT python)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/python/relaxdg/ DESTINATION ${package_dir}
        COMPONENT python PATTERN __pycache__ EXCLUDE)

# `python -m relaxdg` finds the program through this link.
file(RELATIVE_PATH package_to_bin
     ${CMAKE_INSTALL_PREFIX}/${package_dir}/bin ${CMAKE_INSTALL_FULL_BINDIR})
file(CREATE_LINK ${package_to_bin}/relaxdg ${CMAKE_CURRENT_BINARY_DIR}/relaxdg SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/relaxdg DESTINATION ${package_dir}/bin)

# The scripts find the package through this link, wherever the prefix is.
file(RELATIVE_PATH data_to_python
     ${CMAKE_INSTALL_FULL_DATADIR}/relaxdg ${CMAKE_INSTALL_PREFIX}/${RELAXDG_PYTHON_DIR})
file(CREATE_LINK ${data_to_python} ${CMAKE_CURRENT_BINARY_DIR}/python SYMBOLIC)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/python DESTINATION ${data_dir})

set(doc_dir ${CMAKE_INSTALL_DATAROOTDIR}/doc/relaxdg)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CITATION.cff
        DESTINATION ${doc_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs DESTINATION ${doc_dir})

if(RELAXDG_IS_TOP_LEVEL)
  include(Debian.cmake)
endif()
