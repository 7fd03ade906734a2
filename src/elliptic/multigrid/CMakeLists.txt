target_sources(relaxdg_core PRIVATE amg.c hypre_system.c multigrid.c roughness.c sparse.c subcell.c)
