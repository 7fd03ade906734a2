target_sources(relaxdg_core PRIVATE axis_matrix.c band.c modes.c separable.c)
