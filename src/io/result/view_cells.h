/* The cells of the view: which points each has, in VTK's order, and their data. */
#ifndef RDG_IO_RESULT_VIEW_CELLS_H
#define RDG_IO_RESULT_VIEW_CELLS_H

#include "io/hdf5/hdf.h"
#include "io/result/result.h"

/* The view has a piece for each rank, whose points and cells are numbered from zero. */
typedef struct rdg_view_pieces {
    double *elements;  /* of each rank */
    int64_t before;    /* the elements of the ranks before this one */
    double *indicator; /* each of this rank's elements' part of it */
} rdg_view_pieces;

/* Collective. Release the pieces even after a failure. */
rdg_status rdg_view_pieces_find(const rdg_result_contents *contents, rdg_view_pieces *pieces,
                                rdg_error *error);
void rdg_view_pieces_release(rdg_view_pieces *pieces);

/* The two steps of rdg_file_plan, within the view's group. */
int64_t rdg_view_cells_outline(rdg_hdf *hdf, hid_t group, const rdg_mesh *mesh, rdg_view view,
                               const rdg_view_pieces *pieces);
void rdg_view_cells_fill(rdg_hdf *hdf, hid_t group, const rdg_mesh *mesh, rdg_view view,
                         const rdg_view_pieces *pieces);

#endif
