#include "report.h"
#include "terminal.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    LABEL_WIDTH = 26,
    COLUMN_WIDTH = 17,
    WIDTH_WITH_ERRORS = 26
};

static const char THROUGH[] = "outward q through ";

/* One column for each mode that ran. */
typedef struct table {
    const rdg_report *report;
    int columns;
    const rdg_run *run[2];
    int label_width, width[2];
    bool has_surfaces; /* and peaks, in every run */
} table;

/* Prints a row whose cells are the rdg_text `cell`, an expression of `run`. */
#define ROW(table, label, cell)                                                                    \
    do {                                                                                           \
        rdg_print_label((table)->label_width, label);                                              \
        for (int column_ = 0; column_ < (table)->columns; column_++) {                             \
            const rdg_run *run = (table)->run[column_];                                            \
            rdg_print_cell((table)->width[column_], cell);                                         \
        }                                                                                          \
        putchar('\n');                                                                             \
    } while (0)

/* A figure of `run`, with its error if that is known. */
#define FIGURE(member)                                                                             \
    (run->uncertainty ? rdg_format_uncertain(run->member, run->uncertainty->member)                \
                      : precise(run->member))

/* Of labels that hold a group's name after so many characters. */
static int label_width(const rdg_report *report, int before)
{
    int width = LABEL_WIDTH;
    for (int g = 0; g < report->group_count; g++) {
        const int needed = before + rdg_width_of(report->groups[g].name);
        width = needed > width && needed <= 2 * LABEL_WIDTH ? needed : width;
    }
    return width;
}

static rdg_text small(double value)
{
    return rdg_format("%.3e", value);
}

static rdg_text precise(double value)
{
    return rdg_format("%.10g", value + 0.0); /* the sum turns -0 into 0 */
}

static void print_cost(const table *t)
{
    const rdg_report *report = t->report;
    const char *steps = report->relaxation ? "steps" : "iterations";
    const char *method = report->relaxation ? "method" : "preconditioner";
    ROW(t, "", rdg_format("%s", run == report->relaxation ? "relaxation" : "elliptic"));
    ROW(t, "status", rdg_format("%s", run->status));
    ROW(t, t->columns > 1 ? "method, preconditioner" : method, rdg_format("%s", run->method));
    ROW(t, t->columns > 1 ? "steps, iterations" : steps, rdg_format_count(run->steps));
    if (t->run[0]->explicit_steps > 0)
        printf("  %-*s %*s\n", t->label_width, "  of them explicit", t->width[0],
               rdg_format_count(t->run[0]->explicit_steps).s);
    ROW(t, "evaluations", rdg_format_count(run->evaluations));
    if (t->run[0]->coarse_evaluations > 0)
        printf("  %-*s %*s\n", t->label_width, "  and on coarser meshes", t->width[0],
               rdg_format_count(llround(t->run[0]->coarse_evaluations)).s);
    if (t->run[0]->nonlinear_iterations > 0)
        ROW(t, "nonlinear iterations", rdg_format_count(run->nonlinear_iterations));
    ROW(t, "residual", rdg_format("%.1e", run->residual));
    ROW(t, "time", rdg_format_seconds(run->seconds));
    if (!isnan(t->run[0]->indicator))
        ROW(t, "resolution indicator", rdg_format("%.1e", run->indicator));
}

static void print_errors(const table *t)
{
    putchar('\n');
    ROW(t, "L2 error of phi", small(run->error->phi));
    for (int a = 0; a < t->report->dimension && t->report->has_exact_q; a++)
        ROW(t, rdg_format("L2 error of q%c", 'x' + a).s, small(run->error->q[a]));
}

static void print_fluxes(const table *t)
{
    putchar('\n');
    for (int g = 0; g < t->report->group_count; g++) {
        char label[RDG_MESSAGE_SIZE];
        snprintf(label, sizeof label, "%s%s", THROUGH, t->report->groups[g].name);
        if (rdg_has_flux(t->report, t->run[0], g))
            ROW(t, label, FIGURE(group_flux[g]));
        if (t->has_surfaces &&
            fabs(t->run[0]->group_surfaces[g].flux - t->run[0]->group_flux[g]) > 0)
            ROW(t, "  without its patches", FIGURE(group_surfaces[g].flux));
    }
    if (!t->run[0]->balance)
        return;
    ROW(t, "integral of the source", precise(run->balance->source));
    if (t->run[0]->balance->reaction != 0)
        ROW(t, "integral of the reaction", precise(run->balance->reaction));
    ROW(t, "imbalance", rdg_format("%.1e", run->balance->imbalance));
}

