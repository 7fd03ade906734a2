target_sources(relaxdg_core PRIVATE
  align.c cells.c division.c facets.c file_mesh.c folds.c graph_partition.c match.c order.c place.c
  split.c)
add_subdirectory(groups)
