/* The relaxation mode: march the hyperbolic system to its steady state. */
#ifndef RDG_RELAX_RELAX_H
#define RDG_RELAX_RELAX_H

#include "problem/nonlinear/iteration.h"
#include "relax/bookmark.h"

typedef enum rdg_integrator {
    RDG_ARKODE,
    RDG_CVODE,
    RDG_ARKODE_THEN_CVODE /* if a slow mode shows under the tuned table at its own step */
} rdg_integrator;

typedef enum rdg_coarse_start {
    RDG_COARSE_NEVER,
    RDG_COARSE_ALWAYS,
    RDG_COARSE_IF_IT_PAYS
} rdg_coarse_start;

/* What was done on coarser meshes: see relax/coarse_start.h. */
typedef struct rdg_head_start {
    double evaluations; /* each weighted by its mesh's share of the nodes */
    double seconds;
    bool slow;         /* the finest of them met a slow mode */
    double decay_rate; /* of that, times T_r */
    bool interrupted;  /* so the march takes no step, and a resumed one starts afresh */
} rdg_head_start;

/* What CVODE needs of the elliptic mode. Both functions are collective. */
typedef struct rdg_implicit_solver {
    /* Called once before the first step of CVODE. After a failure an explicit march goes on. */
    rdg_status (*prepare)(void *context, rdg_error *error);
    /* z is about (I - gamma J)^-1 r, J being the Jacobian of the unscaled system. Its relative
     * error may be `reduction`, or with 0 must be small. */
    rdg_status (*solve)(void *context, double gamma, double reduction, const double *r, double *z,
                        rdg_error *error);
    void *context;
} rdg_implicit_solver;

typedef struct rdg_relax_settings {
    rdg_integrator integrator;
    const char *method; /* "tuned", or the name of one of ARKODE's explicit tables */
    double cfl;         /* multiple of the method's safe step; 0 leaves the step to the solver */
    double tolerance;
    int64_t max_steps; /* from the start or the bookmark on; 0: automatic */
    double first_cfl;  /* where the solver chooses the step: its first multiple; 0 means 1 */
    rdg_coarse_start coarse_start; /* for the caller to act on */
    rdg_head_start head_start;

    /* For a march on a coarse mesh. The first loosens its tolerance to what the next mesh can use,
     * and the second ends it as RDG_MAX_STEPS where CVODE would take over. */
    bool refines_start, stops_if_slow;

    bool keeps_course; /* someone watches the way to the steady state, so there is no handover */

    rdg_iteration_settings iteration; /* if the problem is that of a nonlinear one */
    rdg_implicit_solver implicit;
    rdg_hook hook; /* its function may be NULL */

    /* With a bookmark, the march goes on with the solution's record instead of starting anew. It
     * frees the bookmark's `earlier` as soon as it has a copy, and leaves NULL. */
    rdg_bookmark *resume;
} rdg_relax_settings;

/* The names of the integrators, in the order of the enumeration; NULL after the last. */
const char *rdg_integrator_name(int integrator);

/* The names that `method` accepts, one by one; NULL after the last. */
const char *rdg_relax_method_name(int index);

bool rdg_may_hand_over(const rdg_relax_settings *settings);

/* Collective. Starts from the fields in `solution`. A march that does not converge still returns
 * RDG_OK: see solution->run.outcome. The penalty must not be negative. */
rdg_status rdg_relax(const rdg_problem *problem, const rdg_relax_settings *settings,
                     const rdg_observer *observer, rdg_solution *solution, rdg_error *error);

/* The doubles per node that a march holds at its peak, beyond the problem and the solution. */
double rdg_relax_workspace(const rdg_relax_settings *settings, const rdg_mesh_spec *mesh);

#endif
