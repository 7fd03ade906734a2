target_sources(relaxdg_core PRIVATE cycle.c cycles.c next_mesh.c planes.c start.c unseen.c)
