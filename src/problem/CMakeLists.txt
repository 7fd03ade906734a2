target_sources(relaxdg_core PRIVATE
  datum.c limit.c problem.c projection.c resample.c scales.c solution.c)
