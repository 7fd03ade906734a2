target_sources(relaxdg_core PRIVATE
  align.c cells.c coarse.c cuts.c directions.c division.c facets.c folds.c graph_partition.c
  groups.c match.c order.c place.c sets.c split.c tables.c)
