#include "report/report_json.h"

#include "report/summary.h"

void rdg_json_norms(rdg_json *json, const char *key, int dimension, const rdg_norms *norms)
{
    rdg_json_object(json, key);
    rdg_json_number(json, "phi", norms->phi);
    if (dimension > 0)
        rdg_json_numbers(json, "q", dimension, norms->q);
    rdg_json_close(json);
}

void rdg_json_difference(rdg_json *json, const rdg_difference *difference)
{
    rdg_json_object(json, "difference");
    rdg_json_number(json, "phi", difference->phi);
    rdg_json_number(json, "q", difference->q);
    rdg_json_close(json);
}

void rdg_json_probes(rdg_json *json, int dimension, int64_t count, const rdg_sample *samples)
{
    rdg_json_array(json, "probes");
    for (int64_t i = 0; i < count; i++) {
        rdg_json_object(json, NULL);
        rdg_json_numbers(json, "point", dimension, samples[i].point);
        rdg_json_number(json, "phi", samples[i].phi);
        rdg_json_numbers(json, "q", dimension, samples[i].q);
        rdg_json_close(json);
    }
    rdg_json_close(json);
}

static void put_cost(rdg_json *json, rdg_mode mode, const rdg_run *run)
{
    const bool marches = mode == RDG_RELAXATION;
    rdg_json_text(json, "status", run->status);
    rdg_json_text(json, marches ? "method" : "preconditioner", run->method);
    rdg_json_integer(json, marches ? "steps" : "iterations", run->steps);
    rdg_json_integer(json, "evaluations", run->evaluations);
    rdg_json_number(json, "residual", run->residual);
    rdg_json_number(json, "seconds", run->seconds);
    if (*run->note)
        rdg_json_text(json, "note", run->note);
    if (run->nonlinear_iterations == 0)
        return;
    rdg_json_object(json, "nonlinear");
    rdg_json_integer(json, "iterations", run->nonlinear_iterations);
    rdg_json_number(json, "change", run->nonlinear_change);
    rdg_json_close(json);
}

static void put_balance(rdg_json *json, const rdg_balance *balance)
{
    rdg_json_object(json, "balance");
    rdg_json_number(json, "source", balance->source);
    rdg_json_number(json, "reaction", balance->reaction);
    rdg_json_number(json, "boundary", balance->boundary);
    rdg_json_number(json, "imbalance", balance->imbalance);
    rdg_json_close(json);
}

static void put_fluxes(rdg_json *json, const rdg_report *report, const rdg_run *run,
                       const double *values)
{
    rdg_json_object(json, "flux");
    for (int g = 0; g < report->group_count; g++)
        if (rdg_has_flux(report, run, g))
            rdg_json_number(json, report->groups[g].name, values[g]);
    rdg_json_close(json);
}

/* A run's figures, or their errors. */
typedef struct figures {
    const rdg_report *report;
    const rdg_run *run;
    rdg_uncertainty of;
    bool are_errors;
} figures;

static void put_peak(rdg_json *json, const figures *all, int group)
{
    if (!all->run->peak)
        return;
    const rdg_peak *peak = group == RDG_WHOLE_DOMAIN ? all->of.peak : &all->of.group_peaks[group];
    rdg_json_number(json, "peak", peak->value);
    if (!all->are_errors)
        rdg_json_numbers(json, "peak_at", all->report->dimension, peak->point);
}

static void put_integrals(rdg_json *json, const figures *all, int group)
{
    const bool whole = group == RDG_WHOLE_DOMAIN;
    const rdg_integrals *integrals = whole ? all->of.integrals : &all->of.group_integrals[group];
    rdg_json_object(json, whole ? "integrals" : all->report->groups[group].name);
    rdg_json_number(json, "volume", integrals->volume);
    rdg_json_number(json, "phi", integrals->phi);
    rdg_json_number(json, "energy", integrals->energy);
    rdg_json_number(json, "min", integrals->min);
    rdg_json_number(json, "max", integrals->max);
    put_peak(json, all, group);
    rdg_json_close(json);
}

