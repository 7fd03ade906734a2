target_sources(relaxdg_core PRIVATE set_up.c solve.c)
