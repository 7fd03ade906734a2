/* The command probe. */
#include "commands/commands.h"
#include "ranks.h"
#include "report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_SAMPLES = 101,
    MOST_SAMPLES = 10000000
};

typedef struct survey {
    rdg_result *result;
    rdg_mode mode;
    int dimension;
    int64_t count;
    rdg_sample *samples;
} survey;

static const char *point_form(int dimension)
{
    static const char *const forms[] = {"X", "X,Y", "X,Y,Z"};
    return forms[dimension - 1];
}

static int allocate_samples(survey *s, int64_t count)
{
    s->count = count;
    s->samples = calloc((size_t)count, sizeof *s->samples);
    if (s->samples)
        return RDG_EXIT_DONE;
    rdg_say("error", "out of memory");
    return RDG_EXIT_SYSTEM;
}

static int place_points(const rdg_values *at, survey *s)
{
    RDG_STEP(allocate_samples(s, at->count));
    for (int i = 0; i < at->count; i++)
        if (rdg_read_numbers(at->item[i], '\0', 3, s->samples[i].point) != s->dimension)
            return RDG_REFUSE("--at %s: the result is %dD, so a point is written %s, in numbers",
                              at->item[i], s->dimension, point_form(s->dimension));
    return RDG_EXIT_DONE;
}

static int place_line(const rdg_arguments *arguments, survey *s)
{
    const char *line = rdg_given(arguments, RDG_OPTION_LINE), *form = point_form(s->dimension);
    const char *colon = strchr(line, ':');
    double from[3] = {0}, to[3] = {0};
    if (!colon || rdg_read_numbers(line, ':', 3, from) != s->dimension ||
        rdg_read_numbers(colon + 1, '\0', 3, to) != s->dimension)
        return RDG_REFUSE("--line %s: the result is %dD, so a line is written %s:%s, in numbers",
                          line, s->dimension, form, form);
    int64_t count = DEFAULT_SAMPLES;
    RDG_STEP(rdg_read_counts(arguments, RDG_OPTION_SAMPLES, 1, MOST_SAMPLES, &count, NULL));
    if (count < 2)
        return RDG_REFUSE("--samples 1: a line needs at least 2, for its ends");
    RDG_STEP(allocate_samples(s, count));
    /* In this form a coordinate that is the same at both ends stays exact. */
    for (int64_t i = 0; i + 1 < count; i++)
        for (int a = 0; a < s->dimension; a++)
            s->samples[i].point[a] = from[a] + (to[a] - from[a]) * (double)i / (double)(count - 1);
    memcpy(s->samples[count - 1].point, to, sizeof to);
    return RDG_EXIT_DONE;
}

static void print_cell(bool csv, int column, const char *text)
{
    if (csv)
        printf("%s%s", column > 0 ? "," : "", text);
    else
        printf(" %18s", text);
}

static void print_table(const survey *s, bool csv)
{
    const int d = s->dimension;
    for (int a = 0; a < d; a++)
        print_cell(csv, a, rdg_format("%c", 'x' + a).s);
    print_cell(csv, d, "phi");
    for (int a = 0; a < d; a++)
        print_cell(csv, d + 1 + a, rdg_format("q%c", 'x' + a).s);
    putchar('\n');
    for (int64_t i = 0; i < s->count; i++) {
        const rdg_sample *sample = &s->samples[i];
        for (int column = 0; column <= 2 * d; column++) {
            double value = sample->phi;
            if (column != d)
                value = column < d ? sample->point[column] : sample->q[column - d - 1];
            print_cell(csv, column, (csv ? rdg_format_exact(value) : rdg_format("%.12g", value)).s);
        }
        putchar('\n');
    }
}

static void print_json(const survey *s)
{
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_integer(&json, "dimension", s->dimension);
    rdg_json_text(&json, "mode", rdg_mode_name(s->mode));
    rdg_json_text(&json, "status", rdg_run_of(rdg_result_report(s->result), s->mode)->status);
    rdg_json_probes(&json, s->dimension, s->count, s->samples);
    rdg_print_json(&json);
}

static int probe(const rdg_arguments *arguments, survey *s)
{
    const rdg_values *at = &arguments->option[RDG_OPTION_AT];
    const int lines = arguments->option[RDG_OPTION_LINE].count;
    if (lines + (at->count > 0) != 1)
        return RDG_REFUSE("probe needs either points (--at X,Y) or one line (--line X,Y:X,Y)");
    if (!lines && rdg_given(arguments, RDG_OPTION_SAMPLES))
        return RDG_REFUSE("--samples goes with --line, not with --at");
    RDG_STEP(rdg_open_solution(arguments, 0, &s->result, &s->mode));
    if (!rdg_is_first_rank())
        return RDG_EXIT_DONE;
    s->dimension = rdg_result_report(s->result)->dimension;
    RDG_STEP(lines ? place_line(arguments, s) : place_points(at, s));
    rdg_error error;
    /* A line may well cross a hole. */
    const bool lenient = lines && rdg_result_report(s->result)->curved;
    RDG_STEP(rdg_exit_status((lenient ? rdg_result_sample : rdg_result_probe)(
                                 s->result, s->mode, s->count, s->samples, &error),
                             &error));
    if (rdg_given(arguments, RDG_OPTION_JSON))
        print_json(s);
    else
        print_table(s, lines > 0);
    return RDG_EXIT_DONE;
}

int rdg_command_probe(const rdg_arguments *arguments)
{
    survey s = {0};
    const int status = probe(arguments, &s);
    free(s.samples);
    rdg_result_destroy(&s.result);
    return status;
}
