target_sources(relaxdg_core PRIVATE drawing.c mesher.c store.c)
