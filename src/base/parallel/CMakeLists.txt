target_sources(relaxdg_core PRIVATE graph.c route.c team.c throttle.c)
