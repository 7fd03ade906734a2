/* relaxdg: the potential and the flux of -div(nu grad phi) + sigma phi = f, both at high order.
 *
 * The library never prints or exits. A function that can fail returns a status and describes the
 * failure in its last argument, which may be NULL. Given a null handle, any other function does
 * nothing and returns zero or NULL. Structures that the library hands out by pointer may grow at
 * their end in later releases. */
#ifndef RELAXDG_H
#define RELAXDG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define RDG_API __attribute__((visibility("default")))
#else
#define RDG_API
#endif

typedef enum rdg_status {
    RDG_OK = 0,
    RDG_ERROR_INPUT,   /* a mistake in the configuration, the data or an argument */
    RDG_ERROR_IO,      /* a file could not be read or written */
    RDG_ERROR_MEMORY,  /* an allocation failed, or would not fit the machine */
    RDG_ERROR_INTERNAL /* a library that relaxdg calls failed */
} rdg_status;

enum {
    RDG_MESSAGE_SIZE = 1024
};

typedef struct rdg_error {
    rdg_status status;
    char message[RDG_MESSAGE_SIZE]; /* the place and the cause */
} rdg_error;

typedef enum rdg_mode {
    RDG_RELAXATION, /* march the hyperbolic system to its steady state */
    RDG_ELLIPTIC    /* solve the elliptic form */
} rdg_mode;

/* How a solver ended. Only the first two give a usable solution. */
typedef enum rdg_outcome {
    RDG_CONVERGED,
    RDG_ROUNDOFF, /* rounding, not the solver, stopped it short of the tolerance */
    RDG_MAX_STEPS,
    RDG_DIVERGED,
    RDG_INTERRUPTED
} rdg_outcome;

/* One pass of the loop that `accuracy` asks for: a mesh, and its solution. Will not grow. */
typedef struct rdg_cycle {
    int64_t elements, nodes;
    int degree;
    double estimate; /* the largest relative error of any figure; NaN in the first cycle */
    double seconds;
} rdg_cycle;

typedef struct rdg_progress {
    rdg_mode mode;
    int64_t step;    /* time steps or iterations so far */
    double residual; /* estimated relative error, the larger of phi's and q's; may be infinite */
    double tolerance;
    double seconds;
    double seconds_left; /* negative while unknown */
    const char *note;    /* news for the user, such as a slow mode; usually NULL */

    /* Once for each cycle that has finished, counting from 1; else NULL and 0. The residual is then
     * its estimate, and the tolerance is the accuracy. */
    const rdg_cycle *cycle;
    int cycle_number;
} rdg_progress;

/* Called between steps, possibly thousands of times a second. Return true to stop the solver. */
typedef bool (*rdg_progress_callback)(void *context, const rdg_progress *progress);

/* The library's version, such as "0.2.0". */
RDG_API const char *rdg_version(void);

/* For a "did you mean": `candidate` if `word` may be a misspelling of it, and is more like it than
 * like `best`; or else `best`. Start with NULL, and offer each word that is known. */
RDG_API const char *rdg_closer_word(const char *word, const char *best, const char *candidate);

/* Replaces a file with these bytes in one step, or leaves it as it was. Follows links. */
RDG_API rdg_status rdg_replace_file(const char *path, const void *bytes, size_t size,
                                    rdg_error *error);

/* ---- Reports. Entries beyond the dimension are zero; sides run xmin, xmax, ymin, ... ---- */

/* L2 norms of phi and of each component of q, not divided by the volume. Will not grow. */
typedef struct rdg_norms {
    double phi;
    double q[3];
} rdg_norms;

/* The solution at a point. Will not grow. */
typedef struct rdg_sample {
    double point[3];
    double phi;
    double q[3];
} rdg_sample;

/* The L2 difference between two solutions. Will not grow. */
typedef struct rdg_difference {
    double phi, q; /* relative to the larger solution; NaN if either is not finite */
    rdg_norms absolute;
} rdg_difference;

/* Integrating the equation over the domain gives source - reaction + boundary = 0. The scheme is
 * conservative, so on any mesh a converged solution keeps that up to the solver's residual. */