static void put_surface(rdg_json *json, const figures *all, int group)
{
    const rdg_surface *surface = &all->of.group_surfaces[group];
    rdg_json_object(json, all->report->groups[group].name);
    rdg_json_number(json, "area", surface->area);
    rdg_json_number(json, "mean", surface->mean);
    rdg_json_number(json, "min", surface->min);
    rdg_json_number(json, "max", surface->max);
    put_peak(json, all, group);
    rdg_json_number(json, "flux", surface->flux);
    rdg_json_close(json);
}

static void put_groups_of(rdg_json *json, const figures *all, bool regions)
{
    rdg_json_object(json, regions ? "regions" : "boundaries");
    for (int g = 0; g < all->report->group_count; g++)
        if (all->report->groups[g].is_region == regions)
            (regions ? put_integrals : put_surface)(json, all, g);
    rdg_json_close(json);
}

static void put_matrix(rdg_json *json, const figures *all)
{
    const int count = all->report->terminal_count;
    rdg_json_object(json, "matrix");
    rdg_json_array(json, "terminals");
    for (int i = 0; i < count; i++)
        rdg_json_text(json, NULL, all->report->groups[all->report->terminals[i]].name);
    rdg_json_close(json);
    rdg_json_array(json, "values");
    for (int64_t i = 0; i < count; i++)
        rdg_json_numbers(json, NULL, count, all->of.matrix + i * count);
    rdg_json_close(json);
    rdg_json_close(json);
}

static void put_figures(rdg_json *json, const figures *all)
{
    const rdg_run *run = all->run;
    if (run->group_flux)
        put_fluxes(json, all->report, run, all->of.group_flux);
    if (run->integrals) {
        put_integrals(json, all, RDG_WHOLE_DOMAIN);
        put_groups_of(json, all, true);
    }
    if (run->group_surfaces)
        put_groups_of(json, all, false);
    if (run->matrix)
        put_matrix(json, all);
}

static void put_uncertainty(rdg_json *json, const rdg_report *report, const rdg_run *run)
{
    const rdg_uncertainty *errors = run->uncertainty;
    rdg_json_object(json, "uncertainty");
    put_figures(json, &(figures){report, run, *errors, true});
    if (run->probes) {
        rdg_json_array(json, "probes");
        for (int64_t i = 0; i < run->probe_count; i++) {
            rdg_json_object(json, NULL);
            rdg_json_number(json, "phi", errors->probes[i].phi);
            rdg_json_numbers(json, "q", report->dimension, errors->probes[i].q);
            rdg_json_close(json);
        }
        rdg_json_close(json);
    }
    rdg_json_close(json);
}

static void put_accuracy(rdg_json *json, const rdg_accuracy *accuracy)
{
    rdg_json_object(json, "accuracy");
    rdg_json_number(json, "requested", accuracy->requested);
    rdg_json_number(json, "reached", accuracy->reached);
    rdg_json_bool(json, "met", accuracy->met);
    if (*accuracy->note)
        rdg_json_text(json, "note", accuracy->note);
    rdg_json_array(json, "cycles");
    for (const rdg_cycle *cycle = accuracy->cycles;
         cycle && cycle < accuracy->cycles + accuracy->cycle_count; cycle++) {
        rdg_json_object(json, NULL);
        rdg_json_integer(json, "elements", cycle->elements);
        rdg_json_integer(json, "degree", cycle->degree);
        rdg_json_integer(json, "nodes", cycle->nodes);
        rdg_json_number(json, "estimate", cycle->estimate);
        rdg_json_number(json, "seconds", cycle->seconds);
        rdg_json_close(json);
    }
    rdg_json_close(json);
    rdg_json_close(json);
}

