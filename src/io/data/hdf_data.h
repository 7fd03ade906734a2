/* Data in an HDF5 file, which includes NetCDF-4 and MATLAB 7.3. */
#ifndef RDG_IO_DATA_HDF_DATA_H
#define RDG_IO_DATA_HDF_DATA_H

#include "io/data/source.h"

bool rdg_is_hdf_data(const rdg_data_source *source);

/* rdg_grid_file_visit_holders() for such a source. */
rdg_status rdg_hdf_data_visit_holders(const rdg_data_source *source, rdg_path_visitor *visit,
                                      void *context, rdg_error *error);

#endif
