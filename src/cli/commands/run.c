/* The commands on one configuration: relax, solve, compare and check. */
#include "commands/commands.h"
#include "progress.h"
#include "ranks.h"
#include "report.h"
#include "signals.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    MOST_THREADS = 4096,
    MOST_BYTES = (1 << 22) + 1 /* of a configuration, and enough to be refused */
};

typedef struct job {
    const rdg_arguments *arguments;
    rdg_plan plan;
    const rdg_setup *setup;
    rdg_solver *solver;
    const rdg_report *report;
    const char *output;
} job;

/* A launcher gives standard input to the first rank alone. */
static rdg_status read_standard_input(const rdg_values *set, rdg_setup **setup, rdg_error *error)
{
    char *bytes = malloc(MOST_BYTES);
    size_t size = bytes && rdg_is_first_rank() ? fread(bytes, 1, MOST_BYTES, stdin) : 0;
    *error = bytes ? (rdg_error){RDG_ERROR_INPUT, "stdin: cannot read the configuration"}
                   : (rdg_error){RDG_ERROR_MEMORY, "out of memory"};
    rdg_status status =
        rdg_world_agree(rdg_ranks(), !bytes || ferror(stdin) ? error->status : RDG_OK, error);
    if (status == RDG_OK) {
        rdg_world_broadcast(rdg_ranks(), &size, sizeof size);
        rdg_world_broadcast(rdg_ranks(), bytes, size);
        status = rdg_setup_parse("stdin", bytes, size, set->count, set->item, setup, error);
    }
    free(bytes);
    return status;
}

static bool is_shape(const char *path)
{
    static const char *const extensions[] = {".geo", ".step", ".stp", ".iges",
                                             ".igs", ".brep", ".msh"};
    const char *own = strrchr(path, '.');
    for (size_t k = 0; own && k < sizeof extensions / sizeof *extensions; k++)
        if (strcasecmp(own, extensions[k]) == 0)
            return true;
    return false;
}

/* check takes a drawing or a mesh by itself, so that its entities can be seen before they are
 * named.
 */
static rdg_status read_shape(const rdg_arguments *arguments, rdg_setup **setup, rdg_error *error)
{
    static const char text[] = "boundary: {all: {dirichlet: 0}}";
    const rdg_values *set = &arguments->option[RDG_OPTION_SET];
    const char *path = arguments->file[0], *slash = strrchr(path, '/');
    char file[PATH_MAX + 16];
    (void)snprintf(file, sizeof file, "mesh.file=./%s", slash ? slash + 1 : path);
    const char **overrides = (const char **)calloc((size_t)set->count + 1, sizeof *overrides);
    *error = (rdg_error){RDG_ERROR_MEMORY, "out of memory"};
    for (int k = 0; overrides && k <= set->count; k++)
        overrides[k] = k == 0 ? file : set->item[k - 1];
    const rdg_status status = overrides ? rdg_setup_parse(path, text, strlen(text), set->count + 1,
                                                          overrides, setup, error)
                                        : error->status;
    free((void *)overrides);
    return status;
}

int rdg_load_setup(const rdg_arguments *arguments, rdg_setup **setup)
{
    int64_t threads = 0;
    RDG_STEP(rdg_read_counts(arguments, RDG_OPTION_THREADS, 1, MOST_THREADS, &threads, NULL));
    const rdg_values *set = &arguments->option[RDG_OPTION_SET];
    if (is_shape(arguments->file[0]) && strcmp(arguments->command->name, "check") != 0)
        return RDG_REFUSE("%s: this is a shape, which a configuration names as its mesh.file; "
                          "'relaxdg example' lists some to start from",
                          arguments->file[0]);
    rdg_error error;
    rdg_status status =
        strcmp(arguments->file[0], "-") == 0 ? read_standard_input(set, setup, &error)
        : is_shape(arguments->file[0])
            ? read_shape(arguments, setup, &error)
            : rdg_setup_read(arguments->file[0], set->count, set->item, setup, &error);
    if (status == RDG_OK)
        status = rdg_setup_set_threads(*setup, (int)threads, &error);
    RDG_STEP(rdg_agreed_exit_status(status, &error));
    rdg_setup_set_communicator(*setup, rdg_ranks()->communicator);
    const char *isa = getenv("RELAXDG_ISA");
    status = isa && *isa ? rdg_setup_set_isa(*setup, isa, &error) : RDG_OK;
    if (rdg_world_agree(rdg_ranks(), status, &error) != RDG_OK)
        return RDG_REFUSE("RELAXDG_ISA: %s", error.message);
    return RDG_EXIT_DONE;
}

