target_sources(relaxdg_core PRIVATE error.c isa.c memory.c team.c)
