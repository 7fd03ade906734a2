/* The group /VTKHDF, through which ParaView sees a result as an unstructured grid.
 *
 * Every element has points of its own, since the solution jumps between elements. They are stored
 * element by element with x running fastest; only the connectivity knows VTK's order. */
#ifndef RDG_IO_RESULT_VIEW_H
#define RDG_IO_RESULT_VIEW_H

#include "io/hdf5/hdf.h"
#include "io/result/view_cells.h"

/* The two steps of rdg_file_plan, for a view other than RDG_VIEW_NONE. */
int64_t rdg_view_outline(rdg_hdf *hdf, hid_t file, const rdg_result_contents *contents,
                         const rdg_view_pieces *pieces);
void rdg_view_fill(rdg_hdf *hdf, hid_t file, const rdg_result_contents *contents,
                   const rdg_view_pieces *pieces);

#endif
