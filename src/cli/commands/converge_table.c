#include "commands/converge_table.h"

#include "report.h"
#include "report/figures.h"
#include "terminal.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Field 0 is phi, and the components of q follow. */
static double field_of(const rdg_norms *norms, int field)
{
    return field ? norms->q[field - 1] : norms->phi;
}

static rdg_text field_name(int field)
{
    return field ? rdg_format("q%c", 'x' + field - 1) : rdg_format("phi");
}

static void print_header(const rdg_table *table, int degree)
{
    printf("\ndegree %d\n%6s", degree, "N");
    for (int field = 0; field <= table->components; field++)
        printf("  %10s %6s", rdg_format("%s error", field_name(field).s).s, "order");
    printf("  %10s %8s\n", rdg_steps_name(table), "time");
}

static void print_row(const rdg_table *table, const rdg_table_row *row)
{
    printf("%6" PRId64, row->elements);
    for (int field = 0; field <= table->components; field++) {
        const double error = field_of(&row->error, field), order = field_of(&row->order, field);
        printf("  %10s %6s", isnan(error) ? "-" : rdg_format("%.2e", error).s,
               isnan(order) ? "-" : rdg_format("%.2f", order).s);
    }
    printf("  %10s %8s", rdg_format_count(row->steps).s, rdg_format_seconds(row->seconds).s);
    if (row->outcome != RDG_CONVERGED)
        printf(rdg_is_usable(row->outcome) ? "  (%s)" : "  NOT CONVERGED (%s)", row->status);
    putchar('\n');
}

static void print_value(double value)
{
    printf(" %16s", isnan(value) ? "-" : rdg_format("%.10g", value + 0.0).s);
}

/* The last three meshes are shown; JSON and CSV have all. */
static void print_figures(const rdg_table *table, int first)
{
    const int last = table->meshes - 1, from = last > 2 ? last - 2 : 0;
    int width = (int)strlen("integral_phi");
    for (int k = 0; k < table->figure_count; k++)
        width = rdg_width_of(table->figure_names[k]) > width ? rdg_width_of(table->figure_names[k])
                                                             : width;
    printf("\n  %*s", width, "");
    for (int i = from; i <= last; i++)
        printf(" %16s", rdg_format("N = %" PRId64, table->row[first + i].elements).s);
    printf(" %6s %16s\n", "order", "extrapolated");
    for (int k = 0; k < table->figure_count; k++) {
        const rdg_trend found = rdg_follow_figure(table, first, k);
        rdg_print_label(width, table->figure_names[k]);
        for (int i = from; i <= last; i++)
            print_value(found.values[i]);
        printf(" %6s", isnan(found.orders[last]) ? "-" : rdg_format("%.2f", found.orders[last]).s);
        print_value(found.extrapolated);
        putchar('\n');
    }
}

void rdg_print_table(const char *name, const rdg_table *table)
{
    rdg_print("%s: %dD, %s mode, L2 errors against the %s\n", name, table->dimension,
              rdg_mode_name(table->mode), table->exact ? "exact solution" : "finest mesh");
    rdg_print_data_files(table->finest);
    int degree = 0;
    for (int i = 0; i < table->degrees * table->meshes; i++) {
        const rdg_table_row *row = &table->row[i];
        if (!row->present)
            continue;
        if (row->degree != degree)
            print_header(table, row->degree);
        degree = row->degree;
        print_row(table, row);
        if ((i + 1) % table->meshes == 0)
            print_figures(table, i + 1 - table->meshes);
    }
}

static void put_cell(FILE *file, double value)
{
    fprintf(file, ",%s", isfinite(value) ? rdg_format_exact(value).s : "");
}

/* A name starts with a word of ours, so a spreadsheet takes none for a formula. */
static void put_name(FILE *file, const char *name)
{
    const char *quote = strpbrk(name, ",\"\r\n;\t") ? "\"" : "";
    fprintf(file, ",%s", quote);
    for (; *name; name++)
        fprintf(file, *name == '"' ? "\"%c" : "%c", *name);
    fputs(quote, file);
}

void rdg_print_table_csv(const rdg_table *table, FILE *file)
{
    fputs("degree,elements,nodes", file);
    for (int field = 0; field <= table->components; field++)
        fprintf(file, ",%s_error,%s_order", field_name(field).s, field_name(field).s);
    fputs(",status,steps,evaluations,seconds", file);
    for (int k = 0; k < table->figure_count; k++)
        put_name(file, table->figure_names[k]);
    fputc('\n', file);
    for (int i = 0; i < table->degrees * table->meshes; i++) {
        const rdg_table_row *row = &table->row[i];
        if (!row->present)
            continue;
        fprintf(file, "%d,%" PRId64 ",%" PRId64, row->degree, row->elements, row->nodes);
        for (int field = 0; field <= table->components; field++) {
            put_cell(file, field_of(&row->error, field));
            put_cell(file, field_of(&row->order, field));
        }
        fprintf(file, ",%s,%" PRId64 ",%" PRId64 ",%.6f", row->status, row->steps, row->evaluations,
                row->seconds);
        for (int k = 0; k < table->figure_count; k++)
            put_cell(file, row->figures[k].value);
        fputc('\n', file);
    }
}
