target_sources(relaxdg_core PRIVATE arrays.c fields.c resample.c result.c setup.c solver.c world.c)
