target_sources(relaxdg_core PRIVATE
  basis.c curved.c field.c geometry.c groups.c halo.c labels.c links.c locate.c mesh.c sweep.c)
add_subdirectory(box)
add_subdirectory(coarse)
add_subdirectory(gmsh)
