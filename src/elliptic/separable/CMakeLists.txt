target_sources(relaxdg_core PRIVATE axis_matrix.c band.c line_stiffness.c modes.c separable.c)
