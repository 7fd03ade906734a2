/* What a solver returns: the fields, and how it got there. */
#ifndef RDG_PROBLEM_SOLUTION_H
#define RDG_PROBLEM_SOLUTION_H

#include "problem/problem.h"

typedef struct rdg_history_row {
    double step;     /* time step or iteration */
    double time;     /* pseudo-time; 0 in the elliptic mode */
    double residual; /* estimated relative error; finite */
} rdg_history_row;

/* How a run ended, and what it cost. A result file keeps the same record. */
typedef struct rdg_run_record {
    rdg_outcome outcome;
    double residual;           /* the last estimate of the relative error; may be infinite */
    int64_t steps;             /* time steps or iterations */
    int64_t evaluations;       /* of the right-hand side, or of the elliptic operator */
    int64_t explicit_steps;    /* relaxation: those before a handover to CVODE; 0 without one */
    double coarse_evaluations; /* relaxation: on coarser meshes, weighted by their nodes */
    bool given_up;             /* at a limit of the solver's own, which it would meet again */
    int64_t set_ups;           /* preconditioners built */
    int64_t updates;           /* nonlinear iterations; 0 on a linear problem */
    double change;             /* of phi in the last of those, relative to it */
    double seconds;
    double time_step;            /* relaxation: the last step */
    double time;                 /* relaxation: the pseudo-time reached */
    double decay_rate;           /* relaxation: the measured rate, times T_r */
    char method[64];             /* the Runge-Kutta table, "BDF", or the preconditioner */
    char note[RDG_MESSAGE_SIZE]; /* what the user should know, or advice after a failure; or "" */
} rdg_run_record;

typedef struct rdg_solution {
    double *phi;         /* owns one block of 1 + dimension fields */
    double *q[RDG_AXES]; /* point into that block; NULL beyond the dimension */
    rdg_run_record run;

    rdg_history_row *history;
    int64_t history_length;
    int64_t history_capacity;
} rdg_solution;

/* Who is told of a solver's progress. The callback may be NULL. */
typedef struct rdg_observer {
    rdg_progress_callback callback;
    void *context;
} rdg_observer;

/* One that passes on all but the notes, which would repeat themselves from solve to solve. */
rdg_observer rdg_without_notes(rdg_observer *observer);

/* Zero fields and an empty history. */
rdg_status rdg_solution_create(const rdg_mesh *mesh, rdg_solution **solution, rdg_error *error);
void rdg_solution_destroy(rdg_solution **solution);

/* Collective. Completes `progress` with the times, for a solver that `started` at that reading of
 * rdg_clock() and expects `steps_left` more, and passes it on. True if any rank asks to stop. */
bool rdg_observer_stops(const rdg_observer *observer, const rdg_team *team, rdg_progress progress,
                        double started, double steps_left);

/* A solver's first act: drops the record of an earlier run. Returns true if the problem is trivial,
 * and then leaves its zero solution. */
bool rdg_solution_begin(const rdg_problem *problem, const char *method, rdg_solution *solution);

/* Collective. A solver's last act: centres phi, and explains an outcome of RDG_ROUNDOFF, which
 * becomes RDG_DIVERGED if no digit is left. */
void rdg_solution_conclude(const rdg_problem *problem, double tolerance, rdg_solution *solution);

/* Makes `total` the record of one more solve, with the costs of the earlier ones added. */
void rdg_add_cost(const rdg_run_record *run, rdg_run_record *total);

/* Appends a row, unless its residual is not finite. */
rdg_status rdg_solution_record(rdg_solution *solution, rdg_history_row row, rdg_error *error);

/* Collective: the same on all ranks. They communicate only when the history must grow. */
rdg_status rdg_solution_record_together(rdg_solution *solution, const rdg_team *team,
                                        rdg_history_row row, rdg_error *error);

/* Appends a sentence to the note, and returns it. */
const char *rdg_solution_note(rdg_solution *solution, const char *format, ...) RDG_PRINTF(2);

/* Each element's own nu grad phi in one batch. Its components lie `gap` apart. */
void rdg_own_flux(const rdg_operator *op, const double *phi, int64_t batch, double *flux,
                  int64_t gap);

/* Sets q to that, to complete an initial guess. */
void rdg_solution_guess_flux(const rdg_operator *op, rdg_solution *solution);

/* Collective. The L2 norm to which errors and differences of q are relative. That is the norm of
 * q, unless q is zero and so mere noise: for constant data it is then that of nu phi / L_r. */
double rdg_flux_scale(const rdg_problem *problem, const double *phi, double q_norm);

/* Whether a run that ended so has a solution. */
static inline bool rdg_is_solved(rdg_outcome outcome)
{
    return outcome == RDG_CONVERGED || outcome == RDG_ROUNDOFF;
}

/* "converged", "roundoff", "max_steps", "diverged" or "interrupted". */
const char *rdg_outcome_name(rdg_outcome outcome);

#endif
