/* What stands behind the public handles, and the steps that several public functions share. */
#ifndef RDG_API_HANDLES_H
#define RDG_API_HANDLES_H

#include "run/checks.h"
#include "run/solver.h"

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

#endif
