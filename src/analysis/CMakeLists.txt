target_sources(relaxdg_core PRIVATE
  balance.c climb.c cross_mesh_difference.c evaluate.c fine_sampling.c integrals.c interpolate.c
  norms.c order.c peaks.c recovery.c resolution.c sampled_difference.c seams.c traces.c)
