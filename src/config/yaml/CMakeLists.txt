target_sources(relaxdg_core PRIVATE override.c read.c text.c tree.c write.c)