/* The sides of a box are joined only if the configuration says so. */
static void print_joined(const table *t)
{
    bool first = true;
    for (int g = 0; !t->report->has_sides && g < t->report->group_count; g++) {
        const bool partly = t->report->partly_joined && t->report->partly_joined[g];
        if (!partly && !t->report->groups[g].joined)
            continue;
        if (first)
            putchar('\n');
        rdg_print("  the elements are joined across %s%s%s\n", partly ? "the inner part of " : "",
                  t->report->groups[g].name,
                  rdg_has_flux(t->report, t->run[0], g)
                      ? ""
                      : "; it has no flux, as no side can be told");
        first = false;
    }
}

/* Of a region, or with RDG_WHOLE_DOMAIN of the domain. */
static const rdg_integrals *integrals_of(const rdg_run *run, int group)
{
    return group == RDG_WHOLE_DOMAIN ? run->integrals : &run->group_integrals[group];
}

#define INTEGRAL(member)                                                                           \
    (g == RDG_WHOLE_DOMAIN ? FIGURE(integrals->member) : FIGURE(group_integrals[g].member))

static void print_integrals(const table *t, int g)
{
    const int indent = g == RDG_WHOLE_DOMAIN ? 0 : 2;
    putchar('\n');
    if (indent > 0) {
        rdg_print("  in %s\n", t->report->groups[g].name);
        ROW(t, rdg_format("  %s", rdg_size_name(t->report, 0)).s,
            precise(integrals_of(run, g)->volume));
    }
    ROW(t, rdg_format("%*sintegral of phi", indent, "").s, INTEGRAL(phi));
    ROW(t, rdg_format("%*senergy", indent, "").s, INTEGRAL(energy));
    ROW(t, rdg_format("%*sleast phi", indent, "").s, INTEGRAL(min));
    ROW(t, rdg_format("%*slargest phi", indent, "").s, INTEGRAL(max));
    if (!t->has_surfaces)
        return;
    const int peak = g == RDG_WHOLE_DOMAIN ? t->report->group_count : g;
    ROW(t, rdg_format("%*slargest |q|", indent, "").s, FIGURE(group_peaks[peak].value));
    ROW(t, rdg_format("%*s  at", indent, "").s,
        rdg_format_place(t->report, run->group_peaks[peak].point));
}

/* Column by column. */
static void print_matrix(const table *t)
{
    const rdg_report *report = t->report;
    for (int64_t j = 0, count = report->terminal_count; j < count; j++) {
        rdg_print("\n  with %s at 1\n", report->groups[report->terminals[j]].name);
        for (int64_t i = 0; i < count; i++)
            ROW(t, rdg_format("  q through %s", report->groups[report->terminals[i]].name).s,
                FIGURE(matrix[i * count + j]));
    }
}

static void print_probe(const table *t, int64_t i)
{
    const int dimension = t->report->dimension;
    printf("\n  at (");
    for (int a = 0; a < dimension; a++)
        printf("%.10g%s", t->run[0]->probes[i].point[a], a + 1 < dimension ? ", " : ")\n");
    ROW(t, "  phi", FIGURE(probes[i].phi));
    for (int a = 0; a < dimension; a++)
        ROW(t, rdg_format("  q%c", 'x' + a).s, FIGURE(probes[i].q[a]));
}

void rdg_print_runs(const rdg_report *report)
{
    table t = {.report = report,
               .label_width = label_width(report, rdg_width_of(THROUGH)),
               .has_surfaces = true};
    bool errors = true, fluxes = true, integrals = true, matrix = true;
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_run *run = rdg_run_of(report, mode);
        if (!run)
            continue;
        const int method_width = (int)strlen(run->method);
        const int least = run->uncertainty ? WIDTH_WITH_ERRORS : COLUMN_WIDTH;
        t.width[t.columns] = method_width > least ? method_width : least;
        t.run[t.columns++] = run;
        errors = errors && run->error;
        fluxes = fluxes && run->group_flux;
        integrals = integrals && run->integrals;
        matrix = matrix && run->matrix;
        t.has_surfaces = t.has_surfaces && run->group_surfaces && run->peak;
    }
    if (t.columns == 0)
        return;
    putchar('\n');
    print_cost(&t);
    if (errors)
        print_errors(&t);
    if (fluxes) {
        print_fluxes(&t);
        print_joined(&t);
    }
    for (int g = RDG_WHOLE_DOMAIN; integrals && g < report->group_count; g++)
        if (integrals_of(t.run[0], g)->volume > 0)
            print_integrals(&t, g);
    if (t.has_surfaces) {
        putchar('\n');
        rdg_print_boundaries(report, t.run[0]);
    }
    if (matrix)
        print_matrix(&t);
    for (int64_t i = 0; i < t.run[0]->probe_count; i++)
        print_probe(&t, i);
    if (integrals)
        rdg_print_accuracy(report->accuracy);
    if (report->difference)
        rdg_print_difference(report->difference);
}

