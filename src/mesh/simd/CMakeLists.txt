target_sources(relaxdg_core PRIVATE sweep.c)
