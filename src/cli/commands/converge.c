/* The command converge: one problem on a series of meshes. */
#include "commands/commands.h"
#include "commands/converge_table.h"
#include "ranks.h"
#include "report.h"
#include "report/study.h"
#include "signals.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_ELEMENTS = 1000000000
};

typedef struct study {
    const rdg_arguments *arguments;
    rdg_setup *base;
    int64_t elements[RDG_MOST_MESHES];
    int64_t degrees[RDG_MOST_DEGREES]; /* 0 stands for the configuration's */
    const char *csv_path;              /* NULL for none, and for standard output */
    bool csv_only;
    int saved; /* the exit status of writing the result file */
    rdg_study record;
} study;

/* One mesh of the series. */
typedef struct trial {
    rdg_setup *setup;
    rdg_solver *solver;
} trial;

static int ascending(const void *a, const void *b)
{
    const int64_t left = *(const int64_t *)a, right = *(const int64_t *)b;
    return (left > right) - (left < right);
}

static int read_series(const rdg_arguments *arguments, rdg_option_id id, int most, int64_t largest,
                       int64_t *numbers, int *count)
{
    RDG_STEP(rdg_read_counts(arguments, id, most, largest, numbers, count));
    qsort(numbers, (size_t)*count, sizeof *numbers, ascending);
    for (int i = 1; i < *count; i++)
        if (numbers[i] == numbers[i - 1])
            return RDG_REFUSE("%s lists %" PRId64 " twice", rdg_options[id].name, numbers[i]);
    return RDG_EXIT_DONE;
}

static int read_options(study *s)
{
    const rdg_arguments *arguments = s->arguments;
    rdg_table *table = &s->record.table;
    RDG_STEP(read_series(arguments, RDG_OPTION_ELEMENTS, RDG_MOST_MESHES, MOST_ELEMENTS,
                         s->elements, &table->meshes));
    if (table->meshes == 0)
        return RDG_REFUSE("converge needs the meshes to run, as in --elements 4,8,16");
    RDG_STEP(read_series(arguments, RDG_OPTION_DEGREES, RDG_MOST_DEGREES, RDG_MOST_DEGREES,
                         s->degrees, &table->degrees));
    table->degrees += table->degrees == 0;
    const char *csv = rdg_given(arguments, RDG_OPTION_CSV);
    s->csv_only = csv && strcmp(csv, "-") == 0;
    s->csv_path = s->csv_only ? NULL : csv;
    if (s->csv_only && rdg_given(arguments, RDG_OPTION_JSON))
        return RDG_REFUSE("--json and --csv - cannot both have standard output");
    const char *output = rdg_given(arguments, RDG_OPTION_OUTPUT);
    if (s->csv_path && output && strcmp(s->csv_path, output) == 0)
        return RDG_REFUSE("--csv and --output both name %s", output);
    return rdg_read_modes(arguments, RDG_OPTION_SOLVER_MODE, 1, &table->mode);
}

static int open_trial(const study *s, int index, trial *t)
{
    const int64_t degree = s->degrees[index / s->record.table.meshes];
    const rdg_text texts[] = {
        rdg_format("mesh.elements=%" PRId64, s->elements[index % s->record.table.meshes]),
        rdg_format("mesh.degree=%" PRId64, degree)};
    const char *const overrides[] = {"accuracy=null", texts[0].s, texts[1].s};
    rdg_error error;
    rdg_status status = rdg_setup_derive(s->base, degree ? 3 : 2, overrides, &t->setup, &error);
    RDG_STEP(rdg_agreed_exit_status(status, &error));
    status = rdg_solver_create(t->setup, (rdg_plan)(1 << s->record.table.mode), &t->solver, &error);
    return rdg_exit_status(status, &error);
}

static void close_trial(trial *t)
{
    rdg_solver_destroy(&t->solver);
    rdg_setup_destroy(&t->setup);
}

/* What can be refused before the first solve. */
static int check_study(study *s, const rdg_solver *solver)
{
    const rdg_report *report = rdg_solver_report(solver);
    if (!report->has_exact_phi && s->record.table.meshes < 2)
        return RDG_REFUSE("%s has no exact solution, so --elements needs at least two meshes",
                          s->arguments->file[0]);
    const char *const paths[] = {s->csv_path, rdg_given(s->arguments, RDG_OPTION_OUTPUT)};
    rdg_question_output(paths[1]);
    rdg_error error;
    for (int i = 0; i < 2; i++)
        if (paths[i])
            RDG_STEP(rdg_exit_status(rdg_solver_check_output(solver, paths[i], &error), &error));
    return RDG_EXIT_DONE;
}

static int record_trial(study *s, int index, const rdg_report *report)
{
    const int known =
        s->record.table.finest ? s->record.finest.warning_count : report->warning_count;
    const int64_t elements = s->elements[index % s->record.table.meshes];
    rdg_error error = {RDG_ERROR_MEMORY, "out of memory"};
    const int status = rdg_agreed_exit_status(
        rdg_study_record(&s->record, index, elements, report) ? RDG_OK : error.status, &error);
    s->record.table.row[index].present = status == RDG_EXIT_DONE;
    rdg_say_warnings(&s->record.finest, known, "");
    return status;
}

