target_sources(relaxdg_core PRIVATE extension.c space.c)
