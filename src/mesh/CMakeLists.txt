target_sources(relaxdg_core PRIVATE
  basis.c coarsening.c field.c geometry.c halo.c labels.c links.c mesh.c transfer.c vanishing.c)
add_subdirectory(box)
add_subdirectory(builder)
add_subdirectory(file)
add_subdirectory(gmsh)
add_subdirectory(refine)
add_subdirectory(search)
add_subdirectory(simd)
