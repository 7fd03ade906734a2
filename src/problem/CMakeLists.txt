target_sources(relaxdg_core PRIVATE
  curved_resample.c datum.c level.c limit.c network.c problem.c projection.c resample.c scales.c
  solution.c volume_data.c)
