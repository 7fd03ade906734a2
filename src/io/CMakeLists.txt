target_sources(relaxdg_core PRIVATE
  attribute.c checkpoint.c dataset.c destination.c digest.c hdf.c leftovers.c new_file.c
  nodal_array.c result_reader.c result_writer.c series.c stretch.c summary.c view.c view_cells.c)
add_subdirectory(data)
