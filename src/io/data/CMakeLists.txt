target_sources(relaxdg_core PRIVATE
  array.c byte_stream.c esri.c formats.c grid_file.c hdf_conventions.c hdf_data.c npy.c source.c
  tiff_image.c tiff_notes.c)
add_subdirectory(table)
