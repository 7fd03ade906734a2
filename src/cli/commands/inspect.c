/* The commands info and diff. */
#include "commands/commands.h"
#include "ranks.h"
#include "report.h"

#include <math.h>
#include <stdio.h>

static const double DEFAULT_TOLERANCE = 1e-7;

int rdg_open_solution(const rdg_arguments *arguments, int file, rdg_result **result, rdg_mode *mode)
{
    const char *path = arguments->file[file];
    rdg_error error;
    RDG_STEP(rdg_agreed_exit_status(rdg_result_open(path, result, &error), &error));
    rdg_result_set_communicator(*result, rdg_ranks()->communicator);
    const rdg_report *report = rdg_result_report(*result);
    rdg_mode modes[2] = {report->default_mode, report->default_mode};
    RDG_STEP(rdg_read_modes(arguments, RDG_OPTION_STORED_MODE, arguments->command->files, modes));
    *mode = modes[file];
    const rdg_run *run = rdg_run_of(report, *mode);
    if (run && !rdg_is_usable(run->outcome))
        rdg_say("warning", "%s: the %s run did not converge (%s)", path, rdg_mode_name(*mode),
                run->status);
    return RDG_EXIT_DONE;
}

static void print_info(const char *path, const rdg_report *report)
{
    rdg_print_heading(path, report);
    rdg_print("Written by relaxdg %s in format %d; /solution is /%s.\n", report->version,
              report->format_version, rdg_mode_name(report->default_mode));
    rdg_print_problem(report);
    rdg_print_runs(report);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_run_of(report, mode);
        if (run && *run->note)
            rdg_print("\nNote on the %s run: %s\n", rdg_mode_name(mode), run->note);
    }
    rdg_print_config("Configuration as run:", report);
}

static void print_info_json(const rdg_report *report)
{
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_report(&json, report);
    rdg_json_integer(&json, "format_version", report->format_version);
    rdg_json_text(&json, "solution", rdg_mode_name(report->default_mode));
    rdg_json_text(&json, "config", report->config);
    rdg_print_json(&json);
}

int rdg_command_info(const rdg_arguments *arguments)
{
    if (!rdg_is_first_rank())
        return RDG_EXIT_DONE;
    rdg_result *result = NULL;
    rdg_error error;
    RDG_STEP(rdg_exit_status(rdg_result_open(arguments->file[0], &result, &error), &error));
    if (rdg_given(arguments, RDG_OPTION_JSON))
        print_info_json(rdg_result_report(result));
    else
        print_info(arguments->file[0], rdg_result_report(result));
    rdg_result_destroy(&result);
    return RDG_EXIT_DONE;
}

typedef struct comparison {
    rdg_result *result[2];
    rdg_mode mode[2];
    double tolerance;
    rdg_difference difference;
} comparison;

static void print_diff(const rdg_arguments *arguments, const comparison *c)
{
    for (int i = 0; i < 2; i++) {
        printf("/%s of ", rdg_mode_name(c->mode[i]));
        rdg_print_heading(arguments->file[i], rdg_result_report(c->result[i]));
    }
    const rdg_norms *absolute = &c->difference.absolute;
    rdg_print_difference(&c->difference);
    printf("Absolute L2 difference: %.2e in phi, %.2e in q\n", absolute->phi,
           hypot(hypot(absolute->q[0], absolute->q[1]), absolute->q[2]));
    printf("The results %s %g.\n",
           rdg_agrees(&c->difference, c->tolerance) ? "agree to within" : "DIFFER by more than",
           c->tolerance);
}

static void print_diff_json(const rdg_arguments *arguments, const comparison *c)
{
    const int dimension = rdg_result_report(c->result[0])->dimension;
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_integer(&json, "dimension", dimension);
    rdg_json_array(&json, "files");
    for (int i = 0; i < 2; i++) {
        const rdg_report *report = rdg_result_report(c->result[i]);
        rdg_json_object(&json, NULL);
        rdg_json_text(&json, "file", arguments->file[i]);
        rdg_json_text(&json, "mode", rdg_mode_name(c->mode[i]));
        rdg_json_text(&json, "status", rdg_run_of(report, c->mode[i])->status);
        rdg_json_integer(&json, "degree", report->degree);
        rdg_json_integers(&json, "elements", dimension, report->elements);
        rdg_json_close(&json);
    }
    rdg_json_close(&json);
    rdg_json_difference(&json, &c->difference);
    rdg_json_norms(&json, "absolute", dimension, &c->difference.absolute);
    rdg_json_number(&json, "tolerance", c->tolerance);
    rdg_json_bool(&json, "agree", rdg_agrees(&c->difference, c->tolerance));
    rdg_print_json(&json);
}

static int diff(const rdg_arguments *arguments, comparison *c)
{
    const char *tolerance = rdg_given(arguments, RDG_OPTION_TOLERANCE);
    if (tolerance && (rdg_read_numbers(tolerance, '\0', 1, &c->tolerance) != 1 || c->tolerance < 0))
        return RDG_REFUSE("--tolerance %s: expected a number that is not negative", tolerance);
    for (int i = 0; i < 2; i++)
        RDG_STEP(rdg_open_solution(arguments, i, &c->result[i], &c->mode[i]));
    rdg_error error;
    RDG_STEP(rdg_exit_status(rdg_result_compare(c->result[0], c->mode[0], c->result[1], c->mode[1],
                                                &c->difference, &error),
                             &error));
    (rdg_given(arguments, RDG_OPTION_JSON) ? print_diff_json : print_diff)(arguments, c);
    return rdg_agrees(&c->difference, c->tolerance) ? RDG_EXIT_DONE : RDG_EXIT_DIFFERENT;
}

int rdg_command_diff(const rdg_arguments *arguments)
{
    comparison c = {.tolerance = DEFAULT_TOLERANCE};
    const int status = diff(arguments, &c);
    for (int i = 0; i < 2; i++)
        rdg_result_destroy(&c.result[i]);
    return status;
}
