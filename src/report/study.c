#include "report/study.h"

#include "report/figures.h"
#include "report/report_json.h"
#include "report/summary.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Relative. Curved elements of different degrees differ by less. */
static const double SAME_SIZE = 0.02;

static rdg_table_row row_of(const rdg_report *report, rdg_mode mode, int64_t elements)
{
    const rdg_run *run = rdg_run_of(report, mode);
    const rdg_norms none = {NAN, {NAN, NAN, NAN}};
    rdg_table_row row = {.present = true,
                         .degree = report->degree,
                         .elements = elements,
                         .nodes = report->nodes,
                         .outcome = run->outcome,
                         .steps = run->steps,
                         .evaluations = run->evaluations,
                         .residual = run->residual,
                         .indicator = run->indicator,
                         .seconds = run->seconds,
                         .error = run->error ? *run->error : none,
                         .order = none};
    snprintf(row.status, sizeof row.status, "%s", run->status);
    return row;
}

static double size_of(const rdg_report *report, int group)
{
    return group < report->group_count ? report->groups[group].size : report->volume;
}

static bool add_warning(rdg_study *study, const char *text)
{
    char *copy = study->warnings[study->finest.warning_count] = strdup(text);
    study->finest.warning_count += copy != NULL;
    return copy != NULL;
}

/* A `where` that cuts through the elements of some mesh gives that row another problem. */
static bool warn_of_shape(rdg_study *study, const rdg_report *report, int64_t elements)
{
    const int count = report->group_count, first = report->has_sides ? 2 * report->dimension : 0;
    for (int g = first; study->sizes && count > first && g <= count; g++) {
        if (fabs(size_of(report, g) - study->sizes[g]) <= SAME_SIZE * study->sizes[g])
            continue;
        char text[512];
        (void)snprintf(
            text, sizeof text,
            "the shape changes from mesh to mesh, which spoils the orders: %.200s has the "
            "size %.4g at degree %d, N = %" PRId64 ", but %.4g on the finest mesh.",
            g < count ? report->groups[g].name : "the domain", size_of(report, g), report->degree,
            elements, study->sizes[g]);
        free(study->sizes);
        study->sizes = NULL;
        return add_warning(study, text);
    }
    return true;
}

static bool keep_finest(rdg_study *study, const rdg_report *report)
{
    rdg_table *table = &study->table;
    table->dimension = report->dimension;
    table->exact = report->has_exact_phi;
    table->components = report->has_exact_q || !table->exact ? report->dimension : 0;
    table->finest = &study->finest;
    study->warnings = (char **)calloc((size_t)report->warning_count + 1, sizeof(char *));
    study->files = calloc((size_t)report->data_file_count + 1, sizeof *study->files);
    study->sizes = calloc((size_t)report->group_count + 1, sizeof *study->sizes);
    study->finest = (rdg_report){.dimension = report->dimension,
                                 .warnings = (const char *const *)study->warnings,
                                 .data_files = study->files};
    bool kept = study->warnings && study->files && study->sizes;
    for (int i = 0; kept && i < report->warning_count; i++)
        kept = add_warning(study, report->warnings[i]);
    for (int i = 0; kept && i < report->data_file_count; i++) {
        study->files[i] = report->data_files[i];
        study->files[i].file = strdup(report->data_files[i].file);
        kept = study->files[i].file != NULL;
        study->finest.data_file_count += kept;
    }
    for (int g = 0; kept && g <= report->group_count; g++)
        study->sizes[g] = size_of(report, g);
    return kept;
}

bool rdg_study_record(rdg_study *study, int index, int64_t elements, const rdg_report *report)
{
    rdg_table *table = &study->table;
    rdg_table_row *row = &table->row[index];
    *row = row_of(report, table->mode, elements);
    row->present = (table->finest || keep_finest(study, report)) &&
                   warn_of_shape(study, report, elements) && rdg_take_figures(table, report, row);
    return row->present;
}

rdg_status rdg_study_measure(rdg_study *study, int index, const rdg_solver *solver,
                             const rdg_solver *finest, rdg_error *error)
{
    const rdg_mode mode = study->table.mode;
    rdg_difference difference;
    const rdg_status status = rdg_solver_compare(solver, mode, finest, mode, &difference, error);
    if (status == RDG_OK)
        study->table.row[index].error = difference.absolute;
    return status;
}

bool rdg_study_conclude(rdg_study *study)
{
    rdg_table *table = &study->table;
    bool complete = true;
    for (int i = 0; i < table->degrees * table->meshes; i++) {
        rdg_table_row *fine = &table->row[i];
        const bool usable = fine->present && rdg_is_usable(fine->outcome);
        complete = complete && usable;
        if (!usable || i % table->meshes == 0)
            continue;
        const rdg_table_row *coarse = fine - 1;
        if (!coarse->present || !rdg_is_usable(coarse->outcome))
            continue;
        const double from = (double)coarse->elements, to = (double)fine->elements;
        fine->order.phi = rdg_order(from, coarse->error.phi, to, fine->error.phi);
        for (int a = 0; a < table->components; a++)
            fine->order.q[a] = rdg_order(from, coarse->error.q[a], to, fine->error.q[a]);
    }
    return complete;
}

void rdg_study_release(rdg_study *study)
{
    for (int i = 0; i < study->finest.warning_count; i++)
        free(study->warnings[i]);
    for (int i = 0; i < study->finest.data_file_count; i++)
        free((char *)study->files[i].file);
    free((void *)study->warnings);
    free(study->files);
    free(study->sizes);
    rdg_free_figures(&study->table);
}

void rdg_json_table(rdg_json *json, const rdg_table *table)
{
    rdg_json_text(json, "version", rdg_version());
    rdg_json_integer(json, "dimension", table->dimension);
    rdg_json_text(json, "mode", rdg_mode_name(table->mode));
    rdg_json_text(json, "reference", table->exact ? "exact" : "finest");
    rdg_json_doubts(json, table->finest);
    rdg_json_array(json, "rows");
    for (int i = 0; i < table->degrees * table->meshes; i++) {
        const rdg_table_row *row = &table->row[i];
        if (!row->present)
            continue;
        rdg_json_object(json, NULL);
        rdg_json_integer(json, "degree", row->degree);
        rdg_json_integer(json, "elements", row->elements);
        rdg_json_integer(json, "nodes", row->nodes);
        rdg_json_text(json, "status", row->status);
        rdg_json_integer(json, rdg_steps_name(table), row->steps);
        rdg_json_integer(json, "evaluations", row->evaluations);
        rdg_json_number(json, "residual", row->residual);
        rdg_json_number(json, "indicator", row->indicator);
        rdg_json_number(json, "seconds", row->seconds);
        rdg_json_norms(json, "error", table->components, &row->error);
        rdg_json_norms(json, "order", table->components, &row->order);
        rdg_json_close(json);
    }
    rdg_json_close(json);
    rdg_json_figures(json, table);
}