typedef struct rdg_balance {
    double flux[6];   /* integrals of the numerical flux q.n, n outward; 0 with a mesh file */
    double boundary;  /* the same over the whole boundary */
    double source;    /* integral of f and of sheet sources, after the removal of any mean */
    double reaction;  /* integral of sigma phi */
    double imbalance; /* source - reaction + boundary */
} rdg_balance;

/* Over the domain or a region; with axisymmetry, over the whole body. Will not grow. */
typedef struct rdg_integrals {
    double volume, phi, energy; /* of 1, of phi, and of q . grad phi */
    double min, max; /* of phi at the nodes, or with `accuracy` anywhere; NaN in an empty region */
} rdg_integrals;

/* On a group of faces, from the numerical traces of phi and q. Will not grow. */
typedef struct rdg_surface {
    double area;
    double mean, min, max; /* of phi, over both sides of inner faces; NaN without an area */
    double flux;           /* of q.n through those faces that no patch covers */
} rdg_surface;

/* The largest magnitude of q at the nodes, or with `accuracy` anywhere. Will not grow. */
typedef struct rdg_peak {
    double value, point[3];
} rdg_peak;

/* A named part of the mesh: a side of a box, a physical group of a mesh file, or a hole, a region
 * or a patch of the configuration. Will not grow. */
typedef struct rdg_group {
    const char *name;
    int64_t number; /* in the mesh file; 0 for any other, for an entity and for "unnamed" */
    bool is_region; /* else it is made of faces */
    bool joined;    /* phi continues across all of them: they are periodic, or inside the mesh */
    double size;    /* its volume, area or length */
} rdg_group;

/* How distorted an element is. Will not grow. */
typedef struct rdg_shape_quality {
    double quality;  /* the least scaled Jacobian: 1 for a brick, 0 at a corner of 180 degrees */
    int64_t tag;     /* of the mesh file's element; 0 without a file */
    double point[3]; /* its centre */
} rdg_shape_quality;

/* Estimates of the absolute errors of a run's figures, in their shape. They are infinite for a
 * figure that has no finite limit, such as the energy of a point source. */
typedef struct rdg_uncertainty {
    const double *group_flux;
    const rdg_integrals *integrals, *group_integrals;
    const rdg_sample *probes; /* of their phi and q */
    const rdg_surface *group_surfaces;
    const rdg_peak *peak, *group_peaks; /* of their values */
    const double *matrix;
} rdg_uncertainty;

/* How far the refinement for `accuracy` has come. */
typedef struct rdg_accuracy {
    double requested;
    double reached; /* the last cycle's estimate; NaN if there is none */
    bool met;
    const char *note; /* why it is not; or "" */
    int cycle_count;
    const rdg_cycle *cycles;
} rdg_accuracy;

/* How one mode ended, and what was measured on its solution. */
typedef struct rdg_run {
    rdg_outcome outcome;
    const char *status;  /* the outcome's name, such as "converged" */
    const char *method;  /* the time integrator or the preconditioner */
    const char *note;    /* what the user should know, or advice after a failure; or "" */
    int64_t steps;       /* time steps or iterations */
    int64_t evaluations; /* of the right-hand side, or of the elliptic operator */
    double residual;     /* the last estimate of the relative error */
    double seconds;      /* the solver's set-up and solve */
    double time_step;    /* relaxation: the last step */
    double time;         /* relaxation: the pseudo-time reached */
    double decay_rate;   /* relaxation: the measured rate, times T_r */

    const rdg_norms *error;     /* NULL without an exact phi; its q is NaN without an exact q */
    const double *flux;         /* through each side of a box, as in rdg_balance; may be NULL */
    const rdg_balance *balance; /* NULL in a result file */
    int64_t probe_count;        /* 0 in a result file */
    const rdg_sample *probes;
    int64_t set_ups; /* how often this run built a preconditioner; 0 in a result file */

    int64_t explicit_steps; /* relaxation: the steps before a handover to CVODE; 0 without one */
    bool given_up; /* relaxation: the automatic limit stopped it, and would stop it again */

    /* The L2 norm of q - nu (each element's own gradient of phi), over that of q. Above 0.1, the
     * mesh does not resolve the solution. NaN in a result file that lacks it. */
    double indicator;

    /* The flux through each of the report's groups; NaN for a region. May be NULL. */
    const double *group_flux;

    /* Of the domain, and of each group; NaN for one of faces. NULL in a file that lacks them. */
    const rdg_integrals *integrals, *group_integrals;

    /* Relaxation: the evaluations on coarser meshes, each weighted by its share of the nodes. */
    double coarse_evaluations;

    const rdg_uncertainty *uncertainty; /* NULL if the errors have not been estimated */

    /* For each group, and NaN for a region. These three are NULL in a file that lacks them. */
    const rdg_surface *group_surfaces;
    const rdg_peak *peak, *group_peaks; /* of the domain, and of each group */

    /* NULL without terminals. Entry i terminal_count + j is the outward flux through terminal i
     * when terminal j is at 1, and all other data is zero. */
    const double *matrix;

    /* If the data depends on phi: how often it was evaluated for a new phi, and the relative change
     * of phi after the last time. Else 0. */
    int64_t nonlinear_iterations;
    double nonlinear_change;
} rdg_run;

