target_sources(relaxdg_core PRIVATE error.c isa.c machine.c memory.c spelling.c team.c text.c)
