target_sources(relaxdg_core PRIVATE conductors.c superposition.c)
