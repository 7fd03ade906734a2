#include "mesh/locate.h"

#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <float.h>
#include <math.h>

enum {
    NEWTON_STEPS = 40 /* at a corner of 180 degrees each only halves the distance */
};

/* A side can bulge beyond its nodes by an eighth of their extent. The second share, of the
 * diameter, takes in the points of a true boundary that the elements only approximate. */
static const double BULGE = 0.13, MARGIN = 0.03;

/* ---- Within one element. ---- */

/* The Lagrange polynomials of each axis at a point, and their slopes. */
typedef struct shapes {
    int count[RDG_AXES];
    double value[RDG_AXES][RDG_MAX_NODES], slope[RDG_AXES][RDG_MAX_NODES];
} shapes;

static void find_shapes(const rdg_mesh *mesh, const double *reference, shapes *at)
{
    for (int a = 0; a < RDG_AXES; a++) {
        const int n = at->count[a] = a < mesh->dimension ? mesh->basis.n : 1;
        rdg_lagrange(n, mesh->basis.nodes, reference[a], at->value[a]);
        for (int j = 0; j < n; j++) {
            at->slope[a][j] = 0;
            for (int i = 0; i < n; i++)
                at->slope[a][j] += at->value[a][i] * mesh->basis.derivative[i * n + j];
        }
    }
}

/* Returns the value. `node` points to the element's first. */
static double contract(const shapes *at, const double *node, int lanes, double slopes[RDG_AXES])
{
    double value = 0;
    slopes[0] = slopes[1] = slopes[2] = 0;
    for (int k = 0; k < at->count[2]; k++)
        for (int j = 0; j < at->count[1]; j++) {
            double line = 0, slope = 0;
            for (int i = 0; i < at->count[0]; i++, node += lanes) {
                line += at->value[0][i] * *node;
                slope += at->slope[0][i] * *node;
            }
            value += at->value[2][k] * at->value[1][j] * line;
            slopes[0] += at->value[2][k] * at->value[1][j] * slope;
            slopes[1] += at->value[2][k] * at->slope[1][j] * line;
            slopes[2] += at->slope[2][k] * at->value[1][j] * line;
        }
    return value;
}

void rdg_interpolate(const rdg_mesh *mesh, const rdg_location *at, int count, const double *fields,
                     double *values)
{
    shapes basis;
    double slopes[RDG_AXES];
    find_shapes(mesh, at->reference, &basis);
    fields += rdg_field_index(mesh, at->element, 0);
    for (int k = 0; k < count; k++)
        values[k] = contract(&basis, fields + k * mesh->field_size, mesh->lanes, slopes);
}

