#include "run/journal.h"

#include "base/memory.h"
#include "io/restart/checkpoint.h"
#include "io/restart/checksum.h"
#include "io/restart/series.h"
#include "mesh/field.h"
#include "mesh/vanishing.h"
#include "problem/level.h"
#include "run/nonlinear/nonlinear.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

struct rdg_journal {
    rdg_solver *solver;
    char checkpoint[PATH_MAX];
    rdg_series series;
    rdg_fingerprint fingerprint; /* empty until it is needed */
    rdg_bookmark bookmark;       /* where to resume, if its `earlier` is not NULL */
    int64_t march;               /* tells this march from all others, through its resumptions */
    bool resumed;
};

void rdg_journal_drop_bookmark(rdg_journal *journal)
{
    if (!journal)
        return;
    free(journal->bookmark.earlier);
    journal->bookmark.earlier = NULL;
}

bool rdg_journal_resumes(const rdg_journal *journal)
{
    return journal && journal->bookmark.earlier;
}

void rdg_journal_destroy(rdg_journal **journal)
{
    if (!*journal)
        return;
    rdg_journal_drop_bookmark(*journal);
    rdg_series_release(&(*journal)->series);
    free(*journal);
    *journal = NULL;
}

static const rdg_fingerprint *fingerprint_of(rdg_journal *journal)
{
    const rdg_solver *solver = journal->solver;
    if (solver->nonlinear.drawn)
        return &solver->nonlinear.fingerprint;
    if (journal->fingerprint.count == 0)
        journal->fingerprint =
            rdg_fingerprint_of(rdg_solved_problem(solver), &solver->config->relax);
    return &journal->fingerprint;
}

/* ---- During the march. ---- */

/* An unstable step can overflow before the end of its window, where the march notices. */
static bool is_finite(const rdg_mesh *mesh, const rdg_solution *solution)
{
    double size = rdg_field_magnitude(mesh, solution->phi);
    for (int a = 0; a < mesh->dimension; a++)
        size += rdg_field_magnitude(mesh, solution->q[a]);
    return isfinite(size);
}

static bool has_converged(const rdg_waypoint *at)
{
    return at->finished && rdg_is_solved(at->solution.run.outcome);
}

static rdg_status write_checkpoint(rdg_journal *journal, const rdg_waypoint *at, rdg_error *error)
{
    rdg_solver *solver = journal->solver;
    const rdg_mesh *mesh = rdg_solved_problem(solver)->mesh;
    rdg_checkpoint checkpoint = {mesh, fingerprint_of(journal), journal->march, at->solution,
                                 at->bookmark};
    if (!is_finite(mesh, &at->solution)) {
        checkpoint.solution.phi = at->bookmark.earlier;
        checkpoint.bookmark.steps_in_window = 0;
    }
    /* Who forgets to resume, and breaks off in alarm, must not lose the earlier march by that. */
    const bool spared = at->finished && at->solution.run.outcome == RDG_INTERRUPTED &&
                        rdg_checkpoint_steps(journal->checkpoint, &solver->team,
                                             checkpoint.fingerprint) > at->solution.run.steps;
    if (!spared)
        RDG_TRY(rdg_checkpoint_write(journal->checkpoint, &checkpoint, error));
    solver->report.checkpoint = journal->checkpoint;
    return RDG_OK;
}

/* `shown` is on the drawn mesh. */
static rdg_status show(rdg_journal *journal, const rdg_waypoint *at, rdg_solution shown,
                       rdg_error *error)
{
    rdg_solver *solver = journal->solver;
    const rdg_mesh *mesh = solver->mesh;
    shown.history_length = 0;
    if (!has_converged(at)) {
        shown.run.outcome = RDG_INTERRUPTED;
        rdg_solution_note(&shown, "This is a snapshot of a march in progress.");
    }
    double *fields = NULL;
    if (solver->op->singular || !mesh->box) { /* the march's own state must not change */
        const int64_t size = (1 + mesh->dimension) * mesh->field_size;
        RDG_TEAM_NEW(&mesh->team, fields, size, error);
        shown.phi = memcpy(fields, shown.phi, (size_t)size * sizeof *fields);
        for (int a = 0; a < mesh->dimension; a++)
            shown.q[a] = fields + (1 + a) * mesh->field_size;
        rdg_remove_level(solver->op, NULL, fields);
        rdg_mend_flux(mesh, shown.q[0]);
    }
    rdg_result_contents contents = {.problem = solver->problem,
                                    .config = solver->report.config,
                                    .solution[RDG_RELAXATION] = &shown,
                                    .view = (rdg_view)solver->config->paraview};
    double *exact = NULL;
    rdg_status status = rdg_adopt_solution(solver, &shown, true, error);
    if (status == RDG_OK)
        status = rdg_exact_phi_to_show(solver, &exact, error);
    contents.exact_phi = exact;
    if (status == RDG_OK)
        status = rdg_series_add(&journal->series, &contents, error);
    if (status == RDG_OK)
        solver->report.series = journal->series.index;
    if (solver->nonlinear.drawn)
        rdg_hide_slope(solver->nonlinear.drawn, NULL);
    free(exact);
    free(fields);
    return status;
}

