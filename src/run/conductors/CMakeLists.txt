target_sources(relaxdg_core PRIVATE conductors.c floaters.c superposition.c)
