target_sources(relaxdg_core PRIVATE basis.c field.c geometry.c halo.c links.c mesh.c sweep.c)
add_subdirectory(box)
