/* The memory that a plan needs, and the memory that there is. Linux grants far more than it has
 * and kills the process that then uses it, so a failed allocation cannot be waited for. */
#include "api/handles.h"
#include "base/memory.h"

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

double rdg_solver_memory(const rdg_solver *solver, rdg_plan plan)
{
    if (!solver)
        return 0;
    const rdg_config *config = solver->config;
    const rdg_problem *problem = solver->problem;
    const int dimension = config->mesh.dimension;
    const bool curved =
        rdg_needs_curved(&config->mesh); /* then points, cofactors, J and 1 / J are fields */
    const double geometry =
        (1.0 + dimension * (curved ? 7 : 1)) / pow(config->mesh.degree + 1, dimension) +
        (curved ? dimension * (1 + dimension) + 2 : 0) +
        (config->mesh.for_tensor ? rdg_entry_count(dimension) + dimension : 0);
    const double data = curved || (problem && problem->variable) ? 3 : 1, solution = 1 + dimension;
    double kept = geometry + data + (solver->host_source != NULL), peak = 0; /* doubles per node */
    if (plan & RDG_PLAN_RELAXATION) {
        kept += solution;
        peak = kept + rdg_relax_workspace(&config->relax, &config->mesh);
        if (config->relax.integrator == RDG_CVODE && problem)
            peak += data + dimension + rdg_elliptic_workspace(problem, &config->elliptic);
    }
    if (plan & RDG_PLAN_ELLIPTIC) {
        const double workspace =
            problem ? rdg_elliptic_workspace(problem, &config->elliptic) : FEWEST_CG_VECTORS;
        peak = solver->keeps_set_up ? fmax(peak, kept) + solution + workspace
                                    : fmax(peak, kept + solution + workspace);
    }
    const double nodes = problem ? (double)solver->mesh->elements * solver->mesh->element_nodes
                                 : count_nodes(&config->mesh) / solver->team.ranks;
    return peak * sizeof(double) * nodes;
}

/* The ranks on a machine share its memory, but each has its own process limits. */
static rdg_status check_share(const rdg_solver *solver, rdg_plan plan, rdg_error *error)
{
    double needed = rdg_solver_memory(solver, plan), limit = rdg_memory_limit();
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
                    solver->config->name,
                    solver->mesh ? (double)solver->mesh->total_nodes
                                 : count_nodes(&solver->config->mesh),
                    needed / 1e9, where, limit / 1e9);
}

rdg_status rdg_check_memory(const rdg_solver *solver, rdg_plan plan, rdg_error *error)
{
    if (!solver->problem && solver->config->mesh.cuts.count > 0)
        return RDG_OK; /* nobody knows yet how much is left */
    return rdg_team_agree(&solver->team, check_share(solver, plan, error), error);
}
