target_sources(relaxdg_core PRIVATE accuracy.c groups.c reader.c summary.c view.c view_cells.c writer.c)
