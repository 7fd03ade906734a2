target_sources(relaxdg_core PRIVATE
  anisotropy.c coarse_problem.c curved_resample.c datum.c faces.c lattice.c level.c limit.c
  network.c operator.c own_flux.c point_sources.c problem.c projection.c resample.c scales.c solution.c
  volume_data.c)
