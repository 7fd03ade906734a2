#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/labels.h"
#include "mesh/links.h"

#include <inttypes.h>
#include <math.h>

/* Leaves room to count bytes of many fields in 64 bits. */
static const int64_t MAX_NODES = INT64_C(1) << 50;

static rdg_status count_nodes(rdg_mesh *mesh, const rdg_mesh_spec *spec, rdg_error *error)
{
    mesh->element_nodes = rdg_power(mesh->basis.n, spec->dimension);
    mesh->face_nodes = rdg_power(mesh->basis.n, spec->dimension - 1);
    mesh->total_nodes = mesh->element_nodes;
    for (int a = 0; a < spec->dimension; a++)
        if (spec->elements[a] < 1 ||
            !rdg_multiply(mesh->total_nodes, spec->elements[a], &mesh->total_nodes) ||
            mesh->total_nodes > MAX_NODES)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "mesh: needs at least one element per axis and at most 2^50 nodes");
    if (spec->kind >= RDG_FROM_FILE && spec->elements[0] < mesh->team.ranks)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: %" PRId64 " elements cannot be shared among %d ranks; use fewer ranks "
                        "or more elements",
                        spec->origin, spec->elements[0], mesh->team.ranks);
    return RDG_OK;
}

static rdg_status choose_nodes(rdg_mesh *mesh, const rdg_mesh_spec *spec, rdg_error *error)
{
    if (spec->dimension < 1 || spec->dimension > RDG_AXES || spec->degree < 1 ||
        spec->degree > RDG_MAX_DEGREE)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "mesh: needs a dimension of 1 to 3 and a degree of 1 to %d",
                        RDG_MAX_DEGREE);
    if (!rdg_isa_available(spec->isa))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "this processor lacks the instruction set %s",
                        rdg_isa_name(spec->isa));
    mesh->dimension = spec->dimension;
    mesh->curved = rdg_needs_curved(spec);
    mesh->geometry.axis_radius = spec->axis_radius;
    mesh->has_contacts = spec->has_contacts;
    mesh->axisymmetric = spec->axisymmetric;
    mesh->file_mesh = spec->file_mesh;
    for (int a = 0; a < RDG_AXES; a++)
        mesh->counts[a] = a < spec->dimension ? spec->elements[a] : 1;
    mesh->isa = rdg_isa_resolve(spec->isa);
    mesh->topology.pieces = 1;
    rdg_basis_init(&mesh->basis, spec->degree);
    RDG_TRY(count_nodes(mesh, spec, error));
    RDG_NEW(mesh->node_weights, mesh->element_nodes, error);
    for (int node = 0, n = mesh->basis.n; node < mesh->element_nodes; node++) {
        mesh->node_weights[node] = 1;
        for (int a = 0, rest = node; a < mesh->dimension; a++, rest /= n)
            mesh->node_weights[node] *= mesh->basis.weights[rest % n];
    }
    return RDG_OK;
}

/* It is asked only for the nodes of consecutive elements. */
static rdg_status locate_loose(const rdg_builder *builder, int64_t count, const int64_t *elements,
                               int each, double *points, rdg_error *error)
{
    const rdg_mesh *mesh = builder->mesh;
    for (int64_t first = *elements, run = 0; count > 0; first += run, count -= run) {
        run = rdg_run_length(mesh, first, count);
        RDG_TRY(builder->spec->loose(builder->spec->loose_context, mesh->topology.numbers[first],
                                     run, points, error));
        points += run * each * RDG_AXES;
    }
    return RDG_OK;
}

