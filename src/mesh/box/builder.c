/* The elements of a box, or of its image under a map. */
#include "mesh/builder/builder.h"

#include "base/memory.h"
#include "mesh/box/partition.h"

#include <string.h>

static rdg_status copy_axis(const rdg_mesh_spec *spec, int a, rdg_axis *axis, rdg_error *error)
{
    const int64_t elements = spec->elements[a];
    *axis = (rdg_axis){.elements = elements, .periodic = spec->periodic[a]};
    for (int64_t e = 0; e < elements; e++)
        if (!(spec->edges[a][e] < spec->edges[a][e + 1]))
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "mesh: the edges along %c do not increase at %g", 'x' + a,
                            spec->edges[a][e]);
    RDG_NEW(axis->edges, elements + 1, error);
    memcpy(axis->edges, spec->edges[a], (size_t)(elements + 1) * sizeof *axis->edges);
    return RDG_OK;
}

static rdg_neighbour find_neighbour(const rdg_builder *builder, int64_t element, int side)
{
    const rdg_mesh *mesh = builder->mesh;
    const int a = side / 2;
    const rdg_axis *axis = &mesh->box->axis[a];
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    position[a] += side % 2 ? 1 : -1;
    const bool at_end = position[a] < 0 || position[a] == axis->elements;
    if (at_end)
        position[a] = side % 2 ? 0 : axis->elements - 1;
    rdg_neighbour next = {.boundary = at_end ? side : -1,
                          .number = -1,
                          .side = side ^ 1,
                          .width = rdg_width_at(mesh, a, position[a])};
    if (at_end && !axis->periodic)
        return next;
    next.number = rdg_global_element_at(mesh, position);
    next.element = rdg_element_number(mesh, position);
    next.rank = next.element < 0 ? rdg_rank_across(mesh, side) : mesh->team.rank;
    return next;
}

/* `room` has four doubles for each point. */
static rdg_status map_points(const rdg_mesh_spec *spec, int64_t count, double *room, double *points,
                             rdg_error *error)
{
    double *values = room + RDG_AXES * count;
    memcpy(room, points, (size_t)(RDG_AXES * count) * sizeof *room);
    for (int a = 0; a < spec->dimension; a++) {
        RDG_TRY(spec->map(spec->map_context[a], count, room, values, error));
        for (int64_t i = 0; i < count; i++)
            points[RDG_AXES * i + a] = values[i];
    }
    return RDG_OK;
}

static rdg_status locate(const rdg_builder *builder, int64_t count, const int64_t *elements,
                         int each, double *points, rdg_error *error)
{
    const rdg_mesh_spec *first = builder->spec->first;
    double *point = points, *room = NULL;
    for (int64_t k = 0; k < count; k++) {
        rdg_bounds bounds = rdg_box_element_bounds(builder->mesh, elements[k]);
        for (int a = 0; builder->in_first_mesh && a < first->dimension; a++) {
            const int64_t i =
                rdg_locate(first->elements[a], first->edges[a], rdg_between(&bounds, a, 0));
            bounds.lower[a] = first->edges[a][i];
            bounds.upper[a] = first->edges[a][i + 1];
        }
        for (int i = 0; i < each; i++, point += RDG_AXES)
            for (int a = 0; a < RDG_AXES; a++)
                point[a] = rdg_between(&bounds, a, point[a]);
    }
    if (!builder->spec->map)
        return RDG_OK;
    RDG_NEW(room, (RDG_AXES + 1) * count * each, error);
    const rdg_status status = map_points(builder->spec, count * each, room, points, error);
    free(room);
    return status;
}

static rdg_status number_elements(rdg_mesh *mesh, rdg_error *error)
{
    RDG_NEW(mesh->topology.numbers, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++) {
        int64_t position[RDG_AXES];
        rdg_element_position(mesh, element, position);
        mesh->topology.numbers[element] = rdg_global_element_at(mesh, position);
    }
    return RDG_OK;
}

rdg_status rdg_start_box(rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const rdg_mesh_spec *spec = builder->spec;
    builder->neighbour = find_neighbour;
    builder->locate = locate;
    RDG_NEW(mesh->box, 1, error);
    rdg_axis *axes = mesh->box->axis;
    for (int a = 0; a < RDG_AXES; a++)
        axes[a].elements = 1;
    mesh->volume = 1;
    for (int a = 0; a < mesh->dimension; a++) {
        RDG_TRY(copy_axis(spec, a, &axes[a], error));
        mesh->lower[a] = axes[a].edges[0];
        mesh->upper[a] = axes[a].edges[axes[a].elements];
        mesh->geometry.mean_width[a] = rdg_mesh_extent(mesh, a) / (double)axes[a].elements;
        mesh->volume *= rdg_mesh_extent(mesh, a);
    }
    RDG_TRY(rdg_partition(mesh, error));
    mesh->elements = axes[0].count * axes[1].count * axes[2].count;
    RDG_NEW(mesh->parts.boundaries, (int64_t)2 * mesh->dimension, error);
    mesh->parts.boundary_count = 2 * mesh->dimension;
    for (int side = 0; side < mesh->parts.boundary_count; side++)
        mesh->parts.boundaries[side] =
            (rdg_boundary){.name = rdg_side_name(side), .joined = spec->periodic[side / 2]};
    return spec->map && spec->cuts.count == 0 ? number_elements(mesh, error) : RDG_OK;
}