/* A data file as it was read, after its `map`. Will not grow. */
typedef struct rdg_data_file {
    const char *key; /* such as "problem.source"; it never expires */
    const char *file;
    int64_t size[3]; /* along x, y, z; 1 beyond the dimension */
    double min, max;
} rdg_data_file;

/* A problem and its runs. It belongs to the solver or result that hands it out. */
typedef struct rdg_report {
    const char *version; /* of the library that did the work */
    const char *config;  /* YAML that reproduces the run, but for data marked {host: ...} */
    int dimension;
    int degree;
    int64_t elements[3]; /* along each axis of a box; with a mesh file or holes their count, and
                            then ones */
    int64_t nodes;
    double lower[3], upper[3]; /* corners of the box around the domain */
    bool periodic[3];
    double length; /* L_r */
    int ranks, threads;
    bool singular;       /* nothing fixes the level of phi, so it has zero mean */
    double removed_mean; /* subtracted from the source of a singular problem */

    const rdg_run *relaxation, *elliptic; /* NULL for a mode that has not run */
    const rdg_difference *difference;     /* between the two; NULL unless both have run */

    /* Of a solver only, except that a result file also tells which exact data there was. */
    const char *isa;     /* the instruction set of the kernels */
    const char *warning; /* about the mean that a singular problem's source lost, or NULL */
    bool has_exact_phi, has_exact_q;
    double compare_tolerance;

    /* Of a result file only. */
    int format_version;
    rdg_mode default_mode; /* the one that /solution links to */

    /* Of a solver that keeps a journal. */
    const char *checkpoint; /* the file from which the relaxation can be resumed, or NULL */
    const char *series;     /* ParaView's index of the snapshots, or NULL */
    int64_t resumed_step;   /* the step at which the relaxation was resumed, or 0 */

    /* Of a solver only. The warnings are all reasons to doubt the solution: first those about the
     * data, `warning` among them, then those about the runs. */
    int warning_count;
    const char *const *warnings;
    int data_file_count;
    const rdg_data_file *data_files;

    bool curved;    /* the mesh is no whole box with straight axes */
    bool has_sides; /* it is a box or its image, and its first groups are the sides */
    int64_t element_count;
    double volume;
    int group_count;
    const rdg_group *groups;
    rdg_shape_quality worst; /* of a curved mesh: its most distorted element */
    bool axisymmetric; /* volumes, areas, norms and fluxes are those of the body of revolution */

    /* Of a solver only, and else NULL. For each group: whether phi continues across its faces
     * inside the mesh, while others take a condition. */
    const bool *partly_joined;

    const rdg_accuracy *accuracy; /* NULL unless the configuration asks for one */
    bool recovered;               /* phi is the recovered potential */

    int terminal_count;
    const int *terminals; /* their places among the groups */
} rdg_report;

/* The exponent k in error ~ elements^-k, for any ratio of element counts along an axis. NaN where
 * there is none, as for an error of zero. */
RDG_API double rdg_order(double coarse_elements, double coarse_error, double fine_elements,
                         double fine_error);

/* ---- Several processes. A host that calls MPI itself needs only rdg_setup_set_communicator(). */

enum {
    RDG_NO_COMMUNICATOR = -1
};

/* The processes that were started together. Will not grow. */
typedef struct rdg_world {
    int rank, ranks;
    int communicator; /* for rdg_setup_set_communicator() */
} rdg_world;

