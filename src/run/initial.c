/* Where the relaxation starts: an expression, or an earlier result. */
#include "analysis/cross_mesh_difference.h"
#include "analysis/evaluate.h"
#include "run/solver.h"

#include <math.h>

static rdg_status transfer(const rdg_config *config, const rdg_mesh *from,
                           const rdg_solution *earlier, const rdg_mesh *to, rdg_solution *solution,
                           rdg_error *error)
{
    if (earlier->run.outcome == RDG_DIVERGED)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s is the result of a run that diverged",
                        config->initial_file);
    return rdg_interpolate_solution(from, earlier, to, solution, error);
}

static rdg_bounds own_region(const rdg_mesh *mesh)
{
    rdg_bounds region = rdg_element_bounds(mesh, 0);
    for (int64_t element = 1; element < mesh->elements; element++) {
        const rdg_bounds bounds = rdg_element_bounds(mesh, element);
        for (int a = 0; a < mesh->dimension; a++) {
            region.lower[a] = fmin(region.lower[a], bounds.lower[a]);
            region.upper[a] = fmax(region.upper[a], bounds.upper[a]);
        }
    }
    return region;
}

/* Each rank reads the part of the earlier result that lies under its own. */
static rdg_status start_from_file(const rdg_config *config, const rdg_mesh *mesh,
                                  rdg_solution *solution, rdg_error *error)
{
    rdg_team alone = rdg_team_alone(mesh->team.threads);
    alone.throttle = mesh->team.throttle;
    const rdg_bounds region = own_region(mesh);
    rdg_result_file *file = NULL;
    rdg_mesh *earlier_mesh = NULL;
    rdg_solution *earlier = NULL;
    rdg_error cause = {0};
    rdg_status status = rdg_result_file_open(config->initial_file, &file, &cause);
    if (status == RDG_OK)
        status = rdg_check_same_domain(rdg_result_file_summary(file)->mesh, config->initial_file,
                                       rdg_summarise_mesh(mesh), config->name, &cause);
    if (status == RDG_OK)
        status = rdg_result_file_load(file, rdg_result_file_summary(file)->solution, &region,
                                      &alone, &earlier_mesh, &earlier, &cause);
    if (status == RDG_OK)
        status = transfer(config, earlier_mesh, earlier, mesh, solution, &cause);
    rdg_solution_destroy(&earlier);
    rdg_mesh_destroy(&earlier_mesh);
    rdg_result_file_close(&file);
    if (status != RDG_OK)
        return RDG_FAIL(error, status, "%s: %s", config->initial.origin, cause.message);
    return RDG_OK;
}

bool rdg_has_initial_guess(const rdg_config *config)
{
    return config->initial_file || config->initial.kind != RDG_DATUM_CONSTANT ||
           config->initial.constant != 0;
}

rdg_status rdg_apply_initial_guess(const rdg_config *config, const rdg_problem *problem,
                                   rdg_solution *solution, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    if (config->initial_file)
        return rdg_team_agree(&mesh->team, start_from_file(config, mesh, solution, error), error);
    if (!rdg_has_initial_guess(config))
        return RDG_OK;
    const rdg_status status =
        rdg_sample_field(mesh, &config->initial, RDG_ANY_SIGN, solution->phi, error);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    rdg_solution_guess_flux(problem->op, solution);
    return RDG_OK;
}
