target_sources(relaxdg_core PRIVATE
  amg.c assembly.c axis_matrix.c band.c cg.c cholesky.c direct.c elliptic.c hypre_system.c
  libraries.c line.c modes.c multigrid.c operator.c patch.c preconditioner.c roughness.c separable.c
  shifted.c sparse.c subcell.c updates.c)
relaxdg_add_kernels(elliptic kernel.c)