static rdg_status start_loose(rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const int64_t first = rdg_take_run(mesh);
    builder->locate = locate_loose;
    RDG_NEW(mesh->topology.numbers, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        mesh->topology.numbers[element] = builder->spec->loose_numbers
                                              ? builder->spec->loose_numbers[first + element]
                                              : first + element;
    return RDG_OK;
}

static rdg_status start(rdg_builder *builder, rdg_error *error)
{
    const rdg_mesh_spec *spec = builder->spec;
    if (spec->kind == RDG_LOOSE)
        return start_loose(builder, error);
    if (spec->start)
        return spec->start(builder, error);
    if (spec->cuts.count > 0)
        return rdg_start_holes(builder, error);
    RDG_TRY((spec->file_mesh ? rdg_start_division : rdg_start_box)(builder, error));
    return rdg_start_groups(builder, error);
}

static rdg_status form_batches(rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    RDG_TRY(start(builder, error));
    mesh->lanes = rdg_isa_lanes(mesh->isa);
    mesh->batches = (mesh->elements + mesh->lanes - 1) / mesh->lanes;
    mesh->batch_step = mesh->box ? 1 : mesh->lanes;
    mesh->lane_step = mesh->box ? mesh->batches : 1;
    mesh->field_size = mesh->batches * mesh->element_nodes * mesh->lanes;
    RDG_NEW(mesh->geometry.metric, mesh->batches * mesh->dimension * mesh->lanes, error);
    for (int64_t i = 0; i < mesh->batches * mesh->dimension * mesh->lanes; i++)
        mesh->geometry.metric[i] = 1; /* padding lanes are divided by too */
    if (rdg_is_straight_lattice(mesh))
        return RDG_OK;
    RDG_NEW(mesh->geometry.points, mesh->dimension * mesh->field_size, error);
    for (int a = 0; a < mesh->dimension; a++) {
        mesh->lower[a] = INFINITY;
        mesh->upper[a] = -INFINITY;
    }
    mesh->geometry.worst.quality = INFINITY;
    return RDG_OK;
}

/* From this rank's bounds and worst element to those of the whole mesh. */
static void join_ranks(rdg_mesh *mesh)
{
    const rdg_team *team = &mesh->team;
    double largest[] = {-mesh->lower[0], -mesh->lower[1], -mesh->lower[2],
                        -mesh->geometry.worst.quality};
    rdg_team_max(team, largest, RDG_AXES + 1);
    rdg_team_max(team, mesh->upper, RDG_AXES);
    for (int a = 0; a < RDG_AXES; a++)
        mesh->lower[a] = 0 - largest[a];
    rdg_team_share(team, mesh->geometry.worst.quality == -largest[RDG_AXES], &mesh->geometry.worst,
                   sizeof mesh->geometry.worst);
}

static void add_up_volume(rdg_mesh *mesh)
{
    mesh->volume = 0;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int node = 0; node < mesh->element_nodes; node++)
            for (int lane = 0; lane < mesh->lanes; lane++)
                mesh->volume += rdg_jacobians(mesh, batch, node)[lane] * mesh->node_weights[node];
    rdg_team_sum(&mesh->team, &mesh->volume, 1);
}

static rdg_status measure(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    RDG_TRY(mesh->curved
                ? rdg_measure_curved(builder, error)
                : rdg_team_agree(&mesh->team, rdg_measure_straight(builder, error), error));
    if (rdg_is_straight_lattice(mesh))
        return RDG_OK;
    join_ranks(mesh);
    if (mesh->axisymmetric)
        RDG_TRY(rdg_revolve(builder, error));
    add_up_volume(mesh);
    return RDG_OK;
}

static rdg_status build(rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, choose_nodes(mesh, builder->spec, error), error));
    RDG_TRY(rdg_team_agree(&mesh->team, form_batches(builder, error), error));
    RDG_TRY(measure(builder, error));
    if (builder->neighbour) {
        RDG_TRY(rdg_select_regions(builder, error));
        const int entries = mesh->parts.boundary_count + builder->spec->patches.count;
        RDG_TRY(rdg_select_patches(builder, error));
        RDG_TRY(rdg_select_interfaces(builder, entries, error));
        RDG_TRY(rdg_link_faces(builder, error));
        RDG_TRY(rdg_measure_groups(builder, error));
    }
    if (builder->spec->kind != RDG_LATTICE)
        rdg_box_view_destroy(&mesh->box);
    return mesh->file_mesh || builder->holes || builder->spec->start ? rdg_find_pieces(mesh, error)
                                                                     : RDG_OK;
}

rdg_status rdg_mesh_create(const rdg_mesh_spec *spec, const rdg_team *team, rdg_mesh **mesh,
                           rdg_error *error)
{
    RDG_TEAM_NEW(team, *mesh, 1, error);
    (*mesh)->team = *team;
    rdg_builder builder = {.mesh = *mesh, .spec = spec};
    const rdg_status status = build(&builder, error);
    rdg_holes_destroy(&builder.holes);
    RDG_FREE(builder.turn, builder.boundary_of);
    if (status != RDG_OK)
        rdg_mesh_destroy(mesh);
    return status;
}

static void release_parts(rdg_parts *parts)
{
    for (int b = 0; b < parts->boundary_count; b++)
        free(parts->boundaries[b].face);
    for (int g = 0; g < parts->group_count; g++)
        RDG_FREE(parts->members[g].items, parts->members[g].leaves);
    RDG_FREE(parts->boundaries, parts->region, parts->groups, parts->members, parts->findings);
}

void rdg_mesh_destroy(rdg_mesh **mesh)
{
    if (!*mesh)
        return;
    const rdg_geometry *geometry = &(*mesh)->geometry;
    rdg_topology *topology = &(*mesh)->topology;
    release_parts(&(*mesh)->parts);
    rdg_box_view_destroy(&(*mesh)->box);
    rdg_links_destroy(&topology->links);
    RDG_FREE(geometry->metric, geometry->jacobian, geometry->inverse_jacobian, geometry->cofactors,
             geometry->points);
    RDG_FREE(topology->numbers, topology->before_cuts, topology->parent, topology->piece,
             topology->piece_start, (*mesh)->node_weights, *mesh);
    *mesh = NULL;
}
