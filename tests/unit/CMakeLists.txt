# Each test_*.c is one cmocka program against the library's internals.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB unit_tests CONFIGURE_DEPENDS test_*.c)
foreach(source ${unit_tests})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE relaxdg_core PkgConfig::CMOCKA)
  target_compile_definitions(${name} PRIVATE RDG_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  add_test(NAME ${name} COMMAND ${name})
endforeach()

target_link_options(test_allocation PRIVATE LINKER:--wrap=posix_memalign,--wrap=malloc,--wrap=free)
