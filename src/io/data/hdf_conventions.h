/* The conventions by which NetCDF-4 and MATLAB 7.3 give meaning to an HDF5 dataset. */
#ifndef RDG_IO_DATA_HDF_CONVENTIONS_H
#define RDG_IO_DATA_HDF_CONVENTIONS_H

#include "io/data/source.h"

enum {
    RDG_MAX_FILLS = 8
};

/* From the numbers in the file to their values. */
typedef struct rdg_packing {
    int fill_count;
    double fills[RDG_MAX_FILLS];
    double valid[2];
    double wrap; /* added to negative numbers, of a signed type that stands for an unsigned one */
    double scale, offset;
} rdg_packing;

rdg_packing rdg_netcdf_packing(rdg_hdf *hdf, hid_t dataset);

/* False if the number marks a missing value. */
bool rdg_unpack(const rdg_packing *packing, double *value);

/* Gives the source's axes the names and the coordinates of the dataset's dimensions. */
void rdg_netcdf_dimensions(rdg_hdf *hdf, hid_t dataset, rdg_data_source *source);

/* Whether a dataset is a variable over dimensions, and not one of those itself. */
bool rdg_netcdf_is_variable(hid_t dataset);

/* Appends the names of the bounds and auxiliary coordinates that a dataset refers to, each between
 * spaces. */
void rdg_netcdf_list_helpers(rdg_hdf *hdf, hid_t dataset, size_t size, char *names);

/* Whether MATLAB wrote the dataset. Fails for one that is no array of numbers to MATLAB. */
bool rdg_is_matlab_array(rdg_hdf *hdf, hid_t dataset);

#endif
