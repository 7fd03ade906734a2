/* A solver: a configuration on its mesh, the solutions of both modes, and the report on them.
 * Functions that take a solver and can fail are collective. */
#ifndef RDG_RUN_SOLVER_H
#define RDG_RUN_SOLVER_H

#include "analysis/figures/figures.h"
#include "config/config.h"
#include "elliptic/implicit_preconditioner.h"
#include "io/restart/fingerprint.h"
#include "io/result/result.h"
#include "mesh/search/locate.h"
#include "problem/open/space.h"
#include "run/doubts.h"
#include "run/journal.h"

typedef struct rdg_loop rdg_loop;
typedef struct rdg_conductors rdg_conductors;

/* One mode's solution, and what its part of the report points to. */
typedef struct rdg_mode_state {
    rdg_solution *solution; /* NULL until the mode is first reset */
    double magnitude;       /* of the problem that it last ran on */

    /* With open boundaries or conductors; else NULL. */
    rdg_problem *problem; /* the solver's, with the values that the solution has given those */
    rdg_solution *whole;  /* on the mesh of the space, as the solver has left it */
    double far_excess;    /* of phi at its far end, over the value that it should tend to */
    double *potentials;   /* of the conductors */
    rdg_solution **units; /* with `accuracy`: the terminals' unit solutions */

    rdg_run run;
    rdg_norms error;
    rdg_balance balance;
    bool is_zero;      /* on a nonlinear problem, phi = 0 is no start for the next run */
    const char *doubt; /* a warning about which solution of a nonlinear problem this is; or NULL */
    bool is_carried;   /* its solution has come from a coarser mesh */
    bool is_rough;     /* that was solved only as far as its cycle needed */
    rdg_figures figures, uncertain;
    rdg_location *peak_places; /* with `accuracy`: of the figures' peaks */
    rdg_uncertainty uncertainty;
    rdg_resolution resolution;
    double *indicator_parts;
    int64_t rippled_probe; /* at which phi is furthest from the recovered potential */
    double ripple;         /* that distance, over the range of phi */
} rdg_mode_state;

/* If the data depends on phi: see run/nonlinear/nonlinear.h. Else all zero. */
typedef struct rdg_nonlinear_pair {
    rdg_nonlinear *drawn, *whole; /* the second with open boundaries */
    rdg_fingerprint fingerprint;  /* which does not depend on the iterate */
    rdg_mode last;                /* that has run */
    double rim;                   /* what ending the source at the open boundaries may cost */
} rdg_nonlinear_pair;

/* What it takes work to know about the memory. */
typedef struct rdg_outlook {
    bool known;
    bool hands_over;     /* the relaxation is bound to go on with CVODE */
    double factor_bytes; /* of the Cholesky factor in the preconditioner */
} rdg_outlook;

/* All from `mesh_spec` on is its *stage*: what belongs to one mesh. */
struct rdg_solver {
    const rdg_config *config;
    rdg_plan plan;
    rdg_team team;
    rdg_throttle throttle;
    rdg_isa isa;
    rdg_observer observer;
    rdg_journal *journal; /* or NULL */

    /* A file is solved once, and is better off with the memory. A host comes back with new data. */
    bool keeps_set_up;

    /* With `accuracy`: see run/loop/cycles.h. */
    rdg_loop *loop;
    rdg_accuracy accuracy;
    double cycle_tolerance; /* takes the place of the modes' own, unless it is 0 */
    double last_cycle_tolerance;
    bool is_layered, awaits_resumption;

    const rdg_mesh_spec *mesh_spec;
    rdg_mesh *mesh;
    rdg_problem_spec spec; /* the configuration's, with its own list of conditions for the mesh */
    rdg_operator *op;
    rdg_problem *problem;
    rdg_space *space;           /* NULL without open boundaries */
    rdg_problem *whole_problem; /* on that */
    rdg_conductors *conductors; /* NULL without terminals or floating boundaries */
    rdg_nonlinear_pair nonlinear;
    rdg_location *probes;
    rdg_mode_state state[RDG_RESULT_MODES];
    rdg_report report;
    rdg_difference difference;
    rdg_doubts doubts;
    rdg_outlook outlook;
    rdg_box box;
    bool *partly_joined; /* for the report */
    rdg_elliptic *elliptic;
    rdg_implicit_preconditioner *implicit;
    rdg_problem_spec given; /* after a host has given data; only its formulas are still valid */
    void **lasting;         /* the contexts of those that are the host's, which the solver owns */
    int64_t lasting_count;
    rdg_host_marks marks;
    char *marked_text; /* the configuration with those; NULL while there are none */
};

