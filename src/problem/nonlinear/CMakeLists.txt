target_sources(relaxdg_core PRIVATE
  anderson.c iteration.c move.c nonlinear.c poles.c reference.c start.c tangent.c terms.c transfer.c)