/* Whether a launcher such as mpirun or srun started this process as one of several. */
RDG_API bool rdg_world_launched(void);

/* Under a launcher, starts MPI, which then ends when the process exits. Without one, MPI is left
 * alone and the world has one rank. */
RDG_API rdg_status rdg_world_join(rdg_world *world, rdg_error *error);

/* Collective. If any rank failed, all get the status and the message of the first that did. */
RDG_API rdg_status rdg_world_agree(const rdg_world *world, rdg_status status, rdg_error *error);

/* Collective. The largest of the ranks' values. */
RDG_API int rdg_world_max(const rdg_world *world, int value);

/* Collective. Gives all ranks the bytes of the first. */
RDG_API void rdg_world_broadcast(const rdg_world *world, void *bytes, size_t size);

/* ---- A setup: the description of a problem and of how to solve it. It holds no fields. ---- */

typedef struct rdg_setup rdg_setup;

/* Reads a YAML configuration. Overrides are texts such as "mesh.degree=4", applied in order. */
RDG_API rdg_status rdg_setup_read(const char *path, int override_count,
                                  const char *const *overrides, rdg_setup **setup,
                                  rdg_error *error);

/* The same without a file. The text may be empty if the overrides say everything. */
RDG_API rdg_status rdg_setup_create(const char *yaml, int override_count,
                                    const char *const *overrides, rdg_setup **setup,
                                    rdg_error *error);

/* As rdg_setup_read(), with the file's contents given. The name stands in for its path. */
RDG_API rdg_status rdg_setup_parse(const char *name, const void *bytes, size_t size,
                                   int override_count, const char *const *overrides,
                                   rdg_setup **setup, rdg_error *error);

/* Fills in the values at `count` points of three coordinates each, and returns 0; any other number
 * is a failure. It is called on the caller's thread. The points are the nodes and others near them,
 * all in this rank's part of the mesh. */
typedef int (*rdg_data_callback)(void *context, int64_t count, const double *points,
                                 double *values);

/* What a configuration means by {host: NAME}: a callback, which may stand wherever an expression of
 * the position does, or else a grid, which may stand wherever a data file does. With {host: NAME,
 * phi: true}, each of the callback's points ends with phi, after any normal. Will not grow. */
typedef struct rdg_named_data {
    const char *name;
    rdg_data_callback callback;
    void *context;
    bool takes_normal;    /* on a boundary: each point is followed by the outward normal */
    const double *values; /* of the grid, the last index running fastest */
    int rank;
    int64_t shape[3]; /* (nz, ny, nx) without the absent axes */
} rdg_named_data;

/* As rdg_setup_create(), with data that the configuration and the overrides may name. If `yaml` is
 * NULL, the file `name` is read; otherwise the name stands in for a path. What `data` points to
 * must outlive the setup and those derived from it, and a callback may be called as long as they
 * live. */
RDG_API rdg_status rdg_setup_bind(const char *name, const char *yaml, int data_count,
                                  const rdg_named_data *data, int override_count,
                                  const char *const *overrides, rdg_setup **setup,
                                  rdg_error *error);

/* An independent copy with further overrides. */
RDG_API rdg_status rdg_setup_derive(const rdg_setup *base, int override_count,
                                    const char *const *overrides, rdg_setup **setup,
                                    rdg_error *error);

/* Like every destroy function, accepts a null handle and leaves one. */
RDG_API void rdg_setup_destroy(rdg_setup **setup);

/* With 0, the default, as many threads as OpenMP offers. */
RDG_API rdg_status rdg_setup_set_threads(rdg_setup *setup, int threads, rdg_error *error);

/* Spreads the setup's solvers over a communicator, given as MPI_Comm_c2f() gives it; the default is
 * RDG_NO_COMMUNICATOR. All its ranks must then create, give data to, reset, run, probe, compare,
 * check the output of, write and destroy a solver together. They get the same status, message and
 * figures. Once MPI has ended, those calls fail, but the solver can still be destroyed. */
RDG_API void rdg_setup_set_communicator(rdg_setup *setup, int communicator);

/* "baseline", "avx2", "avx512", or the default "best". Refuses one that this machine lacks. */
RDG_API rdg_status rdg_setup_set_isa(rdg_setup *setup, const char *name, rdg_error *error);

