/* How far a point lies outside the mesh. Declared in mesh/search/locate.h. */
#include "mesh/search/locate.h"

#include <math.h>

enum {
    SWEEPS = 100 /* each moves along every axis; a skewed element needs dozens */
};

typedef struct approximation {
    double distance, reference[RDG_AXES];
    rdg_local_map map;
} approximation;

static approximation try_at(const rdg_mesh *mesh, int64_t element, const double *point,
                            const double *reference)
{
    approximation at = {
        0, {reference[0], reference[1], reference[2]}, rdg_map_at(mesh, element, reference)};
    for (int a = 0; a < mesh->dimension; a++)
        at.distance = hypot(at.distance, point[a] - at.map.point[a]);
    return at;
}

/* Descends along one reference axis at a time, which unlike Newton's method finds the foot of the
 * perpendicular on a face. Where that overshoots, as far from a curved face, the steps shrink. */
static approximation nearest_in(const rdg_mesh *mesh, int64_t element, const double *point)
{
    approximation best = try_at(mesh, element, point, (double[RDG_AXES]){0});
    double share[RDG_AXES] = {1, 1, 1};
    for (int step = 0; step < SWEEPS * mesh->dimension; step++) {
        const int i = step % mesh->dimension;
        const double *tangent = best.map.frame.tangent[i];
        approximation next = best;
        for (int a = 0; a < mesh->dimension; a++)
            next.reference[i] +=
                share[i] * tangent[a] * (point[a] - best.map.point[a]) / rdg_dot3(tangent, tangent);
        next.reference[i] = fmax(-1, fmin(1, next.reference[i]));
        next = try_at(mesh, element, point, next.reference);
        if (next.distance <= best.distance)
            best = next;
        else
            share[i] /= 2;
    }
    return best;
}

/* No point of an element is farther from its centre than the diameter of the box around it. So
 * only the elements near the nearest centre are searched. */
static approximation nearest_on_rank(const rdg_mesh *mesh, const double *point)
{
    approximation best = {.distance = INFINITY};
    for (int pass = 0; pass < 2; pass++)
        for (int64_t element = 0; element < mesh->elements; element++) {
            const rdg_bounds bounds = rdg_element_bounds(mesh, element);
            approximation at = try_at(mesh, element, point, (double[RDG_AXES]){0});
            if (pass > 0 && at.distance - rdg_diameter(&bounds) < best.distance)
                at = nearest_in(mesh, element, point);
            best = at.distance < best.distance ? at : best;
        }
    return best;
}

rdg_status rdg_refuse_outside(const rdg_mesh *mesh, const double point[RDG_AXES], rdg_error *error)
{
    const rdg_point_text place = rdg_format_point(mesh->dimension, point);
    approximation best = nearest_on_rank(mesh, point);
    double closeness = -best.distance;
    rdg_team_max(&mesh->team, &closeness, 1);
    rdg_team_share(&mesh->team, best.distance == -closeness, &best, sizeof best);
    if (isinf(closeness))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the point with %s is outside the domain",
                        place.text);
    return RDG_FAIL(
        error, RDG_ERROR_INPUT,
        "the point with %s is outside the domain, at a distance of %.3g from the "
        "nearest point, %s%s",
        place.text, best.distance, rdg_format_point(mesh->dimension, best.map.point).text,
        mesh->curved && !mesh->box ? ". Elements only approximate a curved boundary; those of a "
                                     "mesh file follow it closely with gmsh -order 3"
                                   : "");
}
