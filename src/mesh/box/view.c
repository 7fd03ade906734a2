#include "mesh/box/view.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

void rdg_box_view_destroy(rdg_box_view **box)
{
    for (int a = 0; *box && a < RDG_AXES; a++)
        free((*box)->axis[a].edges);
    free(*box);
    *box = NULL;
}

void rdg_element_position(const rdg_mesh *mesh, int64_t element, int64_t position[RDG_AXES])
{
    for (int a = 0; a < RDG_AXES; a++) {
        position[a] = mesh->box->axis[a].first + element % mesh->box->axis[a].count;
        element /= mesh->box->axis[a].count;
    }
}

int64_t rdg_element_number(const rdg_mesh *mesh, const int64_t position[RDG_AXES])
{
    int64_t element = 0;
    for (int a = mesh->dimension - 1; a >= 0; a--) {
        const rdg_axis *axis = &mesh->box->axis[a];
        const int64_t local = position[a] - axis->first;
        if (local < 0 || local >= axis->count)
            return -1;
        element = element * axis->count + local;
    }
    return element;
}

int64_t rdg_global_element_at(const rdg_mesh *mesh, const int64_t position[RDG_AXES])
{
    int64_t number = 0;
    for (int a = mesh->dimension - 1; a >= 0; a--)
        number = number * mesh->box->axis[a].elements + position[a];
    return number;
}

rdg_bounds rdg_box_element_bounds(const rdg_mesh *mesh, int64_t element)
{
    rdg_bounds bounds = {0};
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    for (int a = 0; a < mesh->dimension && a < RDG_AXES; a++) {
        bounds.lower[a] = mesh->box->axis[a].edges[position[a]];
        bounds.upper[a] = mesh->box->axis[a].edges[position[a] + 1];
    }
    return bounds;
}

double rdg_width_at(const rdg_mesh *mesh, int axis, int64_t position)
{
    const double *edges = mesh->box->axis[axis].edges + position;
    return edges[1] - edges[0];
}

double rdg_coordinate(const rdg_mesh *mesh, int axis, int64_t position, double reference)
{
    const double *edges = mesh->box->axis[axis].edges + position;
    return (1 - reference) / 2 * edges[0] + (1 + reference) / 2 * edges[1];
}

double rdg_edge_slack(int64_t elements, const double *edges)
{
    return 4 * DBL_EPSILON * fmax(fabs(edges[0]), fabs(edges[elements]));
}

rdg_status rdg_snap_to_edges(int axis, int64_t elements, const double *edges, double *x,
                             rdg_error *error)
{
    const double *edge = edges + rdg_locate(elements, edges, *x);
    const double nearest = *x - edge[0] < edge[1] - *x ? edge[0] : edge[1];
    if (fabs(*x - nearest) <= rdg_edge_slack(elements, edges))
        *x = nearest;
    if (!(*x >= edges[0] && *x <= edges[elements]))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "the point with %c = %.15g is outside the domain, where %c runs from %.15g "
                        "to %.15g",
                        'x' + axis, *x, 'x' + axis, edges[0], edges[elements]);
    return RDG_OK;
}