static void put_run(rdg_json *json, const rdg_report *report, rdg_mode mode)
{
    const rdg_run *run = rdg_run_of(report, mode);
    if (!run)
        return;
    rdg_json_object(json, rdg_mode_name(mode));
    put_cost(json, mode, run);
    if (mode == RDG_RELAXATION) {
        rdg_json_number(json, "time_step", run->time_step);
        rdg_json_number(json, "time", run->time);
        rdg_json_number(json, "decay_rate", run->decay_rate);
        rdg_json_number(json, "coarse_evaluations", run->coarse_evaluations);
    }
    if (run->explicit_steps > 0)
        rdg_json_integer(json, "explicit_steps", run->explicit_steps);
    rdg_json_number(json, "indicator", run->indicator);
    if (run->error)
        rdg_json_norms(json, "error", report->has_exact_q ? report->dimension : 0, run->error);
    const rdg_uncertainty values = {run->group_flux,  run->integrals,      run->group_integrals,
                                    run->probes,      run->group_surfaces, run->peak,
                                    run->group_peaks, run->matrix};
    put_figures(json, &(figures){report, run, values, false});
    if (run->balance)
        put_balance(json, run->balance);
    if (run->probes)
        rdg_json_probes(json, report->dimension, run->probe_count, run->probes);
    if (run->uncertainty)
        put_uncertainty(json, report, run);
    rdg_json_close(json);
}

void rdg_json_doubts(rdg_json *json, const rdg_report *report)
{
    rdg_json_array(json, "warnings");
    for (int i = 0; i < report->warning_count; i++)
        rdg_json_text(json, NULL, report->warnings[i]);
    rdg_json_close(json);
    rdg_json_array(json, "data");
    for (int i = 0; i < report->data_file_count; i++) {
        const rdg_data_file *data = &report->data_files[i];
        const int64_t shape[] = {data->size[2], data->size[1], data->size[0]};
        rdg_json_object(json, NULL);
        rdg_json_text(json, "key", data->key);
        rdg_json_text(json, "file", data->file);
        rdg_json_integers(json, "shape", report->dimension, shape + 3 - report->dimension);
        rdg_json_number(json, "min", data->min);
        rdg_json_number(json, "max", data->max);
        rdg_json_close(json);
    }
    rdg_json_close(json);
}

static void put_groups(rdg_json *json, const rdg_report *report)
{
    rdg_json_integer(json, "element_count", report->element_count);
    rdg_json_number(json, "volume", report->volume);
    rdg_json_array(json, "groups");
    for (const rdg_group *group = report->groups; group < report->groups + report->group_count;
         group++) {
        rdg_json_object(json, NULL);
        rdg_json_text(json, "name", group->name);
        rdg_json_integer(json, "number", group->number);
        rdg_json_text(json, "kind", group->is_region ? "region" : "boundary");
        rdg_json_bool(json, "joined", group->joined);
        rdg_json_number(json, "size", group->size);
        rdg_json_close(json);
    }
    rdg_json_close(json);
}

static void put_worst(rdg_json *json, const rdg_report *report)
{
    rdg_json_object(json, "worst_element");
    rdg_json_integer(json, "tag", report->worst.tag);
    rdg_json_numbers(json, "point", report->dimension, report->worst.point);
    rdg_json_number(json, "quality", report->worst.quality);
    rdg_json_close(json);
}

void rdg_json_report(rdg_json *json, const rdg_report *report)
{
    rdg_json_text(json, "version", report->version);
    rdg_json_integer(json, "dimension", report->dimension);
    rdg_json_integer(json, "degree", report->degree);
    rdg_json_integers(json, "elements", report->dimension, report->elements);
    rdg_json_integer(json, "nodes", report->nodes);
    rdg_json_numbers(json, "lower", report->dimension, report->lower);
    rdg_json_numbers(json, "upper", report->dimension, report->upper);
    rdg_json_bool(json, "axisymmetric", report->axisymmetric);
    if (rdg_has_own_groups(report))
        put_groups(json, report);
    if (report->curved)
        put_worst(json, report);
    rdg_json_number(json, "length", report->length);
    rdg_json_integer(json, "ranks", report->ranks);
    rdg_json_integer(json, "threads", report->threads);
    if (report->isa)
        rdg_json_text(json, "isa", report->isa);
    rdg_json_bool(json, "singular", report->singular);
    rdg_json_number(json, "removed_mean", report->removed_mean);
    if (report->warning)
        rdg_json_text(json, "warning", report->warning);
    if (report->warnings)
        rdg_json_doubts(json, report);
    if (report->recovered)
        rdg_json_bool(json, "recovered", true);
    if (report->accuracy)
        put_accuracy(json, report->accuracy);
    put_run(json, report, RDG_RELAXATION);
    put_run(json, report, RDG_ELLIPTIC);
    if (report->difference)
        rdg_json_difference(json, report->difference);
}
