#include "relax/hyperbolic.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "relax/scaling.h"

/* A stage reads two states and writes a third. Three of this size exceed most last-level caches. */
static const int64_t CACHED_STATE_SIZE = 1 << 21;

static void store_impedances(const rdg_hyperbolic *system, int64_t element, int side)
{
    const rdg_problem *problem = system->problem;
    const rdg_mesh *mesh = problem->mesh;
    const rdg_face face = rdg_face_of(mesh, element, side);
    const int64_t lanes = mesh->lanes,
                  slot = rdg_slot_index(mesh, (rdg_element_side){element, side}, 0);
    double *stored = system->impedances + 2 * slot - slot % lanes;
    for (int k = 0; k < mesh->face_nodes; k++, stored += 2 * lanes) {
        const int node = rdg_nodes_on(mesh, side)[k];
        const double area = rdg_node_area(mesh, element, node, side / 2);
        stored[0] = area * rdg_impedance(problem, rdg_field_index(mesh, element, node), side / 2);
        stored[lanes] =
            area * (face.kind == RDG_FACE_BOUNDARY ? 1 : rdg_outer_impedance(problem, &face, k));
    }
}

static rdg_status allocate(rdg_hyperbolic *system, rdg_error *error)
{
    const rdg_mesh *mesh = system->problem->mesh;
    const int64_t slots = mesh->batches * mesh->lanes;
    RDG_TRY(rdg_halo_init(&system->halo, mesh, true, error));
    RDG_TRY(rdg_kernel_scratch(mesh, &system->scratch, error));
    RDG_NEW(system->pace, mesh->curved ? mesh->field_size : slots * mesh->dimension, error);
    RDG_NEW(system->impedances, mesh->curved ? 2 * rdg_slot_count(mesh) : 0, error);
    RDG_NEW(system->inverse_capacity, system->problem->variable ? mesh->field_size : slots, error);
    return RDG_OK;
}

rdg_status rdg_hyperbolic_init(rdg_hyperbolic *system, const rdg_problem *problem, bool scaled,
                               rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    *system = (rdg_hyperbolic){.problem = problem,
                               .state_size = (1 + mesh->dimension) * mesh->field_size,
                               .relaxation_time = problem->length * problem->length,
                               .kernel = RDG_FOR_ISA(mesh->isa, rdg_relax_kernel)(problem)};
    RDG_TRY(rdg_team_agree(&mesh->team, allocate(system, error), error));
    system->past_cache = system->state_size > CACHED_STATE_SIZE;
    rdg_scale_system(system, scaled);
    /* Padding has no area, and keeps the least that rdg_node_area() gives. */
    for (int64_t batch = 0; mesh->curved && batch < mesh->batches; batch++)
        for (int lane = 0; lane < mesh->lanes; lane++)
            for (int side = 0; side < 2 * mesh->dimension; side++)
                store_impedances(system, rdg_element_in(mesh, batch, lane), side);
    return RDG_OK;
}

void rdg_hyperbolic_release(rdg_hyperbolic *system)
{
    free(system->inverse_capacity);
    free(system->pace);
    free(system->impedances);
    free(system->scratch);
    rdg_halo_release(&system->halo);
    *system = (rdg_hyperbolic){0};
}

void rdg_hyperbolic_stage(const rdg_stage *stage)
{
    const rdg_hyperbolic *system = stage->system;
    const double *q = stage->state + system->problem->mesh->field_size;
    rdg_halo_sweep(&system->halo, stage->state, q,
                   stage->homogeneous ? NULL : system->problem->jumps, system->kernel, stage, 0,
                   NULL);
}
