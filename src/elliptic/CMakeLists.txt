target_sources(relaxdg_core PRIVATE
  cg.c cg_vectors.c elliptic.c form.c implicit_preconditioner.c junctions.c libraries.c
  preconditioner.c)
relaxdg_add_kernels(elliptic junction_kernel.c kernel.c)
add_subdirectory(matrix)
add_subdirectory(multigrid)
add_subdirectory(separable)
