#include "report/figures.h"

#include "report/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Two orders in a row are steady if they differ by less than this share. */
static const double STEADY = 0.15;

/* A change below this multiple of the solver's residual is no change of the mesh's making. */
static const double NOISE = 10, ROUNDING = 1e-13;

static const double HIGHEST_ORDER = 40;

/* Goes through a run's figures. Without arrays it only counts them. */
typedef struct listing {
    int count;
    char **names;
    rdg_figure *figures;
    bool failed;
} listing;

/* `scale` is the size of the figures of its kind, by which the solver's error goes. */
static void add(listing *list, const char *kind, const char *name, double value, double scale)
{
    if (list->figures)
        list->figures[list->count] = (rdg_figure){value, scale};
    if (list->names) {
        const size_t size = strlen(kind) + strlen(name) + 1;
        char *whole = list->names[list->count] = malloc(size);
        if (whole)
            (void)snprintf(whole, size, "%s%s", kind, name);
        list->failed |= !whole;
    }
    list->count++;
}

static void list_figures(const rdg_report *report, const rdg_run *run, listing *list)
{
    const rdg_integrals *all = run->integrals;
    const double phi = fmax(-all->min, all->max);
    double flux = fabs(run->balance->source);
    for (int g = 0; g < report->group_count; g++)
        flux = fmax(flux, fabs(run->group_flux[g]));
    for (int g = 0; g < report->group_count; g++)
        if (!report->groups[g].is_region)
            add(list, "flux_", report->groups[g].name, run->group_flux[g], flux);
    add(list, "integral_phi", "", all->phi, phi * all->volume);
    add(list, "energy", "", all->energy, all->energy);
    for (int64_t i = 0; i < run->probe_count; i++) {
        const rdg_text probe = rdg_format("probe%" PRId64 "_", i + 1);
        const double *q = run->probes[i].q;
        add(list, probe.s, "phi", run->probes[i].phi, phi);
        for (int a = 0; a < report->dimension; a++)
            add(list, probe.s, rdg_format("q%c", 'x' + a).s, q[a], hypot(hypot(q[0], q[1]), q[2]));
    }
}

bool rdg_take_figures(rdg_table *table, const rdg_report *report, rdg_table_row *row)
{
    const rdg_run *run = rdg_run_of(report, table->mode);
    listing list = {0};
    if (!table->figure_names) {
        list_figures(report, run, &list);
        table->figure_names = (char **)calloc((size_t)list.count, sizeof(char *));
        if (!table->figure_names)
            return false;
        table->figure_count = list.count;
        list = (listing){.names = table->figure_names};
    }
    list.figures = row->figures = calloc((size_t)table->figure_count, sizeof *row->figures);
    if (list.figures)
        list_figures(report, run, &list);
    return list.figures && !list.failed;
}

void rdg_free_figures(rdg_table *table)
{
    for (int k = 0; k < table->figure_count; k++)
        free(table->figure_names[k]);
    free((void *)table->figure_names);
    for (int i = 0; i < table->degrees * table->meshes; i++)
        free(table->row[i].figures);
}

/* NaN unless the row converged. */
static double value_in(const rdg_table_row *row, int figure)
{
    return row->present && rdg_is_usable(row->outcome) ? row->figures[figure].value : NAN;
}

/* From the row before; NaN if it is within the solver's error. */
static double change_to(const rdg_table_row *row, int figure)
{
    const double change = value_in(row, figure) - value_in(row - 1, figure);
    if (isnan(change))
        return NAN;
    const double noise = fmax(ROUNDING, NOISE * fmax(row->residual, row[-1].residual));
    return fabs(change) > noise * row->figures[figure].scale ? change : NAN;
}

/* The ratio of the two changes up to a row, if the error goes like N^-order. */
static double ratio_of_changes(const rdg_table_row *row, double order)
{
    const double middle = (double)row[-1].elements;
    return expm1(order * log(middle / (double)row[-2].elements)) /
           -expm1(order * log(middle / (double)row->elements));
}

/* From a row and the two before it, by bisection. NaN unless the values approach from one side. */
static double observed_order(const rdg_table_row *row, int figure)
{
    const double ratio = change_to(row - 1, figure) / change_to(row, figure);
    double low = 1e-3, high = HIGHEST_ORDER;
    if (!(ratio > ratio_of_changes(row, low) && ratio < ratio_of_changes(row, high)))
        return NAN;
    while (high - low > 1e-12 * high)
        *(ratio_of_changes(row, (low + high) / 2) < ratio ? &low : &high) = (low + high) / 2;
    return low;
}

rdg_trend rdg_follow_figure(const rdg_table *table, int first, int figure)
{
    const rdg_table_row *rows = &table->row[first];
    const int last = table->meshes - 1;
    rdg_trend found = {.extrapolated = NAN};
    for (int i = 0; i <= last; i++) {
        found.values[i] = value_in(&rows[i], figure);
        found.orders[i] = i >= 2 ? observed_order(&rows[i], figure) : NAN;
    }
    const double order = found.orders[last];
    if (last >= 3 && fabs(order - found.orders[last - 1]) <= STEADY * order)
        found.extrapolated =
            found.values[last] +
            change_to(&rows[last], figure) /
                expm1(order * log((double)rows[last].elements / (double)rows[last - 1].elements));
    return found;
}

void rdg_json_figures(rdg_json *json, const rdg_table *table)
{
    rdg_json_array(json, "figures");
    for (int first = 0; first < table->degrees * table->meshes; first += table->meshes) {
        const rdg_table_row *finest = &table->row[first + table->meshes - 1];
        for (int k = 0; finest->present && k < table->figure_count; k++) {
            const rdg_trend found = rdg_follow_figure(table, first, k);
            rdg_json_object(json, NULL);
            rdg_json_text(json, "name", table->figure_names[k]);
            rdg_json_integer(json, "degree", finest->degree);
            rdg_json_numbers(json, "values", table->meshes, found.values);
            rdg_json_numbers(json, "orders", table->meshes, found.orders);
            rdg_json_number(json, "extrapolated", found.extrapolated);
            rdg_json_close(json);
        }
    }
    rdg_json_close(json);
}
