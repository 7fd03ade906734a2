#include "elliptic/elliptic.h"

#include "elliptic/cg.h"
#include "elliptic/libraries.h"

rdg_status rdg_check_elliptic_settings(const rdg_problem *problem,
                                       const rdg_elliptic_settings *settings, rdg_error *error)
{
    rdg_preconditioner_kind kind = settings->preconditioner;
    return rdg_choose_preconditioner(problem, &kind, error);
}

rdg_status rdg_solve_elliptic(const rdg_problem *problem, const rdg_elliptic_settings *settings,
                              const rdg_observer *observer, rdg_solution *solution,
                              rdg_error *error)
{
    rdg_preconditioner_kind kind = settings->preconditioner;
    RDG_TRY(rdg_choose_preconditioner(problem, &kind, error));
    if (rdg_solution_begin(problem, rdg_preconditioner_name((int)kind), solution))
        return RDG_OK;
    RDG_TRY(rdg_prepare_libraries(kind, error));
    const double started = rdg_clock();
    const int blas_threads = rdg_serial_blas_begin();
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
    rdg_serial_blas_end(blas_threads);
    solution->seconds = rdg_clock() - started;
    return status;
}

double rdg_elliptic_workspace(const rdg_problem *problem, const rdg_elliptic_settings *settings)
{
    const rdg_mesh *mesh = problem->mesh;
    rdg_preconditioner_kind kind = settings->preconditioner;
    (void)rdg_choose_preconditioner(problem, &kind, NULL);
    const double iteration = 3 + mesh->dimension, row = mesh->dimension * 3.0 * mesh->basis.n;
    switch (kind) {
    case RDG_PRECONDITIONER_SEPARABLE: /* in 1D the band and its factor are as long as the mesh */
        return iteration + (mesh->dimension == 1 ? 3 + 2 * row : 1.5);
    case RDG_PRECONDITIONER_MULTIGRID: /* measured */
        return iteration + 18 * mesh->dimension;
    case RDG_PRECONDITIONER_DIRECT: /* the matrix and its copies; the factor is checked later */
        return iteration + 5 * row;
    default:
        return iteration;
    }
}
