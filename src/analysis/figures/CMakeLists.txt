target_sources(relaxdg_core PRIVATE
  balance.c climb.c integrals.c peaks.c traces.c)