void rdg_print_heading(const char *name, const rdg_report *report)
{
    const bool counted = report->curved && report->elements[0] == report->element_count;
    rdg_print("%s: %dD%s, ", name, report->dimension, report->axisymmetric ? " axisymmetric" : "");
    for (int a = 0; a < (counted ? 1 : report->dimension); a++)
        printf("%s%s", a > 0 ? " x " : "", rdg_format_count(report->elements[a]).s);
    printf(" element%s of degree %d, %s nodes\n", report->nodes > report->degree + 1 ? "s" : "",
           report->degree, rdg_format_count(report->nodes).s);
    if (report->singular && (!report->curved || report->removed_mean != 0))
        printf("Singular problem: phi has zero mean, and %.6g was subtracted from the source.\n",
               report->removed_mean + 0.0);
    else if (report->singular)
        puts("Singular problem: phi has zero mean where it is determined only up to a constant.");
    rdg_print_data_files(report);
}

void rdg_print_data_files(const rdg_report *report)
{
    for (int i = 0; i < report->data_file_count; i++) {
        const rdg_data_file *data = &report->data_files[i];
        const char *slash = strrchr(data->file, '/');
        rdg_print("%s: %s, shape (", data->key, slash ? slash + 1 : data->file);
        for (int a = report->dimension - 1; a >= 0; a--)
            printf("n%c = %" PRId64 "%s", 'x' + a, data->size[a], a > 0 ? ", " : "");
        printf("), values from %.6g to %.6g\n", data->min + 0.0, data->max + 0.0);
    }
}

void rdg_say_warnings(const rdg_report *report, int first, const char *label)
{
    for (int i = first; i < report->warning_count; i++)
        rdg_say("warning", "%s%s%s", label, *label ? ": " : "", report->warnings[i]);
}

static void print_shape(const rdg_report *report)
{
    const rdg_shape_quality *worst = &report->worst;
    printf("  %-*s %.10g\n", LABEL_WIDTH, rdg_size_name(report, 0), report->volume);
    printf("  %-*s ", LABEL_WIDTH, "worst element");
    if (!report->has_sides)
        printf("%" PRId64 ", ", worst->tag);
    for (int a = 0; a < report->dimension; a++)
        printf("%s%.6g", a > 0 ? ", " : "near (", worst->point[a]);
    printf("), of quality %.2f\n", worst->quality < 0.005 ? 0 : worst->quality);
}

static void print_groups(const rdg_report *report)
{
    const int width = label_width(report, 0);
    putchar('\n');
    for (const rdg_group *group = report->groups; group < report->groups + report->group_count;
         group++) {
        rdg_print_label(width, group->name);
        printf(" %-8s %6s  %s %.8g%s\n", group->is_region ? "region" : "boundary",
               group->number ? rdg_format("%" PRId64, group->number).s : "",
               rdg_size_name(report, !group->is_region), group->size,
               group->joined ? "; phi continues across it" : "");
    }
}

void rdg_print_problem(const rdg_report *report)
{
    putchar('\n');
    for (int a = 0; a < report->dimension; a++)
        printf("  %-*c %.10g to %.10g%s\n", LABEL_WIDTH, 'x' + a, report->lower[a],
               report->upper[a], report->periodic[a] ? ", periodic" : "");
    if (report->curved)
        print_shape(report);
    printf("  %-*s %.6g\n", LABEL_WIDTH, "L_r", report->length);
    printf("  %-*s %d x %d\n", LABEL_WIDTH, "ranks x threads", report->ranks, report->threads);
    if (report->isa)
        printf("  %-*s %s\n", LABEL_WIDTH, "instruction set", report->isa);
    if (rdg_has_own_groups(report))
        print_groups(report);
}

void rdg_print_config(const char *title, const rdg_report *report)
{
    printf("\n%s\n", title);
    for (const char *line = report->config; *line;) {
        const size_t length = strcspn(line, "\n");
        rdg_print("  %.*s\n", (int)length, line);
        line += length + (line[length] != '\0');
    }
}

void rdg_print_difference(const rdg_difference *difference)
{
    printf("\nRelative L2 difference: %.2e in phi, %.2e in q\n", difference->phi, difference->q);
}