void rdg_question_output(const char *path)
{
    if (path && rdg_doubt_result_name(path))
        rdg_say("warning", "%s: %s", path, rdg_doubt_result_name(path));
}

int rdg_run_mode(const rdg_arguments *arguments, rdg_solver *solver, rdg_mode mode,
                 const char *label)
{
    rdg_meter meter = rdg_meter_start(label, rdg_given(arguments, RDG_OPTION_QUIET) != NULL);
    rdg_error error;
    rdg_solver_observe(solver, rdg_meter_update, &meter);
    const rdg_status status = rdg_solver_run(solver, mode, &error);
    rdg_solver_observe(solver, NULL, NULL);
    rdg_meter_erase(&meter);
    RDG_STEP(rdg_exit_status(status, &error));

    const rdg_run *run = rdg_run_of(rdg_solver_report(solver), mode);
    if (!run)
        return RDG_EXIT_DONE; /* the elliptic mode was interrupted while it refined the mesh */
    const char *note = rdg_meter_unshown(&meter, run->note);
    if (!rdg_is_usable(run->outcome))
        rdg_say("error", "%s: not converged (%s)%s%s", label, run->status, *note ? ". " : "", note);
    else if (*note)
        rdg_say("note", "%s: %s", label, note);
    return RDG_EXIT_DONE;
}

/* A run that diverged or was interrupted is worth less than whatever the file holds now. */
static bool may_replace(const job *j)
{
    const rdg_run *cycle =
        j->report->accuracy && !j->report->relaxation ? j->report->elliptic : NULL;
    if (cycle && rdg_is_usable(cycle->outcome))
        return true;
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_run_of(j->report, mode);
        if ((j->plan >> mode & 1) &&
            (!run || run->outcome == RDG_DIVERGED || run->outcome == RDG_INTERRUPTED))
            return false;
    }
    return true;
}

/* What became of the result file. */
typedef struct receipt {
    bool written;
    int64_t bytes;
    double seconds;
} receipt;

static double now(void)
{
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int save(const job *j, receipt *file)
{
    if (!may_replace(j) && rdg_on_any_rank(access(j->output, F_OK) == 0)) {
        rdg_say("note", "the earlier %s was left as it is", j->output);
        return RDG_EXIT_DONE;
    }
    rdg_error error;
    const double started = now();
    RDG_STEP(rdg_exit_status(rdg_solver_write(j->solver, j->output, &error), &error));
    struct stat found;
    *file = (receipt){true, stat(j->output, &found) == 0 ? found.st_size : 0, now() - started};
    if (j->report->relaxation && rdg_is_usable(j->report->relaxation->outcome) && may_replace(j))
        return rdg_exit_status(rdg_solver_remove_checkpoint(j->solver, &error), &error);
    return RDG_EXIT_DONE;
}

static int verdict(const job *j)
{
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_run_of(j->report, mode);
        if ((j->plan >> mode & 1) && !(run && rdg_is_usable(run->outcome)))
            return RDG_EXIT_UNCONVERGED;
    }
    const rdg_difference *difference = j->report->difference;
    if (difference && !rdg_agrees(difference, j->report->compare_tolerance))
        return RDG_EXIT_DIFFERENT;
    return RDG_EXIT_DONE;
}

static bool is_worth_resuming(const rdg_run *march)
{
    return !march || (march->outcome != RDG_DIVERGED && !march->given_up);
}

static void explain_difference(const rdg_report *report)
{
    const rdg_run *march = report->relaxation, *solve = report->elliptic;
    if (!march || !solve)
        return;
    const double reached = march->residual + solve->residual;
    if ((march->outcome == RDG_ROUNDOFF || solve->outcome == RDG_ROUNDOFF) &&
        rdg_agrees(report->difference, 2 * reached))
        printf("Rounding explains that: it limits the accuracy on this problem to about %.1e.\n",
               reached);
    else if (solve->nonlinear_iterations > 0 && !rdg_agrees(report->difference, 100 * reached))
        puts("The data depends on phi, and the modes have reached different solutions. "
             "nonlinear.initial chooses where both start.");
}