RDG_API int rdg_setup_dimension(const rdg_setup *setup);

/* A numbered part of the drawing behind a mesh file, which a configuration names as in
 * `surface 12`. Will not grow. */
typedef struct rdg_entity {
    int dimension; /* 1 for a curve, 2 for a surface, 3 for a volume */
    int64_t number;
    double size, centre[3];
} rdg_entity;

/* Counts the entities of the elements and of their faces, and fills in as many as there is room
 * for. A box has none. */
RDG_API rdg_status rdg_setup_entities(const rdg_setup *setup, int64_t room, rdg_entity *entities,
                                      int64_t *count, rdg_error *error);

/* Writes a file that shows their numbers in ParaView. Its name must end in .vtu. */
RDG_API rdg_status rdg_setup_write_entities(const rdg_setup *setup, const char *path,
                                            rdg_error *error);

/* The configuration's output.file. */
RDG_API const char *rdg_setup_output_file(const rdg_setup *setup);

/* ---- A solver: the problem sampled on its mesh, and a solution for each mode that ran. ---- */

typedef struct rdg_solver rdg_solver;

/* The modes that a solver is meant to run. */
typedef enum rdg_plan {
    RDG_PLAN_RELAXATION = 1 << RDG_RELAXATION,
    RDG_PLAN_ELLIPTIC = 1 << RDG_ELLIPTIC,
    RDG_PLAN_BOTH = RDG_PLAN_RELAXATION | RDG_PLAN_ELLIPTIC
} rdg_plan;

/* Refuses at once a plan that the scheme or the machine's memory does not allow, then samples and
 * checks the data. The setup must outlive the solver. */
RDG_API rdg_status rdg_solver_create(const rdg_setup *setup, rdg_plan plan, rdg_solver **solver,
                                     rdg_error *error);
RDG_API void rdg_solver_destroy(rdg_solver **solver);

/* The bytes that a plan is expected to hold at its peak, on this rank. On several ranks, Cholesky
 * factors and a handover to CVODE count only after rdg_solver_check_sampling(). */
RDG_API double rdg_solver_memory(const rdg_solver *solver, rdg_plan plan);

/* The bytes that this process can hope to get: the machine's memory, or a limit set below it. */
RDG_API double rdg_memory_limit(void);

/* Collective. Integrates the setup's expressions on millions of points, and adds a warning to the
 * report for each that the nodes do not resolve. */
RDG_API rdg_status rdg_solver_check_sampling(rdg_solver *solver, rdg_error *error);

/* The callback must not run this solver, or change it. */
RDG_API void rdg_solver_observe(rdg_solver *solver, rdg_progress_callback callback, void *context);

/* Returns a mode to its start: relax.initial for the relaxation, zero for the elliptic mode. */
RDG_API rdg_status rdg_solver_reset(rdg_solver *solver, rdg_mode mode, rdg_error *error);

/* Runs a mode from its start or from its own last solution, never from the other mode's. A run
 * that does not converge still returns RDG_OK: see the outcome in the report.
 *
 * With `accuracy`, the first run refines the mesh, and so changes the box and the report's arrays.
 * See to the report's `accuracy` too. Later runs keep that mesh, unless the first was stopped. */
RDG_API rdg_status rdg_solver_run(rdg_solver *solver, rdg_mode mode, rdg_error *error);

/* Stays up to date for as long as the solver lives. */
RDG_API const rdg_report *rdg_solver_report(const rdg_solver *solver);

/* Between two solvers' solutions, on any meshes of the same domain. */
RDG_API rdg_status rdg_solver_compare(const rdg_solver *a, rdg_mode mode_a, const rdg_solver *b,
                                      rdg_mode mode_b, rdg_difference *difference,
                                      rdg_error *error);

/* Refuses a path that cannot be written, or that is one of the files that the plan reads. */
RDG_API rdg_status rdg_solver_check_output(const rdg_solver *solver, const char *path,
                                           rdg_error *error);

/* Writes the modes that have run. Replaces the file in one step, or leaves it as it was. */
RDG_API rdg_status rdg_solver_write(const rdg_solver *solver, const char *path, rdg_error *error);

/* Likewise, for one mode alone. */
RDG_API rdg_status rdg_solver_write_mode(const rdg_solver *solver, rdg_mode mode, const char *path,
                                         rdg_error *error);

