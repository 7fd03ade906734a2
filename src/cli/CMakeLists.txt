add_executable(relaxdg_cli
  blas_threads.c command_line.c converge.c converge_table.c example.c help.c inspect.c main.c
  options.c probe.c progress.c ranks.c report_text.c run.c signals.c terminal.c)
target_link_libraries(relaxdg_cli PRIVATE relaxdg_report)
set_target_properties(relaxdg_cli PROPERTIES
  OUTPUT_NAME relaxdg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Where `relaxdg example` looks while the program is not installed.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/config ${PROJECT_BINARY_DIR}/relaxdg-examples SYMBOLIC)
