target_sources(relaxdg_core PRIVATE
  config.c config_text.c expression.c expression_functions.c expression_lattice.c
  expression_syntax.c group_names.c host_marks.c keys.c override.c pool.c read_boundary.c
  read_condition.c read_data.c read_data_file.c read_groups.c read_host.c read_mesh.c
  read_mesh_file.c read_paths.c read_points.c read_regions.c read_sides.c read_values.c read_where.c
  read_words.c tree.c yaml_read.c yaml_write.c)
