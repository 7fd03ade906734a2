/* Finding the element that holds a point. */
#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/locate.h"

#include <math.h>
#include <string.h>

enum {
    FAVOURITES = 4, /* elements that are tried before the full search */
    QUICK_STEPS = 8
};

/* A side can bulge beyond its nodes by an eighth of their extent. The second share, of the
 * diameter, takes in the points of a true boundary that the elements only approximate. */
static const double BULGE = 0.13, MARGIN = 0.03;

/* The tree is stored in preorder, so a branch with n leaves takes 2 n - 1 places. */
struct rdg_branch {
    rdg_bounds bounds;
    int64_t leaves, element;
};

/* The affine map that fits an element at its centre, from positions to reference coordinates. */
struct rdg_sketch {
    double centre[RDG_AXES], rows[RDG_AXES][RDG_AXES];
    rdg_bounds reach; /* the element's box in those coordinates, which is often much tighter */
};

static void apply_sketch(const struct rdg_sketch *sketch, int dimension, const double *point,
                         double *reference)
{
    double offset[RDG_AXES] = {0};
    for (int a = 0; a < dimension; a++)
        offset[a] = point[a] - sketch->centre[a];
    for (int i = 0; i < RDG_AXES; i++)
        reference[i] = rdg_dot3(sketch->rows[i], offset);
}

static void widen(rdg_bounds *bounds, int axis, double margin)
{
    const double room = margin + BULGE * (bounds->upper[axis] - bounds->lower[axis]);
    bounds->lower[axis] -= room;
    bounds->upper[axis] += room;
}

static void sketch_element(const rdg_mesh *mesh, int64_t element, const rdg_bounds *bounds,
                           struct rdg_sketch *sketch)
{
    const rdg_local_map map = rdg_map_at(mesh, element, (double[RDG_AXES]){0});
    memcpy(sketch->centre, map.point, sizeof map.point);
    for (int i = 0; i < mesh->dimension; i++)
        for (int a = 0; a < mesh->dimension; a++)
            sketch->rows[i][a] = map.frame.cofactor[i][a] / map.frame.jacobian;
    rdg_bounds *reach = &sketch->reach;
    for (int node = 0; node < mesh->element_nodes; node++) {
        double point[RDG_AXES], at[RDG_AXES];
        rdg_node_point(mesh, bounds, rdg_field_index(mesh, element, node), node, point);
        apply_sketch(sketch, mesh->dimension, point, at);
        for (int i = 0; i < RDG_AXES; i++) {
            reach->lower[i] = at[i] < reach->lower[i] ? at[i] : reach->lower[i];
            reach->upper[i] = at[i] > reach->upper[i] ? at[i] : reach->upper[i];
        }
    }
    for (int i = 0; i < mesh->dimension; i++)
        widen(reach, i,
              MARGIN * rdg_diameter(bounds) * sqrt(rdg_dot3(sketch->rows[i], sketch->rows[i])));
}

