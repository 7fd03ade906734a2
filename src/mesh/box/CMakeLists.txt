target_sources(relaxdg_core PRIVATE builder.c partition.c transpose.c view.c)
