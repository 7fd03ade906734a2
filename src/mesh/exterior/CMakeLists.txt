target_sources(relaxdg_core PRIVATE exterior.c margins.c rims.c shells.c spacing.c)
