target_sources(relaxdg_core PRIVATE cycles.c planes.c start.c unseen.c)
