target_sources(relaxdg_core PRIVATE
  basis.c datum.c field.c geometry.c halo.c limit.c lines.c links.c mesh.c partition.c
  problem.c projection.c resample.c scales.c solution.c sweep.c)
