/* A file may give each element either handedness. So one that is turned inside out shows only in
 * how it lies against its neighbours. */
#include "mesh/file/build.h"

#include <math.h>

static const double STEP = 0.125; /* of the differences, in the reference box */

/* A number with the sign of the Jacobian at the centre. */
static double handedness(const rdg_file_mesh *mesh, int64_t element)
{
    const double reference[6][3] = {{-STEP, 0, 0}, {STEP, 0, 0},  {0, -STEP, 0},
                                    {0, STEP, 0},  {0, 0, -STEP}, {0, 0, STEP}};
    double x[6][3], t[3][3];
    rdg_file_mesh_place(mesh, element, 6, (const double *)reference, (double *)x);
    for (int i = 0; i < 3; i++)
        for (int a = 0; a < 3; a++)
            t[i][a] = x[2 * i + 1][a] - x[2 * i][a];
    if (mesh->dimension == 2)
        t[2][2] = 1;
    return t[0][0] * (t[1][1] * t[2][2] - t[1][2] * t[2][1]) +
           t[0][1] * (t[1][2] * t[2][0] - t[1][0] * t[2][2]) +
           t[0][2] * (t[1][0] * t[2][1] - t[1][1] * t[2][0]);
}

/* Whether a side's outward normal, followed by its axes, is left-handed. */
static bool is_left_side(const rdg_file_mesh *mesh, int64_t element, int side)
{
    return mesh->shapes->is_left_handed[element] ^ (side % 2 == 0) ^ (side / 2 == 1);
}

static bool is_folded(const rdg_file_mesh *mesh, int64_t element, int side,
                      const rdg_file_face *face)
{
    if (face->neighbour < 0 ||
        (face->boundary >= 0 && mesh->boundary_kind[face->boundary] == RDG_PERIODIC_PAIR))
        return false;
    return is_left_side(mesh, element, side) ==
           (is_left_side(mesh, face->neighbour, face->side) ^ __builtin_parity(face->orientation));
}

static rdg_cell_text name_of(const rdg_file_mesh *mesh, int64_t element)
{
    const rdg_file_shapes *shapes = mesh->shapes;
    return rdg_format_cell(mesh,
                           &shapes->cells[mesh->dimension].items[shapes->parts[element].cell]);
}

static rdg_status refuse_fold(const rdg_file_mesh *mesh, int64_t element, int64_t neighbour,
                              rdg_error *error)
{
    if (mesh->shapes->parts[element].cell == mesh->shapes->parts[neighbour].cell)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s is tangled: a part of it is inside out",
                        name_of(mesh, element).text);
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "the mesh is tangled: %s and %s are folded over each other. Mesh it more "
                    "finely there, or set Mesh.HighOrderOptimize = 2 if it is curved",
                    name_of(mesh, element).text, name_of(mesh, neighbour).text);
}

rdg_status rdg_check_folds(rdg_file_mesh *mesh, rdg_error *error)
{
    RDG_NEW(mesh->shapes->is_left_handed, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++) {
        const double sign = handedness(mesh, element);
        if (!(fabs(sign) > 0))
            return RDG_FAIL(error, RDG_ERROR_INPUT, "%s is flat or tangled: it has no %s",
                            name_of(mesh, element).text, mesh->dimension == 2 ? "area" : "volume");
        mesh->shapes->is_left_handed[element] = sign < 0;
    }
    const rdg_file_face *face = mesh->faces;
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = 0; side < 2 * mesh->dimension; side++, face++)
            if (face->neighbour > element && is_folded(mesh, element, side, face))
                return refuse_fold(mesh, element, face->neighbour, error);
    return RDG_OK;
}

/* Gmsh bends only those cells that have an edge on a curve or a surface of the drawing. */
static bool may_be_curved(const rdg_file_mesh *mesh, const rdg_cell *cell)
{
    for (int n = cell->kind->shape->vertices; n < cell->kind->nodes; n++)
        if (mesh->shapes->nodes.items[rdg_cell_nodes(mesh->shapes, cell)[n]].dimension <
            mesh->dimension)
            return true;
    return false;
}

static double least_in(const rdg_file_mesh *mesh, int64_t element)
{
    enum {
        ALONG = 4
    };
    const int count = mesh->dimension == 2 ? ALONG * ALONG : ALONG * ALONG * ALONG;
    double lowest = INFINITY, highest = -INFINITY, mean = 0, reference[3], point[3];
    for (int k = 0; k < count; k++) {
        for (int a = 0, rest = k; a < 3; a++, rest /= ALONG)
            reference[a] = 2.0 * (rest % ALONG) / (ALONG - 1) - 1;
        const double jacobian = rdg_file_mesh_frame(mesh, element, reference, point).jacobian;
        lowest = fmin(lowest, jacobian);
        highest = fmax(highest, jacobian);
        mean += jacobian / count;
    }
    return (mean > 0 ? lowest : highest) / mean;
}

double rdg_least_jacobian(const rdg_file_mesh *mesh, int64_t *element)
{
    const rdg_cell *cells = mesh->shapes->cells[mesh->dimension].items;
    double least = 1;
    for (int64_t e = 0; e < mesh->elements; e++) {
        const double own =
            may_be_curved(mesh, &cells[mesh->shapes->parts[e].cell]) ? least_in(mesh, e) : 1;
        *element = own < least ? e : *element;
        least = fmin(least, own);
    }
    return least;
}
