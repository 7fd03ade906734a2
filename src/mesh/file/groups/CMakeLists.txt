target_sources(relaxdg_core PRIVATE
  cuts.c directions.c entities.c entity_view.c physical_groups.c sets.c)
