#include "elliptic/elliptic.h"

#include "elliptic/cg.h"

rdg_status rdg_solve_elliptic(const rdg_problem *problem, const rdg_elliptic_settings *settings,
                              const rdg_observer *observer, rdg_solution *solution,
                              rdg_error *error)
{
    const double started = rdg_clock();
    const rdg_preconditioner_kind kind =
        rdg_choose_preconditioner(problem, settings->preconditioner);
    if (rdg_solution_begin(problem, rdg_preconditioner_name((int)kind), solution))
        return RDG_OK;
    rdg_solution_centre(problem, solution);
    rdg_operator op;
    rdg_preconditioner *preconditioner = NULL;
    rdg_status status = rdg_operator_init(&op, problem, error);
    if (status == RDG_OK)
        status = rdg_preconditioner_create(&op, kind, &preconditioner, error);
    if (status == RDG_OK)
        status = rdg_conjugate_gradients(&op, preconditioner, settings, observer, started, solution,
                                         error);
    if (status == RDG_OK)
        rdg_solution_conclude(problem, settings->tolerance, solution);
    rdg_preconditioner_destroy(&preconditioner);
    rdg_operator_release(&op);
    solution->seconds = rdg_clock() - started;
    return status;
}

double rdg_elliptic_workspace(const rdg_problem *problem, const rdg_elliptic_settings *settings)
{
    (void)settings;
    return 3 + problem->mesh->dimension;
}
