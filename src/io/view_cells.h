/* The cells of the view: which points each has, in VTK's order. */
#ifndef RDG_IO_VIEW_CELLS_H
#define RDG_IO_VIEW_CELLS_H

#include "io/hdf.h"
#include "io/result.h"

/* The two steps of rdg_file_plan, within the view's group. */
int64_t rdg_view_cells_outline(rdg_hdf *hdf, hid_t group, const rdg_mesh *mesh, rdg_view view);
void rdg_view_cells_fill(rdg_hdf *hdf, hid_t group, const rdg_mesh *mesh, rdg_view view);

#endif
