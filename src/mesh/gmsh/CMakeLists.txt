target_sources(relaxdg_core PRIVATE formats.c gmsh.c kinds.c scanner.c sections.c)