static rdg_status write_snapshot(rdg_journal *journal, const rdg_waypoint *at, rdg_error *error)
{
    const rdg_space *space = journal->solver->space;
    if (!is_finite(rdg_solved_problem(journal->solver)->mesh, &at->solution))
        return RDG_OK;
    if (!space)
        return show(journal, at, at->solution, error);
    rdg_solution *drawn = NULL;
    const double excess = space->op->singular ? rdg_far_excess(space, at->solution.phi) : 0;
    rdg_status status = rdg_cut_solution(space, &at->solution, -excess, &drawn, error);
    if (status == RDG_OK)
        status = show(journal, at, *drawn, error);
    rdg_solution_destroy(&drawn);
    return status;
}

/* Small enough for any reader of JSON to keep its digits. */
static int64_t draw_march_number(const rdg_team *team)
{
    const double seeds[] = {(double)time(NULL), rdg_clock(), (double)getpid()};
    int64_t number = (int64_t)(rdg_checksum_reals(0, 3, seeds) >> 11);
    rdg_team_broadcast(team, &number, sizeof number);
    return number;
}

static rdg_status begin(rdg_journal *journal, const rdg_waypoint *at, rdg_error *error)
{
    rdg_solver *solver = journal->solver;
    const rdg_team *team = &solver->team;
    if (!journal->resumed)
        journal->march = draw_march_number(team);
    if (solver->config->snapshot_every == 0)
        return RDG_OK;
    RDG_TRY(
        rdg_series_start(&journal->series, team, journal->march, at->solution.run.steps, error));
    int64_t kept = journal->series.count;
    rdg_team_broadcast(team, &kept, sizeof kept);
    solver->report.series = kept > 0 ? journal->series.index : NULL;
    return kept > 0 ? RDG_OK : write_snapshot(journal, at, error);
}

static bool is_due(int64_t step, int64_t every)
{
    return every > 0 && step % every == 0;
}

/* The snapshot comes first, so that a series never lags behind its checkpoint. A march that merely
 * pauses gets no extra snapshot: its series is then the same as if it had never paused. */
static rdg_status visit(void *context, const rdg_waypoint *at, rdg_error *error)
{
    rdg_journal *journal = context;
    const rdg_config *config = journal->solver->config;
    if (at->first)
        return begin(journal, at, error);
    if (at->finished && at->solution.run.outcome == RDG_DIVERGED)
        return RDG_OK;
    const bool done = has_converged(at);
    if (is_due(done ? 0 : at->solution.run.steps, config->snapshot_every))
        RDG_TRY(write_snapshot(journal, at, error));
    if (!done && (at->finished || is_due(at->solution.run.steps, config->checkpoint_every)))
        RDG_TRY(write_checkpoint(journal, at, error));
    return RDG_OK;
}

void rdg_journal_follow(rdg_journal *journal, rdg_relax_settings *settings)
{
    if (!journal)
        return;
    rdg_solver *solver = journal->solver;
    const rdg_config *config = solver->config;
    journal->resumed = rdg_journal_resumes(journal);
    if (!journal->resumed) {
        journal->fingerprint.count = 0;
        solver->report.checkpoint = NULL;
        solver->report.resumed_step = 0;
    }
    settings->resume = journal->resumed ? &journal->bookmark : NULL;
    settings->hook = (rdg_hook){
        visit, journal, rdg_common_divisor(config->checkpoint_every, config->snapshot_every)};
}

/* ---- Before and after it. ---- */

static rdg_status name_file(char name[PATH_MAX], const char *result, const char *suffix,
                            rdg_error *error)
{
    if (snprintf(name, PATH_MAX, "%s%s", result, suffix) < PATH_MAX)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_IO, "cannot write %s%s: %s", result, suffix,
                    strerror(ENAMETOOLONG));
}

/* Snapshots of an earlier series are removed, so none may be an input. */
static rdg_status protect_from_series(const rdg_config *config, const rdg_series *series,
                                      rdg_error *error)
{
    char directory[PATH_MAX], input[PATH_MAX];
    if (!realpath(series->directory, directory))
        return RDG_OK;
    const size_t length = strlen(directory);
    for (int i = 0; i < config->input_count; i++)
        if (realpath(config->inputs[i], input) && strncmp(input, directory, length) == 0 &&
            input[length] == '/')
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "the snapshots would replace those in %s, from which this run reads "
                            "%s; choose another name for the output",
                            series->directory, config->inputs[i]);
    return RDG_OK;
}

