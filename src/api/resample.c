/* From a host's grid to the nodes of a solver. */
#include "api/handles.h"
#include "base/memory.h"
#include "io/data/grid_file.h"
#include "mesh/field.h"

#include <string.h>

typedef struct resampling {
    rdg_grid_spec spec;
    rdg_grid_file *file;
    rdg_datum datum;
    rdg_range range;
    rdg_grid_survey survey;
    rdg_warnings warnings;
    double *field;
} resampling;

static rdg_status resample(const rdg_mesh *mesh, resampling *job, rdg_error *error)
{
    memcpy(job->spec.lower, mesh->lower, sizeof mesh->lower);
    memcpy(job->spec.upper, mesh->upper, sizeof mesh->upper);
    RDG_TRY(rdg_grid_file_open(&job->spec, &job->warnings, &job->file, error));
    RDG_TRY(rdg_field_create(mesh, &job->field, error));
    job->datum = rdg_grid_file_datum(job->file);
    return rdg_resample(mesh, (rdg_selection){.count = mesh->elements}, &job->datum, job->range,
                        job->field, &job->survey, error);
}

static rdg_status check_request(const rdg_solver *solver, rdg_quantity quantity,
                                const rdg_named_data *grid, int64_t count, const double *values,
                                rdg_error *error)
{
    if ((unsigned)quantity >= RDG_VOLUME_DATA)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "only a source, a diffusivity or a reaction can be a grid");
    RDG_TRY(rdg_check_list("the grid's name", grid->name, 1, error));
    return rdg_check_array("values", values, count, solver->box.node_count, error);
}

rdg_status rdg_solver_resample(const rdg_solver *solver, rdg_quantity quantity,
                               const rdg_named_data *grid, int64_t count, double *values,
                               rdg_error *warning, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_REQUIRE(grid, error);
    const rdg_mesh *mesh = solver->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, check_request(solver, quantity, grid, count, values, error),
                           error));
    resampling *job = NULL;
    RDG_TEAM_NEW(&mesh->team, job, 1, error);
    job->range = rdg_volume_range(quantity);
    job->spec = (rdg_grid_spec){.path = grid->name,
                                .kind = RDG_DATUM_CELLS,
                                .dimension = mesh->dimension,
                                .origin = rdg_volume_key(quantity),
                                .array = grid};
    const rdg_status status = rdg_team_agree(&mesh->team, resample(mesh, job, error), error);
    if (status == RDG_OK) {
        rdg_field_to_array(mesh, job->field, values);
        rdg_join_surveys(&mesh->team, &job->survey);
        rdg_warn_of_averaging(mesh, &job->datum, job->range, &job->survey, &job->warnings);
        rdg_describe(warning, RDG_OK, "%s", job->warnings.count > 0 ? job->warnings.text[0] : "");
    }
    rdg_grid_file_close(&job->file);
    RDG_FREE(job->field, job);
    return status;
}
