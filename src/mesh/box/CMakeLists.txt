target_sources(relaxdg_core PRIVATE partition.c transpose.c)
