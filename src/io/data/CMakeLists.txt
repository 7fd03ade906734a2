target_sources(relaxdg_core PRIVATE
  array.c byte_stream.c esri.c formats.c grid_file.c hdf_conventions.c hdf_data.c npy.c point_list.c
  source.c table.c table_body.c table_head.c table_labels.c table_row.c tiff_image.c tiff_notes.c)