/* What the modes work on. */
static inline rdg_operator *rdg_solved_operator(const rdg_solver *solver)
{
    return solver->space ? solver->space->op : solver->op;
}

static inline const rdg_problem *rdg_solved_problem(const rdg_solver *solver)
{
    return solver->space ? solver->whole_problem : solver->problem;
}

static inline rdg_nonlinear *rdg_solved_nonlinear(const rdg_solver *solver)
{
    return solver->space ? solver->nonlinear.whole : solver->nonlinear.drawn;
}

static inline rdg_solution **rdg_solved_solution(rdg_solver *solver, rdg_mode mode)
{
    return solver->space ? &solver->state[mode].whole : &solver->state[mode].solution;
}

/* What a mode's solution on the drawn mesh solves. */
static inline const rdg_problem *rdg_problem_of(const rdg_solver *solver, rdg_mode mode)
{
    return solver->state[mode].problem ? solver->state[mode].problem : solver->problem;
}

/* ---- solver.c ---- */

/* Fills in a solver that has its configuration, plan, team and instruction set. */
rdg_status rdg_build_solver(rdg_solver *solver, rdg_error *error);

/* Returns a copy of the solver, and leaves it without a stage. The copy points into the solver, so
 * it works again only if it is put back. */
rdg_solver rdg_take_stage(rdg_solver *solver);

/* The spec must outlive the stage. Release that even after a failure. */
rdg_status rdg_build_stage(rdg_solver *solver, const rdg_mesh_spec *spec, rdg_error *error);
void rdg_release_stage(rdg_solver *solver);

/* Refuses a plan that the configuration or the memory does not allow. */
rdg_status rdg_check_plan(const rdg_solver *solver, rdg_plan plan, rdg_error *error);

/* Refuses an operator that the plan's preconditioner or memory cannot take. */
rdg_status rdg_check_operator(const rdg_solver *solver, const rdg_operator *op, rdg_error *error);

/* ---- modes.c ---- */

/* Gives a mode its initial guess. */
rdg_status rdg_reset_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error);

/* Solves, measures, and brings the report up to date. */
rdg_status rdg_solve_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error);

/* ---- linear.c ---- */

typedef struct rdg_linear_task {
    const rdg_problem *problem; /* with the operator that the modes work on */
    rdg_solution *solution;     /* from which it starts */
    double tolerance;           /* of a rough solve, which keeps no journal; 0 for the mode's own */
    bool is_warm;               /* that start is better than any from a coarser mesh */
    double reduction;           /* as in rdg_elliptic_settings */
    rdg_iteration_settings iteration; /* for a march on a nonlinear problem */
} rdg_linear_task;

/* On a nonlinear problem, that of the whole iteration. */
double rdg_tolerance_of(const rdg_solver *solver, rdg_mode mode);
rdg_status rdg_solve_linear(rdg_solver *solver, rdg_mode mode, const rdg_linear_task *task,
                            rdg_error *error);

/* ---- open.c ---- */

/* The relative error that the space may add. */
double rdg_far_tolerance(const rdg_config *config);

/* Leaves NULL without open boundaries. Destroy the space even after a failure. */
rdg_status rdg_open_space(const rdg_solver *solver, const rdg_operator *op, rdg_space **space,
                          rdg_error *error);

/* A new solution on the whole mesh, which has its far value outside. */
rdg_status rdg_extend_solution(const rdg_space *space, const rdg_solution *drawn,
                               rdg_solution **whole, rdg_error *error);

/* Replaces `*drawn` by a part of the whole solution, with `shift` added to phi. */
rdg_status rdg_cut_solution(const rdg_space *space, const rdg_solution *whole, double shift,
                            rdg_solution **drawn, rdg_error *error);

