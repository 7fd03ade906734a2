/* The geometry of straight elements: a width along each axis. Declared in mesh/builder/builder.h.
 */
#include "base/memory.h"
#include "mesh/builder/builder.h"
#include "mesh/field.h"

#include <math.h>
#include <string.h>

static rdg_status find_bounds(const rdg_builder *builder, int64_t element, rdg_bounds *bounds,
                              rdg_error *error)
{
    double corners[2 * RDG_AXES] = {-1, -1, -1, 1, 1, 1};
    RDG_TRY(builder->locate(builder, 1, &element, 2, corners, error));
    memcpy(bounds->lower, corners, sizeof bounds->lower);
    memcpy(bounds->upper, corners + RDG_AXES, sizeof bounds->upper);
    return RDG_OK;
}

static void store_points(rdg_mesh *mesh, int64_t element, const rdg_bounds *bounds)
{
    const int n = mesh->basis.n;
    double *point = mesh->geometry.points + rdg_field_index(mesh, element, 0);
    for (int node = 0; node < mesh->element_nodes; node++, point += mesh->lanes)
        for (int a = 0, rest = node; a < mesh->dimension; a++, rest /= n)
            point[a * mesh->field_size] = rdg_between(bounds, a, mesh->basis.nodes[rest % n]);
    for (int a = 0; a < mesh->dimension; a++) {
        mesh->lower[a] = fmin(mesh->lower[a], bounds->lower[a]);
        mesh->upper[a] = fmax(mesh->upper[a], bounds->upper[a]);
        if (element == 0)
            mesh->geometry.worst.point[a] = rdg_between(bounds, a, 0);
    }
    mesh->geometry.worst.quality = 1;
}

/* Padding lanes take the widths of the first element, so that they change no extreme. */
static rdg_status measure_lane(const rdg_builder *builder, int64_t batch, int lane,
                               rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const int64_t element = rdg_element_in(mesh, batch, lane);
    const bool padding = element >= mesh->elements;
    rdg_bounds bounds;
    RDG_TRY(find_bounds(builder, padding ? 0 : element, &bounds, error));
    double jacobian = padding ? 0 : 1;
    for (int a = 0; a < mesh->dimension; a++) {
        const double width = bounds.upper[a] - bounds.lower[a];
        mesh->geometry.metric[(batch * mesh->dimension + a) * mesh->lanes + lane] = 2 / width;
        jacobian *= width / 2;
    }
    mesh->geometry.jacobian[batch * mesh->lanes + lane] = jacobian;
    if (mesh->geometry.points && !padding)
        store_points(mesh, element, &bounds);
    return RDG_OK;
}

rdg_status rdg_measure_straight(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    RDG_NEW(mesh->geometry.jacobian, mesh->batches * mesh->lanes, error);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int lane = 0; lane < mesh->lanes; lane++)
            RDG_TRY(measure_lane(builder, batch, lane, error));
    return RDG_OK;
}
