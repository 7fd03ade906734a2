target_sources(relaxdg_core PRIVATE
  c_locale.c error.c isa.c machine.c memory.c process.c spelling.c tables.c text.c warnings.c)
add_subdirectory(parallel)