/* Gives the drawn problem's open boundaries the values with which that part solves it. */
rdg_status rdg_close_problem(const rdg_space *space, const rdg_problem *whole,
                             const rdg_solution *solution, double shift, rdg_problem *drawn,
                             rdg_error *error);

void rdg_warn_of_space(const rdg_solver *solver, rdg_warnings *warnings);

/* By how much phi at the far end exceeds the value that it should tend to. */
double rdg_far_excess(const rdg_space *space, const double *phi);

/* ---- measures.c ---- */

/* Refuses bad exact data and probes outside the domain, which must not surface only after a long
 * solve. */
rdg_status rdg_prepare_measures(rdg_solver *solver, rdg_error *error);

rdg_status rdg_measure_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error);

rdg_status rdg_compare_modes(const rdg_solver *a, rdg_mode mode_a, const rdg_solver *b,
                             rdg_mode mode_b, rdg_difference *difference, rdg_error *error);

/* ---- data.c ---- */

rdg_status rdg_replace_data(rdg_solver *solver, int count, const rdg_data *data, rdg_error *error);

/* ---- memory_estimate.c ---- */

/* Refuses a plan that needs more memory than some rank has, with CVODE if `implicit`.
 * Cholesky factors do not count, and without an operator this goes by a lower bound.
 */
rdg_status rdg_check_memory(const rdg_solver *solver, const rdg_operator *op, rdg_plan plan,
                            bool implicit, rdg_error *error);

/* Likewise for a mesh that is yet to be built. */
rdg_status rdg_check_mesh_memory(const rdg_solver *solver, const rdg_mesh_spec *spec,
                                 rdg_error *error);

rdg_status rdg_look_ahead(const rdg_solver *solver, rdg_outlook *outlook, rdg_error *error);

/* The settings of CVODE's preconditioner. Unless CVODE was asked for, elliptic.preconditioner may
 * not have been chosen with it in mind. */
rdg_elliptic_settings rdg_settings_for_cvode(const rdg_config *config, const rdg_operator *op);

/* ---- initial.c ---- */

bool rdg_has_initial_guess(const rdg_config *config);

/* Collective. Puts relax.initial into a solution that is zero. */
rdg_status rdg_apply_initial_guess(const rdg_config *config, const rdg_problem *problem,
                                   rdg_solution *solution, rdg_error *error);

/* ---- output.c ---- */

/* Refuses a file that cannot be written, or that the run reads. */
rdg_status rdg_check_output(const rdg_solver *solver, const char *path, rdg_error *error);

/* Writes those of the solver's runs that the report has. */
rdg_status rdg_write_runs(const rdg_solver *solver, const rdg_report *report, const char *path,
                          rdg_error *error);

/* The field for the view's phi_error, or NULL if there is none to show. The caller
 * frees it, even after a failure. */
rdg_status rdg_exact_phi_to_show(const rdg_solver *solver, double **exact, rdg_error *error);

/* ---- report.c ---- */

/* The report before any run. */
void rdg_start_report(rdg_solver *solver);

/* Brings the report up to date with the problem's data. */
void rdg_report_data(rdg_solver *solver);

/* Takes a mode out of the report, before its solution changes. */
rdg_status rdg_withdraw_mode(rdg_solver *solver, rdg_mode mode, rdg_error *error);

/* Fills in the members that describe the mesh. */
void rdg_report_mesh(rdg_report *report, const rdg_mesh_summary *mesh);

/* A mode's run, or NULL. */
static inline const rdg_run *rdg_report_run(const rdg_report *report, rdg_mode mode)
{
    if (mode == RDG_RELAXATION)
        return report->relaxation;
    return mode == RDG_ELLIPTIC ? report->elliptic : NULL;
}

void rdg_report_set_run(rdg_report *report, rdg_mode mode, const rdg_run *run);

/* The public form of a record, without measurements. Its texts stay in the record. */
rdg_run rdg_publish_run(const rdg_run_record *record);

/* Refuses a mode that has not run. `owner` starts the message. */
rdg_status rdg_require_run(const rdg_report *report, rdg_mode mode, const char *owner,
                           rdg_error *error);

#endif
