target_sources(relaxdg_core PRIVATE checkpoint.c checksum.c fingerprint.c series.c)
