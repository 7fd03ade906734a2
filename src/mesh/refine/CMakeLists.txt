target_sources(relaxdg_core PRIVATE carry.c layers.c layout.c roots.c tiling.c)
