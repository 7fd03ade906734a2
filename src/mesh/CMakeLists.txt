target_sources(relaxdg_core PRIVATE
  basis.c coarsening.c curved.c field.c geometry.c groups.c halo.c holes.c labels.c links.c locate.c
  locator.c mesh.c outside.c parts.c runs.c selection.c straight.c sweep.c transfer.c
  tree.c vanishing.c)
add_subdirectory(box)
add_subdirectory(coarse)
add_subdirectory(gmsh)
