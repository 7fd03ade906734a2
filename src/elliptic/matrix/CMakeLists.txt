target_sources(relaxdg_core PRIVATE assembly.c cholesky.c direct.c subdomain.c)