rdg_local_map rdg_map_at(const rdg_mesh *mesh, int64_t element, const double reference[RDG_AXES])
{
    rdg_local_map map = {.frame = RDG_UNIT_FRAME};
    if (mesh->curved) {
        shapes basis;
        double slopes[RDG_AXES];
        find_shapes(mesh, reference, &basis);
        const double *points = mesh->points + rdg_field_index(mesh, element, 0);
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

static double diameter(const rdg_bounds *bounds)
{
    double square = 0;
    for (int a = 0; a < RDG_AXES; a++)
        square += (bounds->upper[a] - bounds->lower[a]) * (bounds->upper[a] - bounds->lower[a]);
    return sqrt(square);
}

/* Near the nearest node, but off any corner at which J vanishes. */
static void first_guess(const rdg_mesh *mesh, int64_t element, const double *point, double *guess)
{
    const double *points = mesh->points + rdg_field_index(mesh, element, 0);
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
    at.gap = at.gap <= 16 * rounding + 1e-10 * diameter(&bounds) ? 0 : at.gap / diameter(&bounds);
    return at;
}

/* ---- Among the elements. ---- */

/* The tree is stored in preorder, so a branch with n leaves takes 2 n - 1 places. */
struct rdg_branch {
    rdg_bounds bounds;
    int64_t leaves, element;
};

static struct rdg_branch leaf_of(const rdg_mesh *mesh, int64_t element)
{
    struct rdg_branch leaf = {rdg_element_bounds(mesh, element), 1, element};
    const double margin = MARGIN * diameter(&leaf.bounds);
    for (int a = 0; a < mesh->dimension; a++) {
        const double room = margin + BULGE * (leaf.bounds.upper[a] - leaf.bounds.lower[a]);
        leaf.bounds.lower[a] -= room;
        leaf.bounds.upper[a] += room;
    }
    return leaf;
}

/* Splits at the mean along the longest axis, but never so unevenly that the tree grows deep. */
static int64_t split(struct rdg_branch *leaves, int64_t count, const rdg_bounds *all)
{
    int axis = 0;
    for (int a = 1; a < RDG_AXES; a++)
        axis = all->upper[a] - all->lower[a] > all->upper[axis] - all->lower[axis] ? a : axis;
    double mean = 0;
    for (int64_t k = 0; k < count; k++)
        mean += rdg_between(&leaves[k].bounds, axis, 0) / (double)count;
    int64_t below = 0;
    for (int64_t k = 0; k < count; k++)
        if (rdg_between(&leaves[k].bounds, axis, 0) < mean) {
            const struct rdg_branch moved = leaves[k];
            leaves[k] = leaves[below];
            leaves[below++] = moved;
        }
    const int64_t fewest = 1 + count / 64;
    return below < fewest ? fewest : below > count - fewest ? count - fewest : below;
}

static void grow(struct rdg_branch *branch, struct rdg_branch *leaves, int64_t count)
{
    *branch = *leaves;
    branch->leaves = count;
    if (count == 1)
        return;
    rdg_bounds *all = &branch->bounds;
    for (const struct rdg_branch *leaf = leaves; leaf < leaves + count; leaf++)
        for (int a = 0; a < RDG_AXES; a++) {
            all->lower[a] =
                leaf->bounds.lower[a] < all->lower[a] ? leaf->bounds.lower[a] : all->lower[a];
            all->upper[a] =
                leaf->bounds.upper[a] > all->upper[a] ? leaf->bounds.upper[a] : all->upper[a];
        }
    const int64_t first = split(leaves, count, all);
    grow(branch + 1, leaves, first);
    grow(branch + 2 * first, leaves + first, count - first);
}

rdg_status rdg_locator_init(rdg_locator *locator, const rdg_mesh *mesh, rdg_error *error)
{
    *locator = (rdg_locator){.mesh = mesh};
    if (mesh->box)
        return RDG_OK;
    struct rdg_branch *leaves = NULL;
    RDG_NEW(locator->branches, 2 * mesh->elements, error);
    RDG_NEW(leaves, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        leaves[element] = leaf_of(mesh, element);
    grow(locator->branches, leaves, mesh->elements);
    free(leaves);
    return RDG_OK;
}

void rdg_locator_release(rdg_locator *locator)
{
    free(locator->branches);
    locator->branches = NULL;
}

/* Then no other element holds the point. */
static bool is_well_inside(const rdg_location *at)
{
    return at->gap == 0 && fmax(fmax(fabs(at->reference[0]), fabs(at->reference[1])),
                                fabs(at->reference[2])) < 1 - 1e-7;
}

static rdg_location find_in_box(const rdg_mesh *mesh, const double *point)
{
    int64_t position[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++)
        position[a] = rdg_locate(mesh->box->axis[a].elements, mesh->box->axis[a].edges, point[a]);
    const int64_t element = rdg_element_number(mesh, position);
    return element < 0 ? (rdg_location){-1, .gap = INFINITY} : rdg_locate_in(mesh, element, point);
}

rdg_location rdg_find_location(const rdg_locator *locator, const double point[RDG_AXES],
                               int64_t guess)
{
    const rdg_mesh *mesh = locator->mesh;
    if (mesh->box)
        return find_in_box(mesh, point);
    rdg_location best = {-1, .gap = INFINITY};
    if (guess >= 0)
        best = rdg_locate_in(mesh, guess, point);
    if (!is_well_inside(&best))
        best = (rdg_location){-1, .gap = INFINITY};
    const struct rdg_branch *branch = locator->branches, *end = branch + 2 * mesh->elements - 1;
    while (branch < end && !is_well_inside(&best)) {
        const bool near = rdg_holds(&branch->bounds, mesh->dimension, point);
        if (near && branch->leaves == 1) {
            const rdg_location at = rdg_locate_in(mesh, branch->element, point);
            if (best.element < 0 || at.gap < best.gap ||
                (at.gap == best.gap && mesh->numbers[at.element] > mesh->numbers[best.element]))
                best = at;
        }
        branch += near ? 1 : 2 * branch->leaves - 1;
    }
    return best;
}