static rdg_status prepare(rdg_journal *journal, const char *result, rdg_error *error)
{
    const rdg_solver *solver = journal->solver;
    const rdg_team *team = &solver->team;
    rdg_series *series = &journal->series;
    RDG_TRY(name_file(journal->checkpoint, result, ".checkpoint", error));
    RDG_TRY(rdg_check_output(solver, journal->checkpoint, error));
    if (solver->config->snapshot_every == 0)
        return RDG_OK;
    RDG_TRY(name_file(series->index, result, ".series", error));
    RDG_TRY(name_file(series->directory, result, ".snapshots", error));
    RDG_TRY(rdg_check_output(solver, series->index, error));
    RDG_TRY(rdg_team_agree(team, protect_from_series(solver->config, series, error), error));
    return rdg_series_check(series, team, error);
}

/* The kind of file that rank 0 sees at a path, as in st_mode; 0 if none. */
static mode_t kind_of_file(const rdg_team *team, const char *path)
{
    struct stat file;
    mode_t kind = team->rank == 0 && stat(path, &file) == 0 ? file.st_mode : 0;
    rdg_team_broadcast(team, &kind, sizeof kind);
    return kind;
}

rdg_status rdg_journal_start(rdg_solver *solver, const char *result, rdg_error *error)
{
    const rdg_team *team = &solver->team;
    rdg_journal_destroy(&solver->journal);
    solver->report.checkpoint = solver->report.series = NULL;
    if (!result || S_ISCHR(kind_of_file(team, result))) /* nothing belongs beside /dev/null */
        return RDG_OK;
    RDG_TEAM_NEW(team, solver->journal, 1, error);
    solver->journal->solver = solver;
    const rdg_status status = prepare(solver->journal, result, error);
    if (status != RDG_OK)
        rdg_journal_destroy(&solver->journal);
    else if (kind_of_file(team, solver->journal->checkpoint))
        solver->report.checkpoint = solver->journal->checkpoint;
    return status;
}

static rdg_status load(rdg_journal *journal, rdg_solution **solution, rdg_error *error)
{
    const rdg_mesh *mesh = rdg_solved_problem(journal->solver)->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_solution_create(mesh, solution, error), error));
    RDG_TEAM_NEW(&mesh->team, journal->bookmark.earlier, (1 + mesh->dimension) * mesh->field_size,
                 error);
    journal->fingerprint.count = 0;
    rdg_checkpoint checkpoint = {mesh, fingerprint_of(journal), 0, **solution, journal->bookmark};
    const rdg_status status = rdg_checkpoint_read(journal->checkpoint, &checkpoint, error);
    **solution = checkpoint.solution;
    journal->bookmark = checkpoint.bookmark;
    journal->march = checkpoint.march;
    if (status == RDG_OK && checkpoint.solution.run.explicit_steps > 0 &&
        journal->solver->config->relax.integrator == RDG_ARKODE)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "cannot resume from %s: that march has been handed over to CVODE, so "
                        "relax.integrator must be auto",
                        journal->checkpoint);
    return status;
}

rdg_status rdg_journal_resume(rdg_solver *solver, rdg_error *error)
{
    rdg_journal *journal = solver->journal;
    if (!journal)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "cannot resume: there is no result file beside which to look for a "
                        "checkpoint");
    if (!kind_of_file(&solver->team, journal->checkpoint))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "cannot resume: there is no checkpoint %s. A march that has converged "
                        "leaves none",
                        journal->checkpoint);
    if (solver->awaits_resumption)
        return RDG_OK; /* the loop must first find the checkpoint's mesh again */
    rdg_solution **solution = rdg_solved_solution(solver, RDG_RELAXATION);
    RDG_TRY(rdg_withdraw_mode(solver, RDG_RELAXATION, error));
    rdg_solution_destroy(solution);
    rdg_journal_drop_bookmark(journal);
    const rdg_status status = load(journal, solution, error);
    if (status != RDG_OK) {
        rdg_solution_destroy(solution);
        rdg_journal_drop_bookmark(journal);
        return status;
    }
    solver->report.checkpoint = journal->checkpoint;
    solver->report.resumed_step = (*solution)->run.steps;
    solver->state[RDG_RELAXATION].magnitude = solver->problem->magnitude;
    return RDG_OK;
}

rdg_status rdg_journal_remove_checkpoint(rdg_solver *solver, rdg_error *error)
{
    const rdg_team *team = &solver->team;
    const char *path = solver->journal ? solver->journal->checkpoint : NULL;
    rdg_status status = RDG_OK;
    if (path && team->rank == 0 && unlink(path) != 0 && errno != ENOENT)
        status = RDG_FAIL(error, RDG_ERROR_IO, "cannot remove %s: %s", path, strerror(errno));
    RDG_TRY(rdg_team_agree(team, status, error));
    solver->report.checkpoint = NULL;
    return RDG_OK;
}
