/* From a position to an element and a point in it, and back. */
#ifndef RDG_MESH_SEARCH_LOCATE_H
#define RDG_MESH_SEARCH_LOCATE_H

#include "mesh/frame.h"
#include "mesh/mesh.h"

/* Elements only approximate a curved boundary, so a point on that may lie this far outside them. */
#define RDG_LARGEST_GAP 1e-2

/* A point whose reference coordinate is this close to 1 or -1 counts as on that side. */
#define RDG_NEAR_RIM 1e-6

static inline bool rdg_holds(const rdg_bounds *bounds, int dimension, const double *point)
{
    for (int a = 0; a < dimension; a++)
        if (!(point[a] >= bounds->lower[a] && point[a] <= bounds->upper[a]))
            return false;
    return true;
}

double rdg_diameter(const rdg_bounds *bounds);

/* From the bounds of an element's nodes to those of all points that may count as its own. */
rdg_bounds rdg_surroundings(int dimension, rdg_bounds bounds);

typedef struct rdg_location {
    int64_t element;            /* -1 if none of this rank's is near */
    double reference[RDG_AXES]; /* within [-1, 1] */
    double gap; /* the distance that is left, over the element's diameter; 0 within rounding */
} rdg_location;

static inline bool rdg_is_on_rim(const rdg_location *at, int axis)
{
    return at->reference[axis] > 1 - RDG_NEAR_RIM || at->reference[axis] < RDG_NEAR_RIM - 1;
}

/* A tree of boxes around this rank's elements. A box with straight axes needs none. */
typedef struct rdg_locator {
    const rdg_mesh *mesh;
    struct rdg_branch *branches;
    struct rdg_sketch *sketches; /* of each element */
} rdg_locator;

/* Not collective. Release the locator even after a failure. */
rdg_status rdg_locator_init(rdg_locator *locator, const rdg_mesh *mesh, rdg_error *error);
void rdg_locator_release(rdg_locator *locator);

/* Of the elements that hold the point, the one with the highest global number; or else a near one.
 */
rdg_location rdg_find_location(const rdg_locator *locator, const double point[RDG_AXES]);

/* The point of an element that is at the position, or else close to it. */
rdg_location rdg_locate_in(const rdg_mesh *mesh, int64_t element, const double point[RDG_AXES]);

/* outside.c. Collective. Fails with a message that gives the nearest point of the mesh. It visits
 * every element. */
rdg_status rdg_refuse_outside(const rdg_mesh *mesh, const double point[RDG_AXES], rdg_error *error);

/* The values there of `count` consecutive fields. */
void rdg_interpolate(const rdg_mesh *mesh, const rdg_location *at, int count, const double *fields,
                     double *values);

/* The geometry of an element between its nodes. */
typedef struct rdg_local_map {
    double point[RDG_AXES];
    rdg_frame frame; /* in a left-handed element its signs are reversed */
} rdg_local_map;

rdg_local_map rdg_map_at(const rdg_mesh *mesh, int64_t element, const double reference[RDG_AXES]);

#endif
