#include "mesh/box/transpose.h"

#include "mesh/box/partition.h"
#include "mesh/field.h"
#include "mesh/simd/sweep.h"

#include <limits.h>
#include <mpi.h>

enum {
    TAG = 2 /* differs from that of the routes */
};

static int64_t lines_through_box(const rdg_mesh *mesh, int axis)
{
    return mesh->elements * mesh->element_nodes / rdg_nodes_along(mesh, axis);
}

static int64_t first_line(const rdg_mesh *mesh, int axis, int part)
{
    return rdg_part_start(lines_through_box(mesh, axis), mesh->box->axis[axis].parts, part);
}

static int64_t first_node(const rdg_mesh *mesh, int axis, int part)
{
    return rdg_part_start(mesh->box->axis[axis].elements, mesh->box->axis[axis].parts, part) *
           mesh->basis.n;
}

rdg_lines rdg_lines_shape(const rdg_mesh *mesh, int axis)
{
    const rdg_axis *along = &mesh->box->axis[axis];
    rdg_lines lines = {.length = along->elements * mesh->basis.n,
                       .first = first_line(mesh, axis, along->part)};
    lines.count = first_line(mesh, axis, along->part + 1) - lines.first;
    lines.inner = along->parts == 1 ? rdg_array_stride(mesh, axis) : lines.count;
    return lines;
}

rdg_status rdg_lines_room(const rdg_mesh *mesh, int64_t *size, rdg_error *error)
{
    *size = mesh->elements * mesh->element_nodes;
    for (int a = 0; a < mesh->dimension; a++) {
        const rdg_lines lines = rdg_lines_shape(mesh, a);
        *size = lines.count * lines.length > *size ? lines.count * lines.length : *size;
    }
    if (mesh->team.ranks > 1 && *size > INT_MAX)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "a rank's part is too large for the messages of a transpose; use more ranks");
    return RDG_OK;
}

/* Between the array and the pieces for each part, one after the other, each shaped [node][line]. */
static void sort_pieces(const rdg_mesh *mesh, int axis, bool to_pieces, double *array,
                        double *pieces)
{
    const int64_t length = rdg_nodes_along(mesh, axis), inner = rdg_array_stride(mesh, axis);
    for (int part = 0; part < mesh->box->axis[axis].parts; part++) {
        const int64_t first = first_line(mesh, axis, part), end = first_line(mesh, axis, part + 1);
#pragma omp parallel for num_threads(rdg_threads_now(mesh))
        for (int64_t i = 0; i < length; i++) {
            double *piece = pieces + first * length + i * (end - first);
            double *row = array + (first / inner * length + i) * inner;
            for (int64_t line = first, k = first % inner; line < end; line++, piece++) {
                if (to_pieces)
                    *piece = row[k];
                else
                    row[k] = *piece;
                if (++k == inner) {
                    k = 0;
                    row += length * inner;
                }
            }
        }
    }
}

typedef struct message {
    double *values;
    int count, rank;
} message;

/* What a part has, or gets, of this rank's whole lines. */
static message in_whole(const rdg_mesh *mesh, int axis, int part, double *whole)
{
    const int64_t lines = rdg_lines_shape(mesh, axis).count, first = first_node(mesh, axis, part);
    return (message){whole + first * lines,
                     (int)((first_node(mesh, axis, part + 1) - first) * lines),
                     rdg_rank_along(mesh, axis, part)};
}

/* This rank's piece of a part's lines. */
static message in_pieces(const rdg_mesh *mesh, int axis, int part, double *pieces)
{
    const int64_t length = rdg_nodes_along(mesh, axis), first = first_line(mesh, axis, part);
    return (message){pieces + first * length,
                     (int)((first_line(mesh, axis, part + 1) - first) * length),
                     rdg_rank_along(mesh, axis, part)};
}

/* In round k each part sends to the one k further on. */
static void exchange(const rdg_mesh *mesh, int axis, bool to_whole, double *whole, double *pieces)
{
    const int parts = mesh->box->axis[axis].parts, own = mesh->box->axis[axis].part;
    for (int round = 0; round < parts; round++) {
        const int to = (own + round) % parts, from = (own + parts - round) % parts;
        const message out =
            to_whole ? in_pieces(mesh, axis, to, pieces) : in_whole(mesh, axis, to, whole);
        const message in =
            to_whole ? in_whole(mesh, axis, from, whole) : in_pieces(mesh, axis, from, pieces);
        MPI_Sendrecv(out.values, out.count, MPI_DOUBLE, out.rank, TAG, in.values, in.count,
                     MPI_DOUBLE, in.rank, TAG, MPI_Comm_f2c(mesh->team.communicator),
                     MPI_STATUS_IGNORE);
    }
}

rdg_lines rdg_lines_gather(const rdg_mesh *mesh, int axis, double *array, double *spare)
{
    rdg_lines lines = rdg_lines_shape(mesh, axis);
    lines.values = array;
    if (mesh->box->axis[axis].parts > 1) {
        sort_pieces(mesh, axis, true, array, spare);
        exchange(mesh, axis, true, array, spare);
    }
    return lines;
}

void rdg_lines_put_back(const rdg_mesh *mesh, int axis, double *array, double *spare)
{
    if (mesh->box->axis[axis].parts > 1) {
        exchange(mesh, axis, false, array, spare);
        sort_pieces(mesh, axis, false, array, spare);
    }
}
