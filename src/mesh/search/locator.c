/* Finding the element that holds a point. */
#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/search/locate.h"
#include "mesh/search/tree.h"

#include <math.h>
#include <string.h>

enum {
    FAVOURITES = 4, /* elements that are tried before the full search */
    QUICK_STEPS = 8
};

/* A side can bulge beyond its nodes by an eighth of their extent. The second share, of the
 * diameter, takes in the points of a true boundary that the elements only approximate. */
static const double BULGE = 0.13, MARGIN = 0.03;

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

rdg_bounds rdg_surroundings(int dimension, rdg_bounds bounds)
{
    const double margin = MARGIN * rdg_diameter(&bounds);
    for (int a = 0; a < dimension; a++)
        widen(&bounds, a, margin);
    return bounds;
}

static rdg_branch leaf_of(const rdg_mesh *mesh, int64_t element, struct rdg_sketch *sketch)
{
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    sketch_element(mesh, element, &bounds, sketch);
    return (rdg_branch){rdg_surroundings(mesh->dimension, bounds), 1, element};
}

rdg_status rdg_locator_init(rdg_locator *locator, const rdg_mesh *mesh, rdg_error *error)
{
    *locator = (rdg_locator){.mesh = mesh};
    if (mesh->box)
        return RDG_OK;
    rdg_branch *leaves = NULL;
    RDG_NEW(locator->branches, 2 * mesh->elements, error);
    RDG_NEW(locator->sketches, mesh->elements, error);
    RDG_NEW(leaves, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        leaves[element] = leaf_of(mesh, element, &locator->sketches[element]);
    rdg_grow_tree(locator->branches, leaves, mesh->elements);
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
static const rdg_branch *next_leaf(const rdg_locator *locator, const rdg_branch *branch,
                                   const double *point, rdg_location *at)
{
    const int dimension = locator->mesh->dimension;
    for (; (branch = rdg_next_leaf(locator->branches, branch, dimension, point, point)); branch++) {
        const struct rdg_sketch *sketch = &locator->sketches[at->element = branch->item];
        apply_sketch(sketch, dimension, point, at->reference);
        if (rdg_holds(&sketch->reach, dimension, at->reference))
            return branch;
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
        if (!(fabs(map.frame.jacobian) > 0))
            return false;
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
    for (const rdg_branch *leaf = next_leaf(locator, locator->branches, point, &at); leaf;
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
    for (const rdg_branch *leaf = next_leaf(locator, locator->branches, point, &at);
         leaf && !is_well_inside(&best); leaf = next_leaf(locator, leaf + 1, point, &at)) {
        at = rdg_locate_in(mesh, leaf->item, point);
        if (best.element < 0 || at.gap < best.gap ||
            (at.gap == best.gap &&
             mesh->topology.numbers[at.element] > mesh->topology.numbers[best.element]))
            best = at;
    }
    return best;
}
