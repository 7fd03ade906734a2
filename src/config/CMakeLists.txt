target_sources(relaxdg_core PRIVATE config.c host_marks.c keys.c pool.c)
add_subdirectory(expression)
add_subdirectory(read)
add_subdirectory(yaml)
