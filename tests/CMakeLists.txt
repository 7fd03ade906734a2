add_subdirectory(unit)
add_subdirectory(fuzz)

# Each test_*.py is one pytest run against the built program. Debian's Python modules belong to
# /usr/bin/python3, which need not be the first on PATH.
find_program(RELAXDG_PYTHON python3 HINTS /usr/bin REQUIRED DOC "Python for the tests")
set(RELAXDG_TEST_MARKERS "" CACHE STRING "Selects tests, as pytest -m does")

file(GLOB end_to_end_tests CONFIGURE_DEPENDS test_*.py)
foreach(source ${end_to_end_tests})
  get_filename_component(name ${source} NAME)
  add_test(NAME ${name}
           COMMAND ${RELAXDG_PYTHON} -B -m pytest -q -p no:cacheprovider
                   -m "${RELAXDG_TEST_MARKERS}" ${source})
  set_tests_properties(${name} PROPERTIES
                       ENVIRONMENT "RELAXDG=${PROJECT_BINARY_DIR}/relaxdg" TIMEOUT 600)
  if(RELAXDG_TEST_MARKERS)
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 5) # the whole file was deselected
  endif()
endforeach()

# Python can load a library with sanitizers only if their runtime came first, and muparser's
# exceptions need the C++ library beside it. Python itself does not free all its memory.
if(RELAXDG_SANITIZE)
  set(runtime libasan.so)
  if(CMAKE_C_COMPILER_ID STREQUAL "Clang")
    set(runtime libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so)
  endif()
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${runtime}
                  OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
  set_property(TEST test_plot.py test_python.py test_python_accuracy.py test_python_labels.py
                    test_python_nonlinear.py
               APPEND PROPERTY ENVIRONMENT
               "LD_PRELOAD=${runtime}:libstdc++.so.6" LSAN_OPTIONS=detect_leaks=0)
endif()

# The longest start first, so that no core is idle at the end.
set_tests_properties(test_ranks.py test_paraview.py test_curved_solutions.py PROPERTIES COST 60)

# A test compiles this itself. The target is here so that the linters know how.
add_library(faulty_disk OBJECT EXCLUDE_FROM_ALL support/faulty_disk.c)

# A host with its own MPI, which test_library.py runs.
add_executable(mpi_host support/mpi_host.c)
target_link_libraries(mpi_host PRIVATE relaxdg_core)

# What the mesh reader makes of a file, for test_gmsh_reader.py.
add_executable(mesh_dump support/mesh_dump.c)
target_link_libraries(mesh_dump PRIVATE relaxdg_core)

# The example checks its own solution.
add_executable(gravity_example ${PROJECT_SOURCE_DIR}/examples/gravity.c)
target_link_libraries(gravity_example PRIVATE relaxdg m)
add_test(NAME gravity_example COMMAND gravity_example)
