#include "mesh/mesh.h"

#include "base/memory.h"
#include "base/throttle.h"
#include "mesh/box/partition.h"
#include "mesh/links.h"

#include <string.h>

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
    return RDG_OK;
}

static rdg_status copy_axis(const rdg_mesh_spec *spec, int a, rdg_axis *axis, rdg_error *error)
{
    const int64_t elements = spec->elements[a];
    *axis = (rdg_axis){.elements = elements, .periodic = spec->periodic[a]};
    for (int64_t e = 0; e < elements; e++)
        if (!(spec->edges[a][e] < spec->edges[a][e + 1]))
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "mesh: the edges along %c do not increase at %g", "xyz"[a],
                            spec -> edges[a][e]);
    RDG_NEW(axis->edges, elements + 1, error);
    memcpy(axis->edges, spec->edges[a], (size_t)(elements + 1) * sizeof *axis->edges);
    return RDG_OK;
}

static rdg_status weigh_nodes(rdg_mesh *mesh, rdg_error *error)
{
    const int n = mesh->basis.n;
    RDG_NEW(mesh->node_weights, mesh->element_nodes, error);
    for (int node = 0; node < mesh->element_nodes; node++) {
        mesh->node_weights[node] = 1;
        for (int a = 0, rest = node; a < mesh->dimension; a++, rest /= n)
            mesh->node_weights[node] *= mesh->basis.weights[rest % n];
    }
    return RDG_OK;
}

static void measure_element(rdg_mesh *mesh, int64_t batch, int lane)
{
    const int64_t element = lane * mesh->batches + batch;
    const bool padding = element >= mesh->elements;
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, padding ? 0 : element, position);
    double jacobian = padding ? 0 : 1;
    for (int a = 0; a < mesh->dimension; a++) {
        const double width = rdg_element_width(mesh, a, position[a]);
        mesh->metric[(batch * mesh->dimension + a) * mesh->lanes + lane] = 2 / width;
        jacobian *= width / 2;
    }
    mesh->jacobian[batch * mesh->lanes + lane] = jacobian;
}

static rdg_status form_batches(rdg_mesh *mesh, rdg_error *error)
{
    mesh->elements = mesh->axis[0].count * mesh->axis[1].count * mesh->axis[2].count;
    mesh->lanes = rdg_isa_lanes(mesh->isa);
    mesh->batches = (mesh->elements + mesh->lanes - 1) / mesh->lanes;
    mesh->field_size = mesh->batches * mesh->element_nodes * mesh->lanes;
    RDG_NEW(mesh->metric, mesh->batches * mesh->dimension * mesh->lanes, error);
    RDG_NEW(mesh->jacobian, mesh->batches * mesh->lanes, error);
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        for (int lane = 0; lane < mesh->lanes; lane++)
            measure_element(mesh, batch, lane);
    return RDG_OK;
}

static rdg_status build(rdg_mesh *mesh, const rdg_mesh_spec *spec, rdg_error *error)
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
    mesh->isa = rdg_isa_resolve(spec->isa);
    rdg_basis_init(&mesh->basis, spec->degree);
    RDG_TRY(count_nodes(mesh, spec, error));
    for (int a = 0; a < RDG_AXES; a++)
        mesh->axis[a] = (rdg_axis){.elements = 1};
    for (int a = 0; a < spec->dimension; a++)
        RDG_TRY(copy_axis(spec, a, &mesh->axis[a], error));
    RDG_TRY(rdg_partition(mesh, error));
    RDG_TRY(weigh_nodes(mesh, error));
    RDG_TRY(form_batches(mesh, error));
    RDG_NEW(mesh->throttle, 1, error);
    return rdg_links_create(mesh, &mesh->links, error);
}

rdg_status rdg_mesh_create(const rdg_mesh_spec *spec, const rdg_team *team, rdg_mesh **mesh,
                           rdg_error *error)
{
    rdg_status status = RDG_ERROR_MEMORY;
    *mesh = rdg_allocate(1, sizeof **mesh, error);
    if (*mesh) {
        (*mesh)->team = *team;
        status = build(*mesh, spec, error);
    }
    status = rdg_team_agree(team, status, error);
    if (status != RDG_OK)
        rdg_mesh_destroy(mesh);
    return status;
}

void rdg_mesh_destroy(rdg_mesh **mesh)
{
    if (!*mesh)
        return;
    for (int a = 0; a < RDG_AXES; a++)
        free((*mesh)->axis[a].edges);
    free((*mesh)->node_weights);
    free((*mesh)->metric);
    free((*mesh)->jacobian);
    free((*mesh)->throttle);
    rdg_links_destroy(&(*mesh)->links);
    free(*mesh);
    *mesh = NULL;
}
