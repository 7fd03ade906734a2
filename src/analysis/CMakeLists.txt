target_sources(relaxdg_core PRIVATE balance.c evaluate.c norms.c order.c overlay.c)
