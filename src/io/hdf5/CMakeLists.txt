target_sources(relaxdg_core PRIVATE attribute.c dataset.c element_chunks.c hdf.c nodal_array.c)
