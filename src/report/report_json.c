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

static void put_integrals(rdg_json *json, const char *key, const rdg_integrals *integrals)
{
    rdg_json_object(json, key);
    rdg_json_number(json, "volume", integrals->volume);
    rdg_json_number(json, "phi", integrals->phi);
    rdg_json_number(json, "energy", integrals->energy);
    rdg_json_number(json, "min", integrals->min);
    rdg_json_number(json, "max", integrals->max);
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

static void put_all_integrals(rdg_json *json, const rdg_report *report, const rdg_integrals *domain,
                              const rdg_integrals *groups)
{
    put_integrals(json, "integrals", domain);
    rdg_json_object(json, "regions");
    for (int g = 0; g < report->group_count; g++)
        if (report->groups[g].is_region)
            put_integrals(json, report->groups[g].name, &groups[g]);
    rdg_json_close(json);
}

static void put_uncertainty(rdg_json *json, const rdg_report *report, const rdg_run *run)
{
    const rdg_uncertainty *errors = run->uncertainty;
    rdg_json_object(json, "uncertainty");
    put_fluxes(json, report, run, errors->group_flux);
    put_all_integrals(json, report, errors->integrals, errors->group_integrals);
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
    if (run->group_flux)
        put_fluxes(json, report, run, run->group_flux);
    if (run->integrals)
        put_all_integrals(json, report, run->integrals, run->group_integrals);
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
