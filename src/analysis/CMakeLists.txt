target_sources(relaxdg_core PRIVATE
  balance.c evaluate.c fine_sampling.c norms.c order.c overlay.c resolution.c)
