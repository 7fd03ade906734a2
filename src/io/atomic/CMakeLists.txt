target_sources(relaxdg_core PRIVATE destination.c new_file.c temporary_files.c)
