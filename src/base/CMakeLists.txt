target_sources(relaxdg_core PRIVATE
  c_locale.c error.c graph.c isa.c machine.c memory.c route.c spelling.c team.c text.c
  throttle.c warnings.c)
