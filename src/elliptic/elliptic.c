#include "elliptic/elliptic.h"

#include "base/memory.h"
#include "elliptic/cg.h"
#include "elliptic/libraries.h"
#include "problem/level.h"

struct rdg_elliptic {
    rdg_form form;
    rdg_preconditioner *preconditioner;
    rdg_preconditioner_kind kind; /* of that */
    int64_t generation;           /* of the operator, when it was built */
};

rdg_status rdg_check_elliptic_settings(const rdg_operator *op,
                                       const rdg_elliptic_settings *settings, rdg_error *error)
{
    rdg_preconditioner_kind kind = settings->preconditioner;
    return rdg_choose_preconditioner(op, &kind, error);
}

void rdg_elliptic_destroy(rdg_elliptic **kept)
{
    if (!*kept)
        return;
    rdg_preconditioner_destroy(&(*kept)->preconditioner);
    rdg_form_release(&(*kept)->form);
    free(*kept);
    *kept = NULL;
}

static rdg_status keep_form(const rdg_operator *op, rdg_elliptic **kept, rdg_error *error)
{
    if (*kept)
        return rdg_form_follow(&(*kept)->form, error);
    RDG_TEAM_NEW(&op->mesh->team, *kept, 1, error);
    return rdg_form_init(&(*kept)->form, op, error);
}

rdg_status rdg_elliptic_residual(const rdg_problem *problem, rdg_elliptic **kept,
                                 rdg_solution *solution, double *residual, rdg_error *error)
{
    double products[RDG_PRODUCTS];
    const rdg_status status = keep_form(problem->op, kept, error);
    if (status == RDG_OK)
        rdg_form_apply(
            &(rdg_application){&(*kept)->form, solution->phi, problem, residual, solution->q[0]},
            products);
    else
        rdg_elliptic_destroy(kept);
    return status;
}

rdg_status rdg_solve_elliptic(const rdg_problem *problem, const rdg_elliptic_settings *settings,
                              const rdg_observer *observer, rdg_elliptic **kept,
                              rdg_solution *solution, rdg_error *error)
{
    rdg_preconditioner_kind kind = settings->preconditioner;
    RDG_TRY(rdg_choose_preconditioner(problem->op, &kind, error));
    if (rdg_solution_begin(problem, rdg_preconditioner_name((int)kind), solution))
        return RDG_OK;
    if (*kept && ((*kept)->kind != kind || (*kept)->generation != problem->op->generation))
        rdg_preconditioner_destroy(&(*kept)->preconditioner);
    const bool sets_up = !*kept || !(*kept)->preconditioner;
    if (sets_up)
        RDG_TRY(rdg_prepare_libraries(problem->mesh, kind, error));
    const double started = rdg_clock();
    const int blas_threads = rdg_serial_blas_begin();
    rdg_remove_level(problem->op, NULL, solution->phi);
    rdg_status status = keep_form(problem->op, kept, error);
    solution->run.set_ups += sets_up;
    if (status == RDG_OK && sets_up) {
        (*kept)->kind = kind;
        (*kept)->generation = problem->op->generation;
        status = rdg_preconditioner_create(&(*kept)->form, kind, &(*kept)->preconditioner, error);
    }
    if (status == RDG_OK)
        status = rdg_conjugate_gradients(&(*kept)->form, problem, (*kept)->preconditioner, settings,
                                         observer, started, solution, error);
    if (status == RDG_OK)
        rdg_solution_conclude(problem, settings->tolerance, solution);
    else
        rdg_elliptic_destroy(kept);
    rdg_serial_blas_end(blas_threads);
    solution->run.seconds = rdg_clock() - started;
    return status;
}

double rdg_elliptic_workspace(const rdg_operator *op, const rdg_elliptic_settings *settings)
{
    const rdg_mesh *mesh = op->mesh;
    rdg_preconditioner_kind kind = settings->preconditioner;
    (void)rdg_choose_preconditioner(op, &kind, NULL);
    const double row = mesh->dimension * 3.0 * mesh->basis.n,
                 slots = 2.0 * mesh->dimension / mesh->basis.n;
    /* The junctions keep about four doubles for each slot, and their inverses. */
    const double iteration = 3 + (mesh->curved ? (4 + mesh->dimension) * slots : mesh->dimension);
    switch (kind) {
    case RDG_PRECONDITIONER_SEPARABLE: /* in 1D the band and its factor are as long as the mesh */
        return iteration + (mesh->dimension == 1 ? 3 + 2 * row : 1.5);
    case RDG_PRECONDITIONER_MULTIGRID: /* measured */
        return iteration + 9 + 1.5 * mesh->dimension + slots + 30.0 / mesh->basis.degree;
    default:
        return iteration;
    }
}

rdg_status rdg_elliptic_factor_bytes(const rdg_operator *op, const rdg_elliptic_settings *settings,
                                     double reserved, double *bytes, rdg_error *error)
{
    rdg_preconditioner_kind kind = settings->preconditioner;
    *bytes = 0;
    RDG_TRY(rdg_choose_preconditioner(op, &kind, error));
    if (kind == RDG_PRECONDITIONER_MULTIGRID)
        return rdg_multigrid_factor_bytes(op, reserved, bytes, error);
    return kind == RDG_PRECONDITIONER_DIRECT ? rdg_direct_factor_bytes(op, bytes, error) : RDG_OK;
}
