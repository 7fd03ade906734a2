target_sources(relaxdg_core PRIVATE
  basis.c coarse.c coarse_align.c coarse_cells.c coarse_folds.c coarse_groups.c coarse_match.c
  coarse_order.c coarse_place.c coarse_sets.c coarse_split.c coarse_tables.c curved.c division.c
  field.c geometry.c graph_partition.c groups.c halo.c labels.c links.c locate.c mesh.c sweep.c)
add_subdirectory(box)
add_subdirectory(gmsh)
