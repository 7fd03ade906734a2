target_sources(relaxdg_core PRIVATE
  curved_resample.c datum.c formula.c lattice.c limit.c point_sources.c projection.c resample.c volume_data.c)
