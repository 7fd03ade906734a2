#include "converge_table.h"

#include "figures.h"
#include "report.h"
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

static const char *steps_name(const rdg_table *table)
{
    return table->mode == RDG_RELAXATION ? "steps" : "iterations";
}

static void print_header(const rdg_table *table, int degree)
{
    printf("\ndegree %d\n%6s", degree, "N");
    for (int field = 0; field <= table->components; field++)
        printf("  %10s %6s", rdg_format("%s error", field_name(field).s).s, "order");
    printf("  %10s %8s\n", steps_name(table), "time");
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

void rdg_print_table(const rdg_table *table)
{
    printf("%s: %dD, %s mode, L2 errors against the %s\n", table->name, table->dimension,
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
            rdg_print_figures(table, i + 1 - table->meshes);
    }
}

void rdg_print_table_json(const rdg_table *table)
{
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_text(&json, "version", rdg_version());
    rdg_json_integer(&json, "dimension", table->dimension);
    rdg_json_text(&json, "mode", rdg_mode_name(table->mode));
    rdg_json_text(&json, "reference", table->exact ? "exact" : "finest");
    rdg_json_doubts(&json, table->finest);
    rdg_json_array(&json, "rows");
    for (int i = 0; i < table->degrees * table->meshes; i++) {
        const rdg_table_row *row = &table->row[i];
        if (!row->present)
            continue;
        rdg_json_object(&json, NULL);
        rdg_json_integer(&json, "degree", row->degree);
        rdg_json_integer(&json, "elements", row->elements);
        rdg_json_integer(&json, "nodes", row->nodes);
        rdg_json_text(&json, "status", row->status);
        rdg_json_integer(&json, steps_name(table), row->steps);
        rdg_json_integer(&json, "evaluations", row->evaluations);
        rdg_json_number(&json, "residual", row->residual);
        rdg_json_number(&json, "indicator", row->indicator);
        rdg_json_number(&json, "seconds", row->seconds);
        rdg_json_norms(&json, "error", table->components, &row->error);
        rdg_json_norms(&json, "order", table->components, &row->order);
        rdg_json_close(&json);
    }
    rdg_json_close(&json);
    rdg_json_figures(&json, table);
    rdg_json_close(&json);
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
