/* What stands behind the public handles, and the steps that several public functions share. */
#ifndef RDG_API_HANDLES_H
#define RDG_API_HANDLES_H

#include "api/doubts.h"
#include "api/journal.h"
#include "config/config.h"
#include "elliptic/implicit_preconditioner.h"
#include "io/result/result.h"

#include <stddef.h>

/* Returns from a public function whose argument is NULL. */
#define RDG_REQUIRE(argument, error)                                                               \
    do {                                                                                           \
        if (!(argument))                                                                           \
            return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: %s is NULL", __func__, #argument);        \
    } while (0)

struct rdg_setup {
    rdg_config *config;
    int threads;
    int communicator;
    rdg_isa isa;
    bool from_host; /* not read from a file */
};

/* One mode's solution, and what its part of the report points to. */
typedef struct rdg_mode_state {
    rdg_solution *solution; /* NULL until the mode is first reset */
    double magnitude;       /* of the problem that it last ran on */
    rdg_run run;
    rdg_norms error;
    rdg_balance balance;
    double *group_flux;
    rdg_integrals *integrals; /* of the groups, then of the domain */
    rdg_resolution resolution;
    double *indicator_parts;
    rdg_sample *probes;
} rdg_mode_state;

/* What it takes work to know about the memory. */
typedef struct rdg_outlook {
    bool known;
    bool hands_over;     /* the relaxation is bound to go on with CVODE */
    double factor_bytes; /* of the Cholesky factor in the preconditioner */
} rdg_outlook;

struct rdg_solver {
    const rdg_config *config;
    rdg_plan plan;
    rdg_team team;
    rdg_mesh *mesh;
    rdg_problem_spec spec; /* the configuration's, with its own list of conditions for the mesh */
    rdg_operator *op;
    rdg_problem *problem;
    rdg_observer observer;
    rdg_journal *journal; /* or NULL */
    rdg_mode_state state[RDG_RESULT_MODES];
    rdg_report report;
    rdg_difference difference;
    rdg_doubts doubts;
    rdg_outlook outlook;
    rdg_box box;
    bool *partly_joined; /* for the report */

    /* A file is solved once, and is better off with the memory. A host comes back with new data. */
    bool keeps_set_up;
    rdg_elliptic *elliptic;
    rdg_implicit_preconditioner *implicit;

    rdg_host_marks marks;
    char *marked_text; /* the configuration with those; NULL while there are none */
};

/* Collective. Refuses an operator that the plan's preconditioner or memory cannot take. */
rdg_status rdg_check_operator(const rdg_solver *solver, const rdg_operator *op, rdg_error *error);

/* Brings the report up to date with the problem's data. */
void rdg_report_data(rdg_solver *solver);

rdg_box rdg_box_of(const rdg_mesh *mesh);

/* What rdg_solver_points() and rdg_solver_get() do, on any mesh. */
rdg_status rdg_list_points(const rdg_mesh *mesh, int group, int64_t count, double *points,
                           double *weights, double *normals, rdg_error *error);
rdg_status rdg_copy_field(const rdg_mesh *mesh, const rdg_solution *solution, rdg_field field,
                          int64_t count, double *values, rdg_error *error);

/* Collective. Agrees on `status`, and refuses samples that are missing or differ among the ranks.
 */
rdg_status rdg_check_samples(const rdg_mesh *mesh, rdg_status status, rdg_mode mode, int64_t count,
                             const rdg_sample *samples, rdg_error *error);

/* Loads a stored solution, near a region unless that is NULL. The caller destroys both parts. */
rdg_status rdg_load_result(const rdg_result *result, rdg_mode mode, const rdg_bounds *region,
                           const rdg_team *team, rdg_mesh **mesh, rdg_solution **solution,
                           rdg_error *error);

/* Refuses a number that is not that of a group of faces. */
rdg_status rdg_check_group(const rdg_mesh *mesh, int group, rdg_error *error);

/* Refuses an array that is missing or of another length. `name` starts the message. */
rdg_status rdg_check_array(const char *name, const void *array, int64_t count, int64_t expected,
                           rdg_error *error);

/* Refuses a list that is missing, or of negative length. */
rdg_status rdg_check_list(const char *name, const void *list, int64_t count, rdg_error *error);

/* Collective. Refuses a plan that needs more memory than some rank has, with CVODE if `implicit`.
 * Cholesky factors do not count, and without an operator this goes by a lower bound.
 */
rdg_status rdg_check_memory(const rdg_solver *solver, const rdg_operator *op, rdg_plan plan,
                            bool implicit, rdg_error *error);

/* Collective. */
rdg_status rdg_look_ahead(const rdg_solver *solver, rdg_outlook *outlook, rdg_error *error);

/* The settings of CVODE's preconditioner. Unless CVODE was asked for, elliptic.preconditioner may
 * not have been chosen with it in mind. */
rdg_elliptic_settings rdg_settings_for_cvode(const rdg_config *config, const rdg_operator *op);

bool rdg_has_initial_guess(const rdg_config *config);

/* Collective. Puts relax.initial into a solution that is zero. */
rdg_status rdg_apply_initial_guess(const rdg_config *config, const rdg_problem *problem,
                                   rdg_solution *solution, rdg_error *error);

/* Collective. The field for the view's phi_error, or NULL if there is none to show. The caller
 * frees it, even after a failure. */
rdg_status rdg_exact_phi_to_show(const rdg_solver *solver, double **exact, rdg_error *error);

/* Fills in the members that describe the mesh. */
void rdg_report_mesh(rdg_report *report, const rdg_mesh_summary *mesh);

/* A mode's run, or NULL. */
const rdg_run *rdg_report_run(const rdg_report *report, rdg_mode mode);
void rdg_report_set_run(rdg_report *report, rdg_mode mode, const rdg_run *run);

/* The public form of a record, without measurements. Its texts stay in the record. */
rdg_run rdg_publish_run(const rdg_run_record *record);

/* Refuses a mode that has not run. `owner` starts the message. */
rdg_status rdg_require_run(const rdg_report *report, rdg_mode mode, const char *owner,
                           rdg_error *error);

#endif
