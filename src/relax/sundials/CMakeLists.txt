target_sources(relaxdg_core PRIVATE pointwise.c store.c vector.c)
