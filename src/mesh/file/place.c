/* The shape functions of the cells.
 *
 * Let R_i(t) = t (t - 1) ... (t - i + 1) / i!. The Lagrange polynomial of a lattice point is the
 * product of R_i(order lambda) over the cell's barycentric coordinates lambda, with i the point's
 * own order lambda. That needs no matrix to be inverted, which would cost digits at high order. */
#include "mesh/file/cells.h"

enum {
    LANES = 8 /* points that are placed together, for the compiler to vectorise */
};

typedef double lanes[LANES];

/* The serendipity interpolant at the centre of a face or a hexahedron. */
static void complete_point(const rdg_cell_kind *kind, int point, double (*offsets)[3])
{
    const unsigned mask = kind->lattice[point].mask;
    const double edge_weight = 2.0 / __builtin_popcount(mask);
    for (int a = 0; a < 3; a++) {
        offsets[point][a] = 0;
        for (int n = 0; n < kind->nodes; n++)
            if ((kind->lattice[n].mask & ~mask) == 0)
                offsets[point][a] +=
                    (n < kind->shape->vertices ? -0.25 : edge_weight) * offsets[n][a];
    }
}

/* Offsets from the first vertex keep the rounding in proportion to the cell. */
static void gather(const rdg_file_mesh *mesh, const rdg_cell *cell, double *base,
                   double (*offsets)[3])
{
    const rdg_file_shapes *shapes = mesh->shapes;
    const int64_t *nodes = rdg_cell_nodes(shapes, cell);
    const double *first = shapes->nodes.items[nodes[0]].x;
    for (int a = 0; a < 3; a++) {
        const double scale = a < mesh->dimension ? shapes->scale : 0;
        base[a] = (first[a] - shapes->origin[a]) * scale;
        for (int n = 0; n < cell->kind->nodes; n++)
            offsets[n][a] = (shapes->nodes.items[nodes[n]].x[a] - first[a]) * scale;
    }
    for (int point = cell->kind->nodes; point < cell->kind->points; point++)
        complete_point(cell->kind, point, offsets);
}

/* In the cell's coordinates times its order, like everything below. */
static void find_corners(const rdg_cell_kind *kind, const rdg_cell_part *part, double (*corners)[8])
{
    for (int c = 0; c < 8; c++) {
        int sum[3] = {0}, count = 0;
        for (unsigned mask = part->corner_mask[c]; mask; mask &= mask - 1, count++)
            for (int a = 0; a < 3; a++)
                sum[a] += kind->shape->vertex[__builtin_ctz(mask)][a];
        for (int a = 0; a < 3; a++)
            corners[a][c] = count ? (double)(kind->order * sum[a]) / count : 0;
    }
}

static double blend(double lower, double upper, double t)
{
    return lower + (upper - lower) * t;
}

static void interpolate_corners(const double *c, lanes *t, double *restrict u)
{
    for (int l = 0; l < LANES; l++)
        u[l] =
            blend(blend(blend(c[0], c[1], t[0][l]), blend(c[2], c[3], t[0][l]), t[1][l]),
                  blend(blend(c[4], c[5], t[0][l]), blend(c[6], c[7], t[0][l]), t[1][l]), t[2][l]);
}

/* R_0(t) to R_order(t). */
static void tabulate(int order, const double *t, lanes *restrict r)
{
    for (int l = 0; l < LANES; l++)
        r[0][l] = 1;
    for (int i = 0; i < order; i++) {
        const double reciprocal = 1.0 / (i + 1);
        for (int l = 0; l < LANES; l++)
            r[i + 1][l] = r[i][l] * (t[l] - i) * reciprocal;
    }
}

/* Joins the factors of an interval's two barycentric coordinates, since one index gives both. */
static void include_other_end(int order, const double *u, lanes *restrict factor)
{
    lanes rest, r[RDG_CELL_ORDER + 1];
    for (int l = 0; l < LANES; l++)
        rest[l] = order - u[l];
    tabulate(order, rest, r);
    for (int i = 0; i <= order; i++)
        for (int l = 0; l < LANES; l++)
            factor[i][l] *= r[order - i][l];
}

static void find_factors(const rdg_cell_kind *kind, double (*corners)[8], lanes *t,
                         lanes (*factors)[RDG_CELL_ORDER + 1])
{
    lanes u, rest;
    for (int l = 0; l < LANES; l++)
        rest[l] = kind->order;
    for (int a = 0; a < 3; a++) {
        interpolate_corners(corners[a], t, u);
        tabulate(kind->order, u, factors[a]);
        if (a < kind->shape->simplex_axes)
            for (int l = 0; l < LANES; l++)
                rest[l] -= u[l];
        else if (a < kind->shape->dimension)
            include_other_end(kind->order, u, factors[a]);
    }
    tabulate(kind->order, rest, factors[3]);
}

static void sum_points(const rdg_cell_kind *kind, lanes (*factors)[RDG_CELL_ORDER + 1],
                       double (*offsets)[3], lanes *restrict x)
{
    for (int n = 1; n < kind->points; n++) {
        const uint8_t *index = kind->lattice[n].index;
#pragma omp simd
        for (int l = 0; l < LANES; l++) {
            const double weight = factors[0][index[0]][l] * factors[1][index[1]][l] *
                                  factors[2][index[2]][l] * factors[3][index[3]][l];
            x[0][l] += weight * offsets[n][0];
            x[1][l] += weight * offsets[n][1];
            x[2][l] += weight * offsets[n][2];
        }
    }
}

void rdg_file_mesh_place(const rdg_file_mesh *mesh, int64_t element, int count,
                         const double *reference, double *points)
{
    const rdg_cell_part *part = &mesh->shapes->parts[element];
    const rdg_cell *cell = &mesh->shapes->cells[mesh->dimension].items[part->cell];
    double base[3], offsets[RDG_CELL_NODES][3], corners[3][8];
    gather(mesh, cell, base, offsets);
    find_corners(cell->kind, part, corners);
    for (int64_t first = 0; first < count; first += LANES) {
        const int used = count - first < LANES ? (int)(count - first) : LANES;
        lanes t[3] = {{0}}, x[3] = {{0}}, factors[4][RDG_CELL_ORDER + 1];
        for (int l = 0; l < used; l++)
            for (int a = 0; a < mesh->dimension; a++)
                t[a][l] = (reference[3 * (first + l) + a] + 1) / 2;
        find_factors(cell->kind, corners, t, factors);
        sum_points(cell->kind, factors, offsets, x);
        for (int l = 0; l < used; l++)
            for (int a = 0; a < 3; a++)
                points[3 * (first + l) + a] = base[a] + x[a][l];
    }
}

rdg_frame rdg_file_mesh_frame(const rdg_file_mesh *mesh, int64_t element, const double *reference,
                              double *point)
{
    const double step = 1e-5;
    double x[7][3];
    for (int k = 0; k < 7; k++)
        for (int a = 0; a < 3; a++)
            x[k][a] = reference[a] + (k / 2 != a ? 0 : k % 2 ? step : -step);
    rdg_file_mesh_place(mesh, element, 7, (double *)x, (double *)x);
    rdg_frame frame = RDG_UNIT_FRAME;
    for (int a = 0; a < 3; a++) {
        point[a] = x[6][a];
        for (ptrdiff_t i = 0; i < mesh->dimension; i++)
            frame.tangent[i][a] = (x[2 * i + 1][a] - x[2 * i][a]) / (2 * step);
    }
    rdg_complete_frame(&frame);
    return frame;
}