/* ---- A host's data in, and the solution out. ---- */

/* This rank's part of the mesh. An array over it has a value for each node, x running fastest.
 * Each element has its own degree + 1 nodes along an axis, so an edge between two appears twice.
 *
 * A curved mesh has no such axes. Its arrays run element by element, `nodes` is {node_count, 1, 1},
 * and rdg_solver_points() says where the nodes are. */
typedef struct rdg_box {
    int64_t node_count;
    int64_t nodes[3];      /* along each axis; 1 beyond the dimension */
    int64_t first_node[3]; /* where those start among the nodes of the whole mesh */
    int64_t side_nodes[6]; /* on each side; 0 if it is periodic or the box does not touch it */
} rdg_box;

RDG_API const rdg_box *rdg_solver_box(const rdg_solver *solver);

/* The coordinates of the box's `count` nodes along an axis, and unless `weights` is NULL their
 * quadrature weights. Refuses a curved mesh. */
RDG_API rdg_status rdg_solver_nodes(const rdg_solver *solver, int axis, int64_t count,
                                    double *coordinates, double *weights, rdg_error *error);

enum {
    RDG_WHOLE_DOMAIN = -1 /* in place of a group */
};

/* The length of this rank's arrays over the domain, or over one of the report's groups of faces. */
RDG_API int64_t rdg_solver_point_count(const rdg_solver *solver, int group);

/* The positions of those nodes, three coordinates each, and their quadrature weights; on faces also
 * their outward normals, of three components. Any of the arrays may be NULL. */
RDG_API rdg_status rdg_solver_points(const rdg_solver *solver, int group, int64_t count,
                                     double *points, double *weights, double *normals,
                                     rdg_error *error);

typedef enum rdg_quantity {
    RDG_SOURCE,
    RDG_DIFFUSIVITY,
    RDG_REACTION,
    RDG_SIDE_VALUE, /* of the kind of condition that the setup gives the side */
    RDG_SIDE_ALPHA, /* of a Robin condition */
    /* Added to either of those two: each of the callback's points is followed by its normal. */
    RDG_WITH_NORMAL = 256,
    /* Added to any but a Dirichlet value: each point then ends with phi. The solver keeps such a
     * callback, and calls it in its runs until it is replaced. */
    RDG_WITH_PHI = 512
} rdg_quantity;

/* A quantity as a callback, which only rdg_solver_set_data() calls unless it takes phi, or else as
 * an array. Will not grow. */
typedef struct rdg_data {
    rdg_quantity quantity;
    int side; /* of the last two quantities: a group, so 0 for xmin, 1 for xmax, ... of a box */
    rdg_data_callback callback;
    void *context;
    const double *values; /* over the box, or over its side with the lower axis running fastest */
    int64_t count;        /* rdg_solver_point_count() */
} rdg_data;

/* Replaces some of the problem's data, all at once; after a failure nothing has changed. The values
 * are copied. The runs leave the report, and the next ones start from their solutions. While only
 * the source and the sides' values change, the preconditioners are kept. Refuses a setup with
 * `accuracy`, whose finer meshes would lack these data. */
RDG_API rdg_status rdg_solver_set_data(rdg_solver *solver, int count, const rdg_data *data,
                                       rdg_error *error);

/* Collective. Fills an array over the domain with the cells of a grid, averaged as those of a data
 * file for that quantity are. The message of `warning` is "" unless the mesh fails to resolve them.
 */
RDG_API rdg_status rdg_solver_resample(const rdg_solver *solver, rdg_quantity quantity,
                                       const rdg_named_data *grid, int64_t count, double *values,
                                       rdg_error *warning, rdg_error *error);

/* Frees the preconditioners, which the next runs then build anew. */
RDG_API void rdg_solver_drop_set_up(rdg_solver *solver);

typedef enum rdg_field {
    RDG_FIELD_PHI,
    RDG_FIELD_QX,
    RDG_FIELD_QY,
    RDG_FIELD_QZ
} rdg_field;

/* Copies a mode's solution to an array of the box's node_count. See to its outcome first. */
RDG_API rdg_status rdg_solver_get(const rdg_solver *solver, rdg_mode mode, rdg_field field,
                                  int64_t count, double *values, rdg_error *error);

