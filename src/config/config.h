/* A configuration: read from YAML, checked, and resolved into what the solvers take. */
#ifndef RDG_CONFIG_CONFIG_H
#define RDG_CONFIG_CONFIG_H

#include "base/warnings.h"
#include "elliptic/elliptic.h"
#include "problem/problem.h"
#include "relax/relax.h"

typedef struct rdg_config rdg_config;

typedef struct rdg_config_file {
    const char *key, *path; /* the first is static */
    rdg_datum datum;
    rdg_range range;
    bool is_image; /* for a `where`; its range of values is then known */
    double min, max;
} rdg_config_file;

/* Everything here, the data's contexts included, belongs to the configuration and does not change.
 * Paths of input files are absolute. */
struct rdg_config {
    const char *name; /* the file as the caller named it, or the name given with a text */
    const char *text; /* as run: YAML with overrides and defaults, valid in any directory */

    double accuracy, max_nodes; /* 0 unless the user gave them */

    rdg_mesh_spec mesh; /* its isa is left zero */
    bool is_drawn;      /* Gmsh has meshed a drawing */
    double mesh_size, mesh_timeout;
    double shape_error;       /* of the mesh of a drawing, relative to its elements; else 0 */
    double mesh_scale;        /* 0 unless the user gave one */
    rdg_problem_spec problem; /* its conditions go by the boundaries' entries */
    int entry_count;          /* of those */
    const char *boundary_origin;
    bool remove_mean; /* an incompatible source is intended: do not warn */
    rdg_config_file files[RDG_MOST_DATA_FILES]; /* problem.file_count of them */
    rdg_warnings warnings; /* about those files, and conditions without effect */

    bool has_exact_phi, has_exact_q;
    rdg_datum exact_phi;
    rdg_datum exact_q[RDG_AXES];

    rdg_relax_settings relax; /* cfl is 0 unless the user chose it */
    rdg_datum initial;        /* the first phi, unless there is an initial_file */
    const char *initial_file; /* an earlier result, or NULL; initial.origin names its place */
    rdg_elliptic_settings elliptic;
    double compare_tolerance;

    /* All zero unless the user gave them. */
    double nonlinear_tolerance;
    int64_t nonlinear_iterations;
    rdg_datum nonlinear_initial;

    int64_t probe_count;
    const double *probes; /* three coordinates each, zero beyond the dimension */

    int terminal_count;
    int *terminals; /* their groups */
    const char *terminals_origin;

    const char *output_file;                  /* as given, so relative to the working directory */
    int64_t checkpoint_every, snapshot_every; /* steps; 0 for never */
    int recover;                              /* false, true, or 2 for `auto` */
    int paraview;                             /* an rdg_view */

    /* Every file that a run reads: the configuration, data files and the initial_file. */
    int input_count;
    const char **inputs;

    struct rdg_config_store *store; /* private */
};

static inline bool rdg_recovers(const rdg_config *config)
{
    return config->recover == 2 ? config->accuracy > 0 : config->recover;
}

/* Overrides are texts such as "mesh.degree=4", applied in order. Data files are opened here. */
rdg_status rdg_read_config_file(const char *path, int override_count, const char *const *overrides,
                                rdg_config **config, rdg_error *error);

/* The name stands in for a path: it starts messages, gives the default output file, and its
 * directory is where input files are found. */
rdg_status rdg_read_config_text(const char *text, const char *name, int override_count,
                                const char *const *overrides, rdg_config **config,
                                rdg_error *error);

/* Likewise with `length` bytes in any of the encodings that a file may have. */
rdg_status rdg_read_config_bytes(const char *bytes, size_t length, const char *name,
                                 int override_count, const char *const *overrides,
                                 rdg_config **config, rdg_error *error);

/* Likewise with data of a host's, which must outlive the configuration. Without a text, the file
 * `name` is read. */
rdg_status rdg_read_bound_config(const char *text, const char *name, int data_count,
                                 const rdg_named_data *data, int override_count,
                                 const char *const *overrides, rdg_config **config,
                                 rdg_error *error);

/* The same configuration with further overrides, without reading its file again. The two are
 * independent afterwards. */
rdg_status rdg_derive_config(const rdg_config *base, int override_count,
                             const char *const *overrides, rdg_config **config, rdg_error *error);

/* Calls a host's callback, and turns its failure into a message that starts with `origin`. */
rdg_status rdg_call_host(rdg_data_callback function, void *context, const char *origin,
                         int64_t count, const double *points, double *values, rdg_error *error);

/* For each datum, the form in which a host program replaced it, such as "array"; or NULL. */
typedef struct rdg_host_marks {
    const char *volume[RDG_VOLUME_DATA];
    const char *(*group)[2]; /* for each of the mesh's groups: its value, and its alpha */
} rdg_host_marks;

/* The text as run, with {host: form} in the place of those data. The caller frees it. */
rdg_status rdg_config_marked_text(const rdg_config *config, const rdg_mesh *mesh,
                                  const rdg_host_marks *marks, char **text, rdg_error *error);

void rdg_free_config(rdg_config **config);

#endif
