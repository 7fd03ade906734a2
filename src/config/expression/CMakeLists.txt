target_sources(relaxdg_core PRIVATE expression.c functions.c lattice.c parts.c syntax.c)
