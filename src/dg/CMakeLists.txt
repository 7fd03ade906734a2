target_sources(relaxdg_core PRIVATE
  basis.c datum.c field.c geometry.c links.c mesh.c problem.c projection.c resample.c scales.c
  solution.c sweep.c)
