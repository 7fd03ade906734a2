target_sources(relaxdg_core PRIVATE
  cross_mesh_difference.c evaluate.c fine_sampling.c interpolate.c norms.c order.c recovery.c
  resolution.c sampled_difference.c seams.c)
add_subdirectory(figures)
