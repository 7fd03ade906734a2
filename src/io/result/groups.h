/* The mesh's named parts in a result file, and the fluxes through them. */
#ifndef RDG_IO_RESULT_GROUPS_H
#define RDG_IO_RESULT_GROUPS_H

#include "io/hdf5/attribute.h"
#include "io/result/result.h"

/* Copies the summary's groups to the attributes of /mesh, or from them. */
void rdg_groups_copy(rdg_attributes mesh, rdg_result_summary *summary);

/* Format version 1 lists none: its groups are the sides. Their sizes are left to the caller. */
void rdg_groups_of_box(rdg_hdf *hdf, rdg_result_summary *summary);

/* Copies which of the groups are terminals. */
void rdg_terminals_copy(rdg_attributes root, rdg_result_summary *summary);

/* Copies a mode's figures, or their errors. Reading allocates each part that the file has. */
void rdg_figures_copy(rdg_attributes mode, const rdg_result_summary *summary, rdg_figures *figures);

/* Frees what those have read. */
void rdg_groups_release(rdg_result_summary *summary);

/* Declares /mesh/region with the names of the regions, and returns its bytes; and fills it in. */
int64_t rdg_regions_outline(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh);
void rdg_regions_fill(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh);

#endif
