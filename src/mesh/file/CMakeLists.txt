target_sources(relaxdg_core PRIVATE
  align.c cells.c cuts.c directions.c division.c entities.c entity_view.c facets.c file_mesh.c
  folds.c graph_partition.c match.c order.c physical_groups.c place.c sets.c split.c)