static struct rdg_branch leaf_of(const rdg_mesh *mesh, int64_t element, struct rdg_sketch *sketch)
{
    struct rdg_branch leaf = {rdg_element_bounds(mesh, element), 1, element};
    const double margin = MARGIN * rdg_diameter(&leaf.bounds);
    sketch_element(mesh, element, &leaf.bounds, sketch);
    for (int a = 0; a < mesh->dimension; a++)
        widen(&leaf.bounds, a, margin);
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
    RDG_NEW(locator->sketches, mesh->elements, error);
    RDG_NEW(leaves, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        leaves[element] = leaf_of(mesh, element, &locator->sketches[element]);
    grow(locator->branches, leaves, mesh->elements);
    free(leaves);
    return RDG_OK;
}

void rdg_locator_release(rdg_locator *locator)
{
    RDG_FREE(locator->branches, locator->sketches);
    *locator = (rdg_locator){0};
}

static rdg_location find_in_box(const rdg_mesh *mesh, const double *point)
{
    int64_t position[RDG_AXES] = {0};
    for (int a = 0; a < mesh->dimension; a++)
        position[a] = rdg_locate(mesh->box->axis[a].elements, mesh->box->axis[a].edges, point[a]);
    const int64_t element = rdg_element_number(mesh, position);
    return element < 0 ? (rdg_location){-1, .gap = INFINITY} : rdg_locate_in(mesh, element, point);
}

/* The next leaf from `branch` on whose two boxes hold the point, or NULL. Leaves in `at` where its
 * sketch puts the point. */
static const struct rdg_branch *next_leaf(const rdg_locator *locator,
                                          const struct rdg_branch *branch, const double *point,
                                          rdg_location *at)
{
    const int dimension = locator->mesh->dimension;
    const struct rdg_branch *end = locator->branches + 2 * locator->mesh->elements - 1;
    while (branch < end) {
        const bool near = rdg_holds(&branch->bounds, dimension, point);
        if (near && branch->leaves == 1) {
            const struct rdg_sketch *sketch = &locator->sketches[at->element = branch->element];
            apply_sketch(sketch, dimension, point, at->reference);
            if (rdg_holds(&sketch->reach, dimension, at->reference))
                return branch;
        }
        branch += near ? 1 : 2 * branch->leaves - 1;
    }
    return NULL;
}

static double largest_magnitude(const double *v)
{
    const double larger = fabs(v[0]) > fabs(v[1]) ? fabs(v[0]) : fabs(v[1]);
    return larger > fabs(v[2]) ? larger : fabs(v[2]);
}

/* Then no other element holds the point. */
static bool is_well_inside(const rdg_location *at)
{
    return at->gap == 0 && largest_magnitude(at->reference) < 1 - 1e-7;
}

/* Plain Newton steps, which give up as soon as they leave the element far behind. They converge
 * quadratically, so after a step of 1e-8 only rounding is left. */
static bool settles_inside(const rdg_mesh *mesh, const double *point, rdg_location *at)
{
    for (int step = 0; step < QUICK_STEPS && largest_magnitude(at->reference) < 2; step++) {
        const rdg_local_map map = rdg_map_at(mesh, at->element, at->reference);
        double miss[RDG_AXES] = {0}, change[RDG_AXES] = {0};
        for (int a = 0; a < mesh->dimension; a++)
            miss[a] = (point[a] - map.point[a]) / map.frame.jacobian;
        for (int a = 0; a < mesh->dimension; a++)
            at->reference[a] += change[a] = rdg_dot3(map.frame.cofactor[a], miss);
        at->gap = largest_magnitude(change) < 1e-8 ? 0 : INFINITY;
        if (at->gap == 0 || largest_magnitude(at->reference) - largest_magnitude(change) > 1)
            return is_well_inside(at);
    }
    return false;
}

/* Most points lie well inside one of the elements whose sketches put them nearest the centre. */
static bool find_quickly(const rdg_locator *locator, const double *point, rdg_location *found)
{
    rdg_location favourites[FAVOURITES + 1], at;
    int count = 0;
    for (const struct rdg_branch *leaf = next_leaf(locator, locator->branches, point, &at); leaf;
         leaf = next_leaf(locator, leaf + 1, point, &at)) {
        at.gap = largest_magnitude(at.reference);
        int place = count;
        for (; place > 0 && favourites[place - 1].gap > at.gap; place--)
            favourites[place] = favourites[place - 1];
        favourites[place] = at;
        count += count < FAVOURITES;
    }
    *found = (rdg_location){-1, .gap = INFINITY};
    for (int k = 0; k < count; k++)
        if (settles_inside(locator->mesh, point, &favourites[k])) {
            *found = favourites[k];
            return true;
        }
    return count == 0;
}

rdg_location rdg_find_location(const rdg_locator *locator, const double point[RDG_AXES])
{
    const rdg_mesh *mesh = locator->mesh;
    rdg_location best, at;
    if (mesh->box)
        return find_in_box(mesh, point);
    if (find_quickly(locator, point, &best))
        return best;
    for (const struct rdg_branch *leaf = next_leaf(locator, locator->branches, point, &at);
         leaf && !is_well_inside(&best); leaf = next_leaf(locator, leaf + 1, point, &at)) {
        at = rdg_locate_in(mesh, leaf->element, point);
        if (best.element < 0 || at.gap < best.gap ||
            (at.gap == best.gap && mesh->numbers[at.element] > mesh->numbers[best.element]))
            best = at;
    }
    return best;
}
