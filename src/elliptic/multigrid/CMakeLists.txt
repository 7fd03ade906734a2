target_sources(relaxdg_core PRIVATE
  aggregates.c amg.c flaws.c hypre_system.c multigrid.c roughness.c sparse.c subcell_matrix.c
  subcells.c)
relaxdg_add_kernels(multigrid jacobi_kernel.c)
