add_executable(relaxdg_cli
  address_limit.c boundary_table.c cells.c
  command_line.c help.c main.c options.c progress.c ranks.c
  report_text.c signals.c terminal.c uncertain.c commands/converge.c commands/converge_table.c
  commands/entities.c commands/example.c commands/inspect.c commands/probe.c
  commands/run.c)
target_include_directories(relaxdg_cli PRIVATE .)
target_link_libraries(relaxdg_cli PRIVATE relaxdg_report)
set_target_properties(relaxdg_cli PROPERTIES
  OUTPUT_NAME relaxdg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Where `relaxdg example` looks while the program is not installed.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/config ${PROJECT_BINARY_DIR}/relaxdg-examples SYMBOLIC)
