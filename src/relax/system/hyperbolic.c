#include "relax/system/hyperbolic.h"

#include "base/memory.h"
#include "relax/system/scaling.h"

/* A stage reads two states and writes a third. Three of this size exceed most last-level caches. */
static const int64_t CACHED_STATE_SIZE = 1 << 21;

/* Likewise for the cache of one core. */
static const int64_t NEAR_STATE_SIZE = 1 << 16;

static rdg_status allocate(rdg_hyperbolic *system, rdg_error *error)
{
    const rdg_mesh *mesh = system->problem->mesh;
    const int64_t slots = mesh->batches * mesh->lanes;
    RDG_TRY(rdg_halo_init(&system->halo, mesh, true, error));
    RDG_TRY(rdg_kernel_scratch(mesh, &system->scratch, error));
    RDG_NEW(system->pace, mesh->curved ? mesh->field_size : slots * mesh->dimension, error);
    RDG_TRY(rdg_flux_table_init(&system->fluxes, system->problem->op, error));
    RDG_NEW(system->inverse_capacity, system->problem->op->variable ? mesh->field_size : slots,
            error);
    return RDG_OK;
}

rdg_status rdg_hyperbolic_init(rdg_hyperbolic *system, const rdg_problem *problem, bool scaled,
                               rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    *system =
        (rdg_hyperbolic){.problem = problem,
                         .state_size = (1 + mesh->dimension) * mesh->field_size,
                         .relaxation_time = problem->op->length * problem->op->length,
                         .kernel = RDG_FOR_ISA(mesh->isa, rdg_relax_kernel)(mesh->basis.n),
                         .single_kernel = RDG_FOR_ISA(mesh->isa, rdg_single_kernel)(mesh->basis.n)};
    RDG_TRY(rdg_team_agree(&mesh->team, allocate(system, error), error));
    system->past_cache = system->state_size > CACHED_STATE_SIZE;
    system->prefetches = system->state_size > NEAR_STATE_SIZE;
    rdg_scale_system(system, scaled);
    return RDG_OK;
}

void rdg_hyperbolic_release(rdg_hyperbolic *system)
{
    RDG_FREE(system->inverse_capacity, system->pace, system->fluxes.weights,
             system->fluxes.transmission, system->scratch);
    rdg_halo_release(&system->halo);
    *system = (rdg_hyperbolic){0};
}

void rdg_hyperbolic_stage(const rdg_stage *stage)
{
    const rdg_hyperbolic *system = stage->system;
    const int64_t field = system->problem->mesh->field_size;
    if (stage->from_single)
        rdg_halo_sweep_single(&system->halo, stage->state, (const float *)stage->state + field,
                              system->single_kernel, stage);
    else
        rdg_halo_sweep(&system->halo, stage->state, (const double *)stage->state + field,
                       stage->homogeneous ? NULL : system->problem->jumps, system->kernel, stage, 0,
                       NULL);
}