/* A fault of the degree spoils its whole series, however fine the mesh. */
static void warn_of_degree(const rdg_report *report, const char *label)
{
    static const char key[] = "mesh.degree:";
    for (int i = 0; i < report->warning_count; i++)
        if (strncmp(report->warnings[i], key, sizeof key - 1) == 0)
            rdg_say("warning", "%s: %s", label, report->warnings[i]);
}

/* Leaves the trial open. Without an exact solution, `finest` is what it is measured against. */
static int run_trial(study *s, int index, const rdg_solver *finest, trial *t)
{
    rdg_table *table = &s->record.table;
    const bool largest = index + 1 == table->degrees * table->meshes;
    const int64_t elements = s->elements[index % table->meshes];
    RDG_STEP(open_trial(s, index, t));
    if (largest)
        RDG_STEP(check_study(s, t->solver));
    const rdg_report *report = rdg_solver_report(t->solver);
    const rdg_text label = rdg_format("degree %d, N = %" PRId64, report->degree, elements);
    const int shown = report->warning_count;
    if (largest) /* the coarse meshes are meant to be coarse */
        rdg_say_warnings(report, 0, label.s);
    else if ((index + 1) % table->meshes == 0)
        warn_of_degree(report, label.s);
    RDG_STEP(rdg_run_mode(s->arguments, t->solver, table->mode, label.s));
    if (largest)
        rdg_say_warnings(report, shown, label.s);
    RDG_STEP(record_trial(s, index, report));
    rdg_error error;
    if (finest)
        RDG_STEP(rdg_exit_status(rdg_study_measure(&s->record, index, t->solver, finest, &error),
                                 &error));
    const char *output = rdg_given(s->arguments, RDG_OPTION_OUTPUT);
    if (largest && output && rdg_is_usable(table->row[index].outcome))
        s->saved = rdg_exit_status(rdg_solver_write(t->solver, output, &error), &error);
    return RDG_EXIT_DONE;
}

static bool goes_on(int status)
{
    return status == RDG_EXIT_DONE && !rdg_on_any_rank(rdg_interruption());
}

/* From fine to coarse: a mesh that is too large is refused first, and the finest solution is at
 * hand for the others. */
static int run_degree(study *s, int first)
{
    const int last = first + s->record.table.meshes - 1;
    trial finest = {0};
    int status = run_trial(s, last, NULL, &finest);
    if (s->record.table.exact || !rdg_is_usable(s->record.table.row[last].outcome))
        close_trial(&finest);
    for (int i = last - 1; i >= first && goes_on(status); i--) {
        trial t = {0};
        status = run_trial(s, i, finest.solver, &t);
        close_trial(&t);
    }
    close_trial(&finest);
    return status;
}

static int write_csv(const rdg_table *table, const char *path)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    if (file)
        rdg_print_table_csv(table, file);
    const bool printed = file && !ferror(file), closed = file && fclose(file) == 0;
    rdg_error error = {RDG_ERROR_MEMORY, "out of memory writing the CSV file"};
    const rdg_status status =
        printed && closed && text ? rdg_replace_file(path, text, size, &error) : error.status;
    free(text);
    return rdg_exit_status(status, &error);
}

static void print_json(const rdg_table *table)
{
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_table(&json, table);
    rdg_print_json(&json);
}

static int run_study(study *s)
{
    rdg_table *table = &s->record.table;
    RDG_STEP(read_options(s));
    RDG_STEP(rdg_load_setup(s->arguments, &s->base));
    for (int i = 0; i < table->degrees * table->meshes; i++)
        table->row[i].elements = s->elements[i % table->meshes];
    rdg_catch_interruptions();
    int status = RDG_EXIT_DONE;
    for (int i = table->degrees - 1; i >= 0 && goes_on(status); i--)
        status = run_degree(s, i * table->meshes);
    if (!table->row[table->degrees * table->meshes - 1].present)
        return status;

    /* The rows that were finished are shown even if a later one failed. */
    const bool complete = rdg_study_conclude(&s->record);
    if (s->csv_only)
        rdg_print_table_csv(table, stdout);
    else if (rdg_given(s->arguments, RDG_OPTION_JSON))
        print_json(table);
    else
        rdg_print_table(s->arguments->file[0], table);
    const bool cut_short = !goes_on(status);
    if (s->csv_path && rdg_is_first_rank() && !(cut_short && access(s->csv_path, F_OK) == 0))
        RDG_STEP(write_csv(table, s->csv_path));
    RDG_STEP(status);
    RDG_STEP(s->saved);
    return complete ? RDG_EXIT_DONE : RDG_EXIT_UNCONVERGED;
}

int rdg_command_converge(const rdg_arguments *arguments)
{
    study s = {.arguments = arguments, .record.table.mode = RDG_ELLIPTIC};
    const int status = run_study(&s);
    rdg_setup_destroy(&s.base);
    rdg_study_release(&s.record);
    return status;
}
