/* Working on a result file. */
#include "analysis/cross_mesh_difference.h"
#include "analysis/evaluate.h"
#include "api/handles.h"
#include "base/memory.h"
#include "mesh/box/view.h"

#include <math.h>
#include <string.h>

enum {
    MOST_PROBED_NODES = 1 << 18 /* read at a time */
};

struct rdg_result {
    int communicator;
    char *path;
    rdg_result_file *file;
    const rdg_result_summary *summary;
    rdg_report report;
    rdg_run run[RDG_RESULT_MODES];
    rdg_norms error[RDG_RESULT_MODES];
    rdg_uncertainty uncertainty[RDG_RESULT_MODES];
    rdg_difference difference;
};

/* One mode's fields, read from a file. */
typedef struct loaded {
    rdg_mesh *mesh;
    rdg_solution *solution;
} loaded;

static void describe_run(rdg_result *result, rdg_mode mode)
{
    const rdg_result_run *stored = &result->summary->run[mode];
    const rdg_result_measures *measures = &stored->measures;
    result->error[mode].phi = measures->phi_error;
    for (int a = 0; a < result->report.dimension; a++)
        result->error[mode].q[a] = measures->has_q_error ? measures->q_error[a] : NAN;
    rdg_run *run = &result->run[mode];
    *run = rdg_publish_run(&stored->record);
    run->indicator = measures->has_indicator ? measures->indicator : NAN;
    run->error = measures->has_phi_error ? &result->error[mode] : NULL;
    const rdg_figures *errors = &measures->errors;
    rdg_publish_figures(&measures->figures, result->report.group_count, run);
    run->flux = result->report.has_sides ? run->group_flux : NULL;
    if (errors->flux && errors->integrals && run->group_flux) {
        run->group_surfaces = errors->surfaces ? run->group_surfaces : NULL;
        run->peak = errors->peaks ? run->peak : NULL;
        run->matrix = errors->matrix ? run->matrix : NULL;
        result->uncertainty[mode] = rdg_publish_uncertainty(errors, result->report.group_count);
        run->uncertainty = &result->uncertainty[mode];
    }
    result->report.has_exact_phi |= measures->has_phi_error;
    result->report.has_exact_q |= measures->has_q_error;
    rdg_report_set_run(&result->report, mode, run);
}

static void describe(rdg_result *result)
{
    const rdg_result_summary *summary = result->summary = rdg_result_file_summary(result->file);
    result->difference = (rdg_difference){.phi = summary->difference.phi,
                                          .q = summary->difference.q,
                                          .absolute = {NAN, {NAN, NAN, NAN}}};
    result->report =
        (rdg_report){.version = summary->program_version,
                     .config = summary->config,
                     .length = summary->length,
                     .ranks = (int)summary->ranks,
                     .threads = (int)summary->threads,
                     .singular = summary->singular,
                     .removed_mean = summary->removed_mean,
                     .difference = summary->difference.present ? &result->difference : NULL,
                     .format_version = (int)summary->format_version,
                     .default_mode = summary->solution,
                     .accuracy = summary->accuracy.requested > 0 ? &summary->accuracy : NULL,
                     .recovered = summary->recovered,
                     .terminal_count = summary->terminal_count,
                     .terminals = summary->terminals};
    rdg_report_mesh(&result->report, &summary->mesh);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++)
        if (summary->run[mode].present)
            describe_run(result, mode);
}

rdg_status rdg_result_open(const char *path, rdg_result **result, rdg_error *error)
{
    RDG_REQUIRE(result, error);
    *result = NULL;
    RDG_REQUIRE(path, error);
    RDG_NEW(*result, 1, error);
    (*result)->communicator = RDG_NO_COMMUNICATOR;
    rdg_status status = rdg_copy_text(path, &(*result)->path, error);
    if (status == RDG_OK)
        status = rdg_result_file_open(path, &(*result)->file, error);
    if (status == RDG_OK)
        describe(*result);
    else
        rdg_result_destroy(result);
    return status;
}

void rdg_result_destroy(rdg_result **result)
{
    if (!result || !*result)
        return;
    rdg_result_file_close(&(*result)->file);
    free((*result)->path);
    free(*result);
    *result = NULL;
}

void rdg_result_set_communicator(rdg_result *result, int communicator)
{
    if (result)
        result->communicator = communicator;
}

const rdg_report *rdg_result_report(const rdg_result *result)
{
    return result ? &result->report : NULL;
}

rdg_status rdg_load_result(const rdg_result *result, rdg_mode mode, const rdg_bounds *region,
                           const rdg_team *team, rdg_mesh **mesh, rdg_solution **solution,
                           rdg_error *error)
{
    RDG_TRY(rdg_require_run(&result->report, mode, result->path, error));
    return rdg_result_file_load(result->file, mode, region, team, mesh, solution, error);
}

static void unload(loaded *fields)
{
    rdg_solution_destroy(&fields->solution);
    rdg_mesh_destroy(&fields->mesh);
}

/* Snaps to the edges of the whole mesh, so that a value does not depend on which part is read. */
static rdg_status snap(const rdg_mesh_spec *mesh, rdg_sample *sample, rdg_error *error)
{
    for (int a = 0; mesh->kind == RDG_LATTICE && a < mesh->dimension; a++)
        RDG_TRY(rdg_snap_to_edges(a, mesh->elements[a], mesh->edges[a], &sample->point[a], error));
    return RDG_OK;
}

/* How many samples from the first on lie close enough together to be read at once. A curved mesh
 * has to be searched as a whole, so there all are. */