/* As rdg_result_probe(). All ranks pass the same points, and get all the values. */
RDG_API rdg_status rdg_solver_probe(const rdg_solver *solver, rdg_mode mode, int64_t count,
                                    rdg_sample *samples, rdg_error *error);

/* ---- A journal: the files that a long relaxation keeps beside its result. All collective. ---- */

/* From now on the relaxation writes RESULT.checkpoint every output.checkpoint_every steps, and when
 * it is interrupted or reaches relax.max_steps; and snapshots, indexed by RESULT.series, every
 * output.snapshot_every steps. A failed write ends the run with its error. Refuses files as
 * rdg_solver_check_output() does. With NULL, as at first, a solver writes none of these. */
RDG_API rdg_status rdg_solver_keep_journal(rdg_solver *solver, const char *result,
                                           rdg_error *error);

/* Loads the journal's checkpoint, from which the next run of the relaxation goes on. One that is
 * missing, damaged or of another problem is refused with RDG_ERROR_INPUT. */
RDG_API rdg_status rdg_solver_resume(rdg_solver *solver, rdg_error *error);

/* Removes the journal's checkpoint, if there is one. Call it once a converged result is safe. */
RDG_API rdg_status rdg_solver_remove_checkpoint(rdg_solver *solver, rdg_error *error);

/* ---- A result: a file that a solver wrote, open for reading. ---- */

typedef struct rdg_result rdg_result;

RDG_API rdg_status rdg_result_open(const char *path, rdg_result **result, rdg_error *error);
RDG_API void rdg_result_destroy(rdg_result **result);

/* As for a setup. It makes rdg_result_compare() collective when this is its first result. */
RDG_API void rdg_result_set_communicator(rdg_result *result, int communicator);

RDG_API const rdg_report *rdg_result_report(const rdg_result *result);

/* Fills in phi and q at each sample's point. A point on an edge between elements takes its value
 * from the element on the upper side, or in a curved mesh from the one that is stored last. A point
 * outside the domain is refused. */
RDG_API rdg_status rdg_result_probe(const rdg_result *result, rdg_mode mode, int64_t count,
                                    rdg_sample *samples, rdg_error *error);

/* Likewise, but a point outside the domain gets NaN. */
RDG_API rdg_status rdg_result_sample(const rdg_result *result, rdg_mode mode, int64_t count,
                                     rdg_sample *samples, rdg_error *error);

/* Between two results, on any meshes of the same domain. */
RDG_API rdg_status rdg_result_compare(const rdg_result *a, rdg_mode mode_a, const rdg_result *b,
                                      rdg_mode mode_b, rdg_difference *difference,
                                      rdg_error *error);

/* ---- Fields: one solution in memory, which later runs do not change. ---- */

typedef struct rdg_fields rdg_fields;

/* Collective. A copy of this rank's part of a mode's solution. The solver must outlive it. */
RDG_API rdg_status rdg_solver_fields(const rdg_solver *solver, rdg_mode mode, rdg_fields **fields,
                                     rdg_error *error);

/* The whole of a stored solution, in this process. The result must outlive it. */
RDG_API rdg_status rdg_result_fields(const rdg_result *result, rdg_mode mode, rdg_fields **fields,
                                     rdg_error *error);
RDG_API void rdg_fields_destroy(rdg_fields **fields);

/* As the functions of a solver with these names, over the whole domain. */
RDG_API const rdg_box *rdg_fields_box(const rdg_fields *fields);
RDG_API rdg_status rdg_fields_points(const rdg_fields *fields, int64_t count, double *points,
                                     double *weights, rdg_error *error);
RDG_API rdg_status rdg_fields_get(const rdg_fields *fields, rdg_field field, int64_t count,
                                  double *values, rdg_error *error);

/* As rdg_solver_probe(), but a point outside the domain gets NaN. The tree that finds the points is
 * kept for the next call. */
RDG_API rdg_status rdg_fields_sample(rdg_fields *fields, int64_t count, rdg_sample *samples,
                                     rdg_error *error);

/* Rows of three numbers: the step or iteration, the pseudo-time and the estimated relative error.
 */
RDG_API const double *rdg_fields_history(const rdg_fields *fields, int64_t *rows);

#ifdef __cplusplus
}
#endif

#endif
