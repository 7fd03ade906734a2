/* Whole lines of nodes along an axis, from the plain array of rdg_field_to_array().
 *
 * Where an axis is cut between ranks, each has a piece of the same lines. A transpose among those
 * ranks gives each some of the lines instead, whole. */
#ifndef RDG_MESH_BOX_TRANSPOSE_H
#define RDG_MESH_BOX_TRANSPOSE_H

#include "mesh/box/view.h"

/* An array shaped (count / inner, length, inner). */
typedef struct rdg_lines {
    double *values;
    int64_t count, length, inner;
    int64_t first; /* the first one's number among the lines through this rank's box */
} rdg_lines;

/* The shape of the lines that this rank gets; no values. */
rdg_lines rdg_lines_shape(const rdg_mesh *mesh, int axis);

/* The doubles that `array`, and `spare`, must each hold for the transposes along any axis. The
 * spare is not needed on one rank. */
rdg_status rdg_lines_room(const rdg_mesh *mesh, int64_t *size, rdg_error *error);

/* Collective. The lines take the array's place, until they are put back. */
rdg_lines rdg_lines_gather(const rdg_mesh *mesh, int axis, double *array, double *spare);
void rdg_lines_put_back(const rdg_mesh *mesh, int axis, double *array, double *spare);

#endif