static void print_outcome(const job *j, const receipt *file)
{
    const int status = verdict(j);
    const double tolerance = j->report->compare_tolerance;
    rdg_print_heading(j->arguments->file[0], j->report);
    rdg_print_runs(j->report);
    if (j->plan == RDG_PLAN_BOTH && status == RDG_EXIT_UNCONVERGED)
        puts("No verdict: both modes must converge.");
    else if (j->plan == RDG_PLAN_BOTH)
        printf("The two steady states %s %g.\n",
               status == RDG_EXIT_DONE ? "agree to within" : "DIFFER by more than", tolerance);
    if (status == RDG_EXIT_DIFFERENT)
        explain_difference(j->report);
    if (file->written)
        rdg_print("\nWrote %s%s\n", j->output,
                  status == RDG_EXIT_UNCONVERGED ? ", marked as not converged" : "");
    if (j->report->series)
        rdg_print("ParaView plays the snapshots from %s\n", j->report->series);
    if (j->report->checkpoint && is_worth_resuming(j->report->relaxation))
        rdg_print("With --resume the march goes on from %s\n", j->report->checkpoint);
}

static void print_outcome_json(const job *j, const receipt *file)
{
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_report(&json, j->report);
    if (j->plan == RDG_PLAN_BOTH) {
        rdg_json_number(&json, "tolerance", j->report->compare_tolerance);
        rdg_json_bool(&json, "agree", verdict(j) == RDG_EXIT_DONE);
    }
    rdg_json_text(&json, "output", file->written ? j->output : NULL);
    if (file->written) {
        rdg_json_object(&json, "write");
        rdg_json_integer(&json, "bytes", file->bytes);
        rdg_json_number(&json, "seconds", file->seconds);
        rdg_json_close(&json);
    }
    if (j->plan & RDG_PLAN_RELAXATION) {
        rdg_json_text(&json, "checkpoint", j->report->checkpoint);
        rdg_json_text(&json, "series", j->report->series);
        rdg_json_integer(&json, "resumed_step", j->report->resumed_step);
    }
    rdg_print_json(&json);
}

/* The warnings that come before the run. Refining may do away with those about the first mesh. */
static int shown_at_first(const rdg_report *report)
{
    return report->accuracy ? 0 : report->warning_count;
}

static int open_journal(const job *j)
{
    rdg_error error;
    RDG_STEP(rdg_exit_status(rdg_solver_keep_journal(j->solver, j->output, &error), &error));
    if (rdg_given(j->arguments, RDG_OPTION_RESUME))
        return rdg_exit_status(rdg_solver_resume(j->solver, &error), &error);
    if (j->report->checkpoint)
        rdg_say("note", "this march starts anew and supersedes %s; --resume would go on from there",
                j->report->checkpoint);
    return RDG_EXIT_DONE;
}

static int solve(const job *j)
{
    rdg_error error;
    RDG_STEP(rdg_exit_status(rdg_solver_check_output(j->solver, j->output, &error), &error));
    if (j->plan & RDG_PLAN_RELAXATION)
        RDG_STEP(open_journal(j));
    const int shown = shown_at_first(j->report);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++)
        if ((j->plan >> mode & 1) && !rdg_on_any_rank(rdg_interruption()))
            RDG_STEP(rdg_run_mode(j->arguments, j->solver, mode, rdg_mode_name(mode)));
    rdg_say_warnings(j->report, shown, "");
    if (!j->report->relaxation && !j->report->elliptic)
        return RDG_EXIT_UNCONVERGED;

    /* The figures are printed even if the file cannot be written. */
    receipt file = {0};
    const int saved = save(j, &file);
    (rdg_given(j->arguments, RDG_OPTION_JSON) ? print_outcome_json : print_outcome)(j, &file);
    const rdg_accuracy *accuracy = j->report->accuracy;
    if (accuracy && !accuracy->met && accuracy->cycle_count > 0)
        rdg_say("error", "the accuracy of %g is not met: %s. %s", accuracy->requested,
                rdg_format_reach(accuracy).s, accuracy->note);
    if (saved != RDG_EXIT_DONE)
        return saved;
    return accuracy && !accuracy->met ? RDG_EXIT_UNCONVERGED : verdict(j);
}

