/* Working on a result file. */
#include "analysis/cross_mesh_difference.h"
#include "analysis/evaluate.h"
#include "api/handles.h"
#include "base/memory.h"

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
    run->flux = measures->has_flux[0] ? measures->flux : NULL;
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
                     .default_mode = summary->solution};
    rdg_report_mesh(&result->report, &summary->mesh, summary->nodes);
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

static rdg_status load(const rdg_result *result, rdg_mode mode, const rdg_region *region,
                       const rdg_team *team, loaded *fields, rdg_error *error)
{
    RDG_TRY(rdg_require_run(&result->report, mode, result->path, error));
    return rdg_result_file_load(result->file, mode, region, team, &fields->mesh, &fields->solution,
                                error);
}

static void unload(loaded *fields)
{
    rdg_solution_destroy(&fields->solution);
    rdg_mesh_destroy(&fields->mesh);
}

/* Snaps to the edges of the whole mesh, so that a value does not depend on which part is read. */
static rdg_status snap(const rdg_mesh_spec *mesh, rdg_sample *sample, rdg_error *error)
{
    for (int a = 0; a < mesh->dimension; a++)
        RDG_TRY(rdg_snap_to_edges(a, mesh->elements[a], mesh->edges[a], &sample->point[a], error));
    return RDG_OK;
}

static rdg_status probe_part(const rdg_mesh_spec *whole, const loaded *part, int64_t count,
                             rdg_sample *samples, rdg_error *error)
{
    for (int64_t i = 0; i < count; i++) {
        rdg_sample snapped = samples[i];
        RDG_TRY(snap(whole, &snapped, error));
        RDG_TRY(rdg_probe(part->mesh, part->solution, 1, &snapped, error));
        samples[i].phi = snapped.phi;
        memcpy(samples[i].q, snapped.q, sizeof snapped.q);
    }
    return RDG_OK;
}

/* How many samples from the first on lie close enough together to be read at once. */
static rdg_status gather(const rdg_mesh_spec *mesh, const rdg_sample *samples, int64_t *count,
                         rdg_region *region, rdg_error *error)
{
    for (int64_t i = 0; i < *count; i++) {
        rdg_sample snapped = samples[i];
        RDG_TRY(snap(mesh, &snapped, error));
        rdg_region wider = {0};
        double nodes = 1;
        for (int a = 0; a < mesh->dimension; a++) {
            const double x = snapped.point[a];
            wider.lower[a] = i > 0 ? fmin(region->lower[a], x) : x;
            wider.upper[a] = i > 0 ? fmax(region->upper[a], x) : x;
            const int64_t first = rdg_locate(mesh->elements[a], mesh->edges[a], wider.lower[a]);
            const int64_t last = rdg_locate(mesh->elements[a], mesh->edges[a], wider.upper[a]);
            nodes *= (double)(last - first + 1) * (mesh->degree + 1);
        }
        if (i > 0 && nodes > MOST_PROBED_NODES)
            *count = i;
        else
            *region = wider;
    }
    return RDG_OK;
}

rdg_status rdg_result_probe(const rdg_result *result, rdg_mode mode, int64_t count,
                            rdg_sample *samples, rdg_error *error)
{
    RDG_REQUIRE(result, error);
    RDG_TRY(rdg_check_list("samples", samples, count, error));
    const rdg_mesh_spec *whole = &result->summary->mesh;
    const rdg_team alone = rdg_team_alone(1); /* reading the file is nearly all the work */
    rdg_status status = rdg_require_run(&result->report, mode, result->path, error);
    for (int64_t done = 0, taken = 0; done < count && status == RDG_OK; done += taken) {
        rdg_region region = {0};
        taken = count - done;
        RDG_TRY(gather(whole, samples + done, &taken, &region, error));
        loaded part = {0};
        status = load(result, mode, &region, &alone, &part, error);
        if (status == RDG_OK)
            status = probe_part(whole, &part, taken, samples + done, error);
        unload(&part);
    }
    return status;
}

/* What a file keeps of its problem, for the scale of q. */
static rdg_problem outline_problem(const rdg_result *result, const rdg_mesh *mesh)
{
    return (rdg_problem){.mesh = mesh,
                         .length = result->summary->length,
                         .nu = {.mean = result->summary->mean_diffusivity},
                         .constant = result->summary->constant};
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
    rdg_status status = load(a, mode_a, NULL, &team, &u, error);
    if (status == RDG_OK)
        status = load(b, mode_b, NULL, &team, &v, error);
    if (status == RDG_OK)
        status = rdg_check_same_domain(u.mesh, a->path, v.mesh, b->path, error);
    if (status == RDG_OK)
        status = rdg_measure_gap_across(u.mesh, u.solution, v.mesh, v.solution, &gap, error);
    if (status == RDG_OK) {
        const rdg_problem problem_a = outline_problem(a, u.mesh);
        const rdg_problem problem_b = outline_problem(b, v.mesh);
        *difference = rdg_relative_gap(&gap, &problem_a, u.solution, &problem_b, v.solution);
    }
    unload(&u);
    unload(&v);
    rdg_team_leave(&team);
    return status;
}
