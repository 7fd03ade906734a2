target_sources(relaxdg_core PRIVATE
  accuracy.c boundary.c condition.c data.c data_file.c entities.c
  file_boundaries.c group_names.c host_data.c mesh.c
  mesh_file.c paths.c points.c regions.c sides.c values.c where.c words.c)
