target_sources(relaxdg_core PRIVATE
  corners.c estimate.c extremes.c features.c plan.c pointwise.c poles.c scales.c tails.c)