static void print_check(const job *j, const rdg_entities *entities, bool as_json)
{
    static const char *const commands[] = {"relax", "solve", "compare"};
    static const rdg_plan plans[] = {RDG_PLAN_RELAXATION, RDG_PLAN_ELLIPTIC, RDG_PLAN_BOTH};
    const double limit = rdg_memory_limit();
    if (as_json) {
        rdg_json json = {0};
        rdg_json_object(&json, NULL);
        rdg_json_report(&json, j->report);
        rdg_json_entities(&json, j->report, entities);
        rdg_json_object(&json, "memory");
        for (int i = 0; i < 3; i++)
            rdg_json_number(&json, commands[i], rdg_solver_memory(j->solver, plans[i]));
        rdg_json_number(&json, "limit", limit);
        rdg_json_close(&json);
        rdg_json_text(&json, "config", j->report->config);
        rdg_print_json(&json);
        return;
    }
    rdg_print_heading(j->arguments->file[0], j->report);
    rdg_print_problem(j->report);
    rdg_print_entities(j->report, entities);
    rdg_print_config("Resolved settings:", j->report);
    printf("\nExpected memory, of %s:\n", rdg_format_bytes(limit).s);
    for (int i = 0; i < 3; i++) {
        const double bytes = rdg_solver_memory(j->solver, plans[i]);
        printf("  %-8s %9s%s\n", commands[i], rdg_format_bytes(bytes).s,
               bytes > limit ? "  does not fit" : "");
    }
    printf("\nThe configuration is valid%s.\n",
           j->report->warning_count > 0 ? ", but see the warnings" : "");
}

static int check(const job *j)
{
    rdg_error error;
    RDG_STEP(rdg_exit_status(rdg_solver_reset(j->solver, RDG_RELAXATION, &error), &error));
    const int shown = shown_at_first(j->report);
    RDG_STEP(rdg_exit_status(rdg_solver_check_sampling(j->solver, &error), &error));
    rdg_say_warnings(j->report, shown, "");
    /* Only a warning: the real run may have another directory or another -o. */
    if (rdg_solver_check_output(j->solver, j->output, &error) != RDG_OK)
        rdg_say("warning", "%s", error.message);
    rdg_entities entities = {0};
    const int status = rdg_find_entities(j->arguments, j->setup, &entities);
    if (status == RDG_EXIT_DONE)
        print_check(j, &entities, rdg_given(j->arguments, RDG_OPTION_JSON) != NULL);
    free(entities.items);
    return status;
}

static int with_solver(const rdg_arguments *arguments, rdg_plan plan, int (*work)(const job *))
{
    job j = {.arguments = arguments, .plan = plan};
    rdg_setup *setup = NULL;
    rdg_error error;
    int status = rdg_load_setup(arguments, &setup);
    rdg_catch_interruptions();
    if (status == RDG_EXIT_DONE)
        status = rdg_exit_status(rdg_solver_create(setup, plan, &j.solver, &error), &error);
    if (status == RDG_EXIT_DONE) {
        const char *output = rdg_given(arguments, RDG_OPTION_OUTPUT);
        j.output = output ? output : rdg_setup_output_file(setup);
        j.setup = setup;
        j.report = rdg_solver_report(j.solver);
        rdg_say_warnings(j.report, j.report->warning_count - shown_at_first(j.report), "");
        rdg_question_output(j.output);
        status = work(&j);
    }
    rdg_solver_destroy(&j.solver);
    rdg_setup_destroy(&setup);
    return status;
}

int rdg_command_relax(const rdg_arguments *arguments)
{
    return with_solver(arguments, RDG_PLAN_RELAXATION, solve);
}

int rdg_command_solve(const rdg_arguments *arguments)
{
    return with_solver(arguments, RDG_PLAN_ELLIPTIC, solve);
}

int rdg_command_compare(const rdg_arguments *arguments)
{
    return with_solver(arguments, RDG_PLAN_BOTH, solve);
}

/* A configuration is valid if the elliptic mode, which asks least, can run it. */
int rdg_command_check(const rdg_arguments *arguments)
{
    return with_solver(arguments, RDG_PLAN_ELLIPTIC, check);
}
