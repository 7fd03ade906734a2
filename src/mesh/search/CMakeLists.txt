target_sources(relaxdg_core PRIVATE element_map.c locator.c outside.c tree.c)
