target_sources(relaxdg_core PRIVATE flux_table.c hyperbolic.c scaling.c)
relaxdg_add_kernels(relax kernel.c)
relaxdg_add_kernels(relax_single kernel.c)
