target_sources(relaxdg_core PRIVATE cg.c elliptic.c operator.c preconditioner.c updates.c)
relaxdg_add_kernels(elliptic kernel.c)
