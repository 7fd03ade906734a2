#include "mesh/search/locate.h"

#include "mesh/field.h"

#include <float.h>
#include <math.h>

enum {
    NEWTON_STEPS = 40 /* at a corner of 180 degrees each only halves the distance */
};

/* The Lagrange polynomials of each axis at a point, and their slopes. */
typedef struct shapes {
    int count[RDG_AXES];
    double value[RDG_AXES][RDG_MAX_NODES], slope[RDG_AXES][RDG_MAX_NODES];
} shapes;

/* Polynomial j is the product of the factors x - x_k before j and of those after it. */
static void find_shapes(const rdg_mesh *mesh, const double *reference, shapes *at)
{
    const rdg_basis *basis = &mesh->basis;
    for (int a = 0; a < RDG_AXES; a++) {
        double *value = at->value[a], *slope = at->slope[a], after = 1, after_slope = 0;
        const int n = at->count[a] = a < mesh->dimension ? basis->n : 1;
        value[0] = 1;
        slope[0] = 0;
        for (int j = 1; j < n; j++) {
            value[j] = value[j - 1] * (reference[a] - basis->nodes[j - 1]);
            slope[j] = slope[j - 1] * (reference[a] - basis->nodes[j - 1]) + value[j - 1];
        }
        for (int j = n - 1; j >= 0 && n > 1; j--) {
            const double factor = reference[a] - basis->nodes[j];
            slope[j] = basis->barycentric[j] * (slope[j] * after + value[j] * after_slope);
            value[j] = factor == 0 ? 1 : basis->barycentric[j] * value[j] * after;
            after_slope = after_slope * factor + after;
            after *= factor;
        }
    }
}

/* Returns the value. `node` points to the element's first. */
static inline double contract(const shapes *at, const double *node, int lanes,
                              double slopes[RDG_AXES])
{
    double value = 0, along[RDG_AXES] = {0};
    for (int k = 0; k < at->count[2]; k++) {
        double layer = 0, layer_x = 0, layer_y = 0;
        for (int j = 0; j < at->count[1]; j++) {
            double line = 0, line_x = 0;
            for (int i = 0; i < at->count[0]; i++, node += lanes) {
                line += at->value[0][i] * *node;
                line_x += at->slope[0][i] * *node;
            }
            layer += at->value[1][j] * line;
            layer_x += at->value[1][j] * line_x;
            layer_y += at->slope[1][j] * line;
        }
        value += at->value[2][k] * layer;
        along[0] += at->value[2][k] * layer_x;
        along[1] += at->value[2][k] * layer_y;
        along[2] += at->slope[2][k] * layer;
    }
    for (int a = 0; slopes && a < RDG_AXES; a++)
        slopes[a] = along[a];
    return value;
}

void rdg_interpolate(const rdg_mesh *mesh, const rdg_location *at, int count, const double *fields,
                     double *values)
{
    shapes basis;
    find_shapes(mesh, at->reference, &basis);
    fields += rdg_field_index(mesh, at->element, 0);
    for (int k = 0; k < count; k++)
        values[k] = contract(&basis, fields + k * mesh->field_size, mesh->lanes, NULL);
}

rdg_local_map rdg_map_at(const rdg_mesh *mesh, int64_t element, const double reference[RDG_AXES])
{
    rdg_local_map map = {.frame = RDG_UNIT_FRAME};
    if (mesh->curved) {
        shapes basis;
        double slopes[RDG_AXES];
        find_shapes(mesh, reference, &basis);
        const double *points = mesh->geometry.points + rdg_field_index(mesh, element, 0);
        for (int a = 0; a < mesh->dimension; a++) {
            map.point[a] = contract(&basis, points + a * mesh->field_size, mesh->lanes, slopes);
            for (int i = 0; i < mesh->dimension; i++)
                map.frame.tangent[i][a] = slopes[i];
        }
    } else {
        const rdg_bounds bounds = rdg_element_bounds(mesh, element);
        for (int a = 0; a < mesh->dimension; a++) {
            map.point[a] = rdg_between(&bounds, a, reference[a]);
            map.frame.tangent[a][a] = (bounds.upper[a] - bounds.lower[a]) / 2;
        }
    }
    rdg_complete_frame(&map.frame);
    return map;
}

double rdg_diameter(const rdg_bounds *bounds)
{
    double square = 0;
    for (int a = 0; a < RDG_AXES; a++)
        square += (bounds->upper[a] - bounds->lower[a]) * (bounds->upper[a] - bounds->lower[a]);
    return sqrt(square);
}

/* Near the nearest node, but off any corner at which J vanishes. */
static void first_guess(const rdg_mesh *mesh, int64_t element, const double *point, double *guess)
{
    const double *points = mesh->geometry.points + rdg_field_index(mesh, element, 0);
    double least = INFINITY;
    int nearest = 0;
    for (int node = 0; node < mesh->element_nodes; node++, points += mesh->lanes) {
        double square = 0;
        for (int a = 0; a < mesh->dimension; a++)
            square += pow(points[a * mesh->field_size] - point[a], 2);
        nearest = square < least ? node : nearest;
        least = square < least ? square : least;
    }
    for (int a = 0; a < mesh->dimension; a++, nearest /= mesh->basis.n)
        guess[a] = 0.9 * mesh->basis.nodes[nearest % mesh->basis.n];
}

/* Newton's method, kept within the element. Leaves the distance in `gap`. */
static void approach(const rdg_mesh *mesh, const double *point, double rounding, rdg_location *best)
{
    double reference[RDG_AXES] = {0};
    first_guess(mesh, best->element, point, reference);
    for (int step = 0, idle = 0; step < NEWTON_STEPS && idle < 2 && best->gap > rounding; step++) {
        const rdg_local_map map = rdg_map_at(mesh, best->element, reference);
        double miss[RDG_AXES] = {0};
        for (int a = 0; a < mesh->dimension; a++)
            miss[a] = point[a] - map.point[a];
        const double distance = sqrt(rdg_dot3(miss, miss));
        idle = distance < 0.99 * best->gap ? 0 : idle + 1;
        for (int a = 0; a < mesh->dimension; a++) {
            best->reference[a] = distance < best->gap ? reference[a] : best->reference[a];
            reference[a] += rdg_dot3(map.frame.cofactor[a], miss) / map.frame.jacobian;
            reference[a] = fmax(-1, fmin(1, reference[a]));
        }
        best->gap = fmin(best->gap, distance);
    }
}

rdg_location rdg_locate_in(const rdg_mesh *mesh, int64_t element, const double point[RDG_AXES])
{
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    const bool bent = mesh->curved && !mesh->box;
    rdg_location at = {element, .gap = bent ? INFINITY : 0};
    double rounding = 0;
    for (int a = 0; a < mesh->dimension; a++)
        rounding += 4 * DBL_EPSILON * fmax(fabs(bounds.lower[a]), fabs(bounds.upper[a]));
    if (bent)
        approach(mesh, point, rounding, &at);
    for (int a = 0; !bent && a < mesh->dimension; a++) {
        const double below = point[a] - bounds.lower[a], above = bounds.upper[a] - point[a];
        at.reference[a] = fmax(-1, fmin(1, (below - above) / (bounds.upper[a] - bounds.lower[a])));
        at.gap = fmax(at.gap, -fmin(below, above));
    }
    /* Mesh generators leave nodes that are meant to lie on a line some 1e-12 beside it. */
    at.gap = at.gap <= 16 * rounding + 1e-10 * rdg_diameter(&bounds)
                 ? 0
                 : at.gap / rdg_diameter(&bounds);
    return at;
}
