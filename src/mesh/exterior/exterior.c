#include "mesh/exterior/exterior.h"

#include "base/memory.h"
#include "mesh/field.h"

rdg_status rdg_plan_exterior(rdg_exterior *exterior, const rdg_opening *opening, unsigned sides,
                             rdg_error *error)
{
    const rdg_mesh *drawn = exterior->drawn;
    RDG_TEAM_NEW(&drawn->team, exterior->goes_on, drawn->parts.boundary_count, error);
    return sides ? rdg_plan_margins(exterior, opening, sides, error)
                 : rdg_plan_shells(exterior, opening, error);
}

static rdg_status find_route(rdg_exterior *exterior, int *ranks, int64_t *sources, rdg_error *error)
{
    const rdg_mesh *whole = exterior->whole;
    rdg_route *route = &exterior->route;
    if (exterior->shells)
        rdg_find_shell_sources(exterior, ranks, sources);
    else
        RDG_TRY(rdg_find_margin_sources(exterior, ranks, sources, error));
    RDG_TRY(
        rdg_route_init(route, &whole->team, whole->elements, ranks, whole->element_nodes, error));
    RDG_TEAM_NEW(&whole->team, exterior->asked, route->received + route->sent, error);
    double *questions = exterior->asked + route->received;
    for (int64_t element = 0; element < whole->elements; element++)
        questions[route->place[element]] =
            (double)(2 * sources[element] + (exterior->beyond[element] != 0));
    rdg_route_start(route, 1, questions, exterior->asked);
    rdg_route_finish(route);
    return RDG_OK;
}

rdg_status rdg_build_exterior(rdg_exterior *exterior, rdg_error *error)
{
    const rdg_team *team = &exterior->drawn->team;
    exterior->spec.axis_radius = rdg_axis_radius(exterior->drawn);
    exterior->spec.isa = exterior->drawn->isa;
    RDG_TRY(rdg_mesh_create(&exterior->spec, team, &exterior->whole, error));
    const int64_t count = exterior->whole->elements;
    if (exterior->whole->parts.boundary_count != exterior->drawn->parts.boundary_count)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "%s: the space beyond it has other boundaries",
                        exterior->spec.origin);
    RDG_TEAM_NEW(team, exterior->beyond, count, error);
    int *ranks = rdg_team_allocate(team, count, sizeof *ranks, error);
    int64_t *sources = ranks ? rdg_team_allocate(team, count, sizeof *sources, error) : NULL;
    const rdg_status status =
        sources ? find_route(exterior, ranks, sources, error) : RDG_ERROR_MEMORY;
    RDG_FREE(ranks, sources);
    return status;
}

void rdg_exterior_release(rdg_exterior *exterior)
{
    rdg_mesh_destroy(&exterior->whole);
    rdg_shells_destroy(&exterior->shells);
    rdg_route_release(&exterior->route);
    RDG_FREE(exterior->goes_on, exterior->edges[0], exterior->edges[1], exterior->edges[2],
             exterior->beyond, exterior->asked);
}

/* Gives all nodes of an element the values on those sides. */
static void continue_sides(const rdg_mesh *mesh, unsigned sides, double *values)
{
    const int n = mesh->basis.n;
    for (int side = 0; sides >> side; side++) {
        const int stride = rdg_node_stride(mesh, side / 2);
        for (int node = 0; sides >> side & 1 && node < mesh->element_nodes; node++)
            values[node] = values[node + (side % 2 * (n - 1) - node / stride % n) * stride];
    }
}

rdg_status rdg_extend_fields(const rdg_exterior *exterior, int count, const double *drawn,
                             double *whole, rdg_error *error)
{
    const rdg_route *route = &exterior->route;
    const rdg_mesh *mesh = exterior->whole;
    const int nodes = mesh->element_nodes;
    double *ours = NULL;
    RDG_TEAM_NEW(&mesh->team, ours, (route->sent + route->received) * nodes, error);
    double *theirs = ours + route->sent * nodes;
    for (int k = 0; k < count;
         k++, drawn += exterior->drawn->field_size, whole += mesh->field_size) {
        for (int64_t i = 0; i < route->received; i++)
            rdg_field_get(exterior->drawn, drawn, (int64_t)exterior->asked[i] / 2,
                          theirs + i * nodes);
        rdg_route_start_back(route, nodes, ours, theirs);
        rdg_route_finish(route);
        for (int64_t element = 0; element < mesh->elements; element++) {
            continue_sides(mesh, exterior->beyond[element], ours + route->place[element] * nodes);
            rdg_field_set(mesh, whole, element, ours + route->place[element] * nodes);
        }
    }
    free(ours);
    return RDG_OK;
}

rdg_status rdg_cut_fields(const rdg_exterior *exterior, int count, const double *whole,
                          double *drawn, rdg_error *error)
{
    const rdg_route *route = &exterior->route;
    const rdg_mesh *mesh = exterior->whole;
    const int nodes = mesh->element_nodes;
    double *ours = NULL;
    RDG_TEAM_NEW(&mesh->team, ours, (route->sent + route->received) * nodes, error);
    double *theirs = ours + route->sent * nodes;
    for (int k = 0; k < count;
         k++, drawn += exterior->drawn->field_size, whole += mesh->field_size) {
        for (int64_t element = 0; element < mesh->elements; element++)
            if (!exterior->beyond[element])
                rdg_field_get(mesh, whole, element, ours + route->place[element] * nodes);
        rdg_route_start(route, nodes, ours, theirs);
        rdg_route_finish(route);
        for (int64_t i = 0; i < route->received; i++)
            if ((int64_t)exterior->asked[i] % 2 == 0)
                rdg_field_set(exterior->drawn, drawn, (int64_t)exterior->asked[i] / 2,
                              theirs + i * nodes);
    }
    free(ours);
    return RDG_OK;
}
