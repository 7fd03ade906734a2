/* The memory that a plan needs, and the memory that there is. Linux grants far more than it has
 * and kills the process that then uses it, so a failed allocation cannot be waited for. */
#include "base/memory.h"
#include "problem/network.h"
#include "relax/forecast.h"
#include "run/conductors/conductors.h"

#include <math.h>

enum {
    FEWEST_CG_VECTORS = 3
};

double rdg_memory_limit(void)
{
    return rdg_available_memory();
}

/* In floating point, because the count need not fit an integer. */
static double count_nodes(const rdg_mesh_spec *mesh)
{
    double nodes = 1;
    for (int a = 0; a < mesh->dimension; a++)
        nodes *= (double)mesh->elements[a] * (mesh->degree + 1);
    return nodes;
}

rdg_elliptic_settings rdg_settings_for_cvode(const rdg_config *config, const rdg_operator *op)
{
    rdg_elliptic_settings settings = config->elliptic;
    if (config->relax.integrator != RDG_CVODE &&
        (settings.preconditioner == RDG_PRECONDITIONER_NONE ||
         rdg_check_elliptic_settings(op, &settings, NULL) != RDG_OK))
        settings.preconditioner = RDG_PRECONDITIONER_AUTO;
    return settings;
}

static const rdg_mesh_spec *spec_under(const rdg_solver *solver, const rdg_operator *op)
{
    return solver->space && op == solver->space->op ? &solver->space->exterior.spec
                                                    : solver->mesh_spec;
}

static double peak_bytes(const rdg_solver *solver, const rdg_mesh_spec *mesh,
                         const rdg_operator *op, rdg_plan plan, bool implicit, double factor_bytes)
{
    const rdg_config *config = solver->config;
    const int dimension = mesh->dimension;
    const bool curved = rdg_needs_curved(mesh); /* then cofactors, J and 1 / J are fields */
    const double geometry =
        (1.0 + dimension * (curved ? 7 : 1)) / pow(mesh->degree + 1, dimension) +
        (curved || mesh->kind != RDG_LATTICE ? dimension : 0) +
        (curved ? dimension * dimension + 2 : 0) +
        (mesh->for_tensor ? rdg_entry_count(dimension) + dimension : 0);
    const double data = curved || (op && op->variable) ? 3 : 1, solution = 1 + dimension;
    double kept = geometry + data + (op && solver->problem->host_source),
           peak = 0; /* doubles per node */
    const double nodes = op ? (double)op->mesh->elements * op->mesh->element_nodes
                            : count_nodes(mesh) / solver->team.ranks;
    if (mesh != solver->mesh_spec) /* the drawn mesh is there too */
        kept +=
            (kept + 2 * solution) * (double)solver->mesh->total_nodes / solver->team.ranks / nodes;
    if (solver->conductors)
        kept += solver->conductors->count + 4 + solution;
    if (op && solver->nonlinear.drawn)
        kept += rdg_iteration_workspace(solver->nonlinear.drawn);
    const double factor = factor_bytes / sizeof(double) / nodes;
    if (plan & RDG_PLAN_RELAXATION) {
        rdg_relax_settings relax = config->relax;
        relax.integrator = implicit ? RDG_CVODE : RDG_ARKODE;
        kept += solution;
        peak = kept + rdg_relax_workspace(&relax, mesh);
    }
    if ((plan & RDG_PLAN_RELAXATION) && implicit && op) {
        const rdg_elliptic_settings inner = rdg_settings_for_cvode(config, op);
        peak += data + dimension + rdg_elliptic_workspace(op, &inner) + factor;
    }
    if (plan & RDG_PLAN_ELLIPTIC) {
        const double workspace =
            op ? rdg_elliptic_workspace(op, &config->elliptic) + factor : FEWEST_CG_VECTORS;
        peak = solver->keeps_set_up ? fmax(peak, kept) + solution + workspace
                                    : fmax(peak, kept + solution + workspace);
    }
    return peak * sizeof(double) * nodes;
}

rdg_status rdg_look_ahead(const rdg_solver *solver, rdg_outlook *outlook, rdg_error *error)
{
    rdg_operator *op = rdg_solved_operator(solver);
    rdg_relax_settings relax = solver->config->relax;
    relax.keeps_course = solver->config->snapshot_every > 0;
    if (rdg_may_hand_over(&relax)) {
        RDG_TRY(rdg_measure_shape(op, error));
        outlook->hands_over = solver->space || rdg_why_it_crawls(op) || rdg_has_slow_shape(op);
    }
    const rdg_elliptic_settings settings = rdg_settings_for_cvode(solver->config, op);
    const double reserved =
        peak_bytes(solver, spec_under(solver, op), op, RDG_PLAN_ELLIPTIC, false, 0);
    if (rdg_check_elliptic_settings(op, &settings, NULL) == RDG_OK)
        RDG_TRY(rdg_elliptic_factor_bytes(op, &settings, reserved, &outlook->factor_bytes, error));
    outlook->known = true;
    return RDG_OK;
}

double rdg_solver_memory(const rdg_solver *solver, rdg_plan plan)
{
    if (!solver)
        return 0;
    rdg_outlook outlook = solver->outlook.known ? solver->outlook : (rdg_outlook){0};
    if (!outlook.known && solver->team.ranks == 1)
        (void)rdg_look_ahead(solver, &outlook, NULL); /* what it could not find is left out */
    const rdg_operator *op = rdg_solved_operator(solver);
    return peak_bytes(solver, spec_under(solver, op), op, plan,
                      outlook.hands_over || solver->config->relax.integrator == RDG_CVODE,
                      outlook.factor_bytes);
}

/* The ranks on a machine share its memory, but each has its own process limits. */
static rdg_status check_share(const rdg_solver *solver, double nodes, double needed,
                              rdg_error *error)
{
    double limit = rdg_memory_limit();
    const double together = rdg_team_sum_on_machine(&solver->team, needed);
    const char *where = solver->team.ranks > 1 ? " on one rank" : "";
    if (needed <= limit || (solver->team.ranks > 1 && limit == rdg_machine_memory())) {
        needed = together;
        limit = rdg_machine_memory();
        where = " on one machine";
    }
    if (needed <= limit)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_MEMORY,
                    "%s: a mesh of %.3g nodes needs at least %.4g GB of memory%s, but there are "
                    "only %.4g GB; lower mesh.elements or mesh.degree",
                    solver->config->name, nodes, needed / 1e9, where, limit / 1e9);
}

rdg_status rdg_check_memory(const rdg_solver *solver, const rdg_operator *op, rdg_plan plan,
                            bool implicit, rdg_error *error)
{
    if (!op && solver->mesh_spec->cuts.count > 0)
        return RDG_OK; /* nobody knows yet how much is left */
    const double needed = peak_bytes(solver, spec_under(solver, op), op, plan, implicit, 0);
    const double nodes = op ? (double)op->mesh->total_nodes : count_nodes(solver->mesh_spec);
    return rdg_team_agree(&solver->team, check_share(solver, nodes, needed, error), error);
}

rdg_status rdg_check_mesh_memory(const rdg_solver *solver, const rdg_mesh_spec *spec,
                                 rdg_error *error)
{
    const double needed = peak_bytes(solver, spec, NULL, solver->plan, false, 0);
    return rdg_team_agree(&solver->team, check_share(solver, count_nodes(spec), needed, error),
                          error);
}