static int64_t gather(const rdg_mesh_spec *mesh, const rdg_sample *samples, int64_t count,
                      rdg_bounds *region)
{
    for (int64_t i = 0; i < count; i++) {
        rdg_bounds wider = {0};
        double nodes = 1;
        for (int a = 0; a < mesh->dimension; a++) {
            const double x = samples[i].point[a];
            wider.lower[a] = i > 0 ? fmin(region->lower[a], x) : x;
            wider.upper[a] = i > 0 ? fmax(region->upper[a], x) : x;
            if (mesh->kind != RDG_LATTICE)
                continue;
            const int64_t first = rdg_locate(mesh->elements[a], mesh->edges[a], wider.lower[a]);
            const int64_t last = rdg_locate(mesh->elements[a], mesh->edges[a], wider.upper[a]);
            nodes *= (double)(last - first + 1) * (mesh->degree + 1);
        }
        if (i > 0 && nodes > MOST_PROBED_NODES)
            return i;
        *region = wider;
    }
    return count;
}

/* Reads the elements near a region, or with NULL all. */
static rdg_status probe_part(const rdg_result *result, rdg_mode mode, const rdg_bounds *region,
                             bool strict, int64_t count, rdg_sample *samples, rdg_error *error)
{
    const rdg_team alone = rdg_team_alone(1); /* reading the file is nearly all the work */
    loaded part = {0};
    rdg_status status =
        rdg_load_result(result, mode, region, &alone, &part.mesh, &part.solution, error);
    if (status == RDG_OK)
        status = rdg_probe(part.mesh, part.solution, strict, count, samples, error);
    unload(&part);
    return status;
}

static rdg_status probe_snapped(const rdg_result *result, rdg_mode mode, bool strict, int64_t count,
                                rdg_sample *samples, rdg_error *error)
{
    const rdg_mesh_spec *whole = &result->summary->mesh.spec;
    rdg_status status = RDG_OK;
    for (int64_t i = 0; i < count && (status == RDG_OK || !strict); i++)
        status = snap(whole, &samples[i], strict ? error : NULL);
    status = strict ? status : RDG_OK;
    for (int64_t done = 0, taken = 0; done < count && status == RDG_OK; done += taken) {
        rdg_bounds region = {0};
        taken = gather(whole, samples + done, count - done, &region);
        status = probe_part(result, mode, &region, strict, taken, samples + done, error);
        /* The refusal names the nearest point, which may lie in any element. */
        if (status == RDG_ERROR_INPUT && whole->kind != RDG_LATTICE)
            status = probe_part(result, mode, NULL, strict, taken, samples + done, error);
    }
    return status;
}

/* The caller's points stay as they are. */
static rdg_status probe(const rdg_result *result, rdg_mode mode, bool strict, int64_t count,
                        rdg_sample *samples, rdg_error *error)
{
    RDG_TRY(rdg_check_list("samples", samples, count, error));
    RDG_TRY(rdg_require_run(&result->report, mode, result->path, error));
    rdg_sample *snapped = NULL;
    RDG_NEW(snapped, count, error);
    for (int64_t i = 0; i < count; i++)
        snapped[i] = samples[i];
    const rdg_status status = probe_snapped(result, mode, strict, count, snapped, error);
    for (int64_t i = 0; i < count && status == RDG_OK; i++) {
        samples[i].phi = snapped[i].phi;
        memcpy(samples[i].q, snapped[i].q, sizeof samples[i].q);
    }
    free(snapped);
    return status;
}

rdg_status rdg_result_probe(const rdg_result *result, rdg_mode mode, int64_t count,
                            rdg_sample *samples, rdg_error *error)
{
    RDG_REQUIRE(result, error);
    return probe(result, mode, true, count, samples, error);
}

rdg_status rdg_result_sample(const rdg_result *result, rdg_mode mode, int64_t count,
                             rdg_sample *samples, rdg_error *error)
{
    RDG_REQUIRE(result, error);
    return probe(result, mode, false, count, samples, error);
}

/* What a file keeps of its problem, for the scale of q. */
static rdg_problem outline_problem(const rdg_result *result, const rdg_mesh *mesh, rdg_operator *op)
{
    *op =
        (rdg_operator){mesh, result->summary->length, .nu.mean = result->summary->mean_diffusivity};
    return (rdg_problem){mesh, op, .constant = result->summary->constant};
}

rdg_status rdg_result_compare(const rdg_result *a, rdg_mode mode_a, const rdg_result *b,
                              rdg_mode mode_b, rdg_difference *difference, rdg_error *error)
{
    RDG_REQUIRE(a, error);
    RDG_REQUIRE(b, error);
    RDG_REQUIRE(difference, error);
    rdg_team team = rdg_team_alone(1);
    if (a->communicator != RDG_NO_COMMUNICATOR)
        RDG_TRY(rdg_team_join(a->communicator, 1, &team, error));
    loaded u = {0}, v = {0};
    rdg_gap gap;
    rdg_status status = rdg_load_result(a, mode_a, NULL, &team, &u.mesh, &u.solution, error);
    if (status == RDG_OK)
        status = rdg_load_result(b, mode_b, NULL, &team, &v.mesh, &v.solution, error);
    if (status == RDG_OK)
        status = rdg_check_same_domain(rdg_summarise_mesh(u.mesh), a->path,
                                       rdg_summarise_mesh(v.mesh), b->path, error);
    if (status == RDG_OK)
        status = rdg_measure_gap_across(u.mesh, u.solution, v.mesh, v.solution, &gap, error);
    if (status == RDG_OK) {
        rdg_operator op_a, op_b;
        const rdg_problem problem_a = outline_problem(a, u.mesh, &op_a);
        const rdg_problem problem_b = outline_problem(b, v.mesh, &op_b);
        *difference = rdg_relative_gap(&gap, &problem_a, u.solution, &problem_b, v.solution);
    }
    unload(&u);
    unload(&v);
    rdg_team_leave(&team);
    return status;
}
