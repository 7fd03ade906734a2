#include "problem/nonlinear/terms.h"

#include "mesh/field.h"

#include <math.h>
#include <stdio.h>

/* Beyond these, products and norms overflow or vanish. */
static const double LARGEST_VALUE = 1e55, LEAST_DIFFUSIVITY = 1e-55;

rdg_status rdg_add_term(rdg_terms *terms, rdg_term model, rdg_error *error)
{
    RDG_APPEND(terms->all,
               ((rdg_term){model.formula, model.quantity, model.boundary, model.entry,
                           .count = model.count, .poles = {NAN, NAN}}),
               error);
    rdg_term *term = &terms->all.items[terms->all.count - 1];
    RDG_NEW(term->nodes, term->count, error);
    RDG_NEW(term->arguments, term->count * rdg_term_width(term), error);
    RDG_NEW(term->values, term->count, error);
    RDG_NEW(term->trial, term->count, error);
    return RDG_OK;
}

void rdg_terms_release(rdg_terms *terms)
{
    for (int64_t t = 0; t < terms->all.count; t++) {
        const rdg_term *term = &terms->all.items[t];
        RDG_FREE(term->nodes, term->arguments, term->values, term->trial);
    }
    RDG_FREE(terms->all.items, terms->first_trace);
    *terms = (rdg_terms){0};
}

/* ---- Sampling. ---- */

typedef struct sampler {
    rdg_terms *terms;
    const rdg_problem_spec *spec;
    rdg_selection chosen; /* the elements of a term in the volume */
    bool *is_chosen;
    double *room; /* for a field, or for the values on a boundary */
} sampler;

/* In the order of the memory. */
static void list_nodes(const sampler *job, rdg_term *term)
{
    const rdg_mesh *mesh = job->terms->mesh;
    int64_t *next = term->nodes;
    for (int64_t element = 0; element < mesh->elements; element++)
        job->is_chosen[element] = false;
    for (int64_t k = 0; k < job->chosen.count; k++)
        job->is_chosen[rdg_selected(&job->chosen, k)] = true;
    for (int64_t batch = 0, i = 0; batch < mesh->batches; batch++)
        for (int node = 0; node < mesh->element_nodes; node++, i += mesh->lanes)
            RDG_FOR_LANES (lane, element, mesh, batch)
                if (job->is_chosen[element])
                    *next++ = i + lane;
}

static rdg_status sample_term(const sampler *job, rdg_term model, rdg_error *error)
{
    const rdg_mesh *mesh = job->terms->mesh;
    const bool in_volume = model.boundary == RDG_WHOLE_DOMAIN;
    const int64_t first = in_volume ? 0 : job->terms->first_trace[model.boundary];
    model.count =
        in_volume ? job->chosen.count * mesh->element_nodes : rdg_open_nodes(mesh, model.boundary);
    RDG_TRY(rdg_add_term(job->terms, model, error));
    rdg_term *term = &job->terms->all.items[job->terms->all.count - 1];
    if (in_volume)
        list_nodes(job, term);
    for (int64_t k = 0; !in_volume && k < term->count; k++)
        term->nodes[k] = first + k;
    for (int p = 0; p < model.formula.part_count; p++) {
        const rdg_datum *part = &model.formula.parts[p];
        const rdg_range range = model.formula.function ? RDG_ANY_VALUE : RDG_ANY_SIGN;
        RDG_TRY(in_volume
                    ? rdg_sample_scalar(mesh, job->spec, job->chosen, part, range, job->room, error)
                    : rdg_sample_boundary(mesh, &mesh->basis, model.boundary, part, range,
                                          job->room, error));
        for (int64_t k = 0; k < term->count; k++)
            term->arguments[k * rdg_term_width(term) + p] = job->room[term->nodes[k] - first];
    }
    return RDG_OK;
}

static rdg_status sample_datum(const sampler *job, const rdg_datum *datum, rdg_quantity quantity,
                               rdg_error *error)
{
    const int d = job->terms->mesh->dimension;
    for (int k = 0; k < (datum->entries ? d * d : 1) && rdg_depends_on_phi(datum, d); k++) {
        const rdg_datum *own = datum->entries ? &datum->entries[k] : datum;
        const rdg_datum fixed = {.parts = own, .part_count = 1, .origin = datum->origin};
        RDG_TRY(sample_term(job,
                            (rdg_term){own->kind == RDG_DATUM_FORMULA ? *own : fixed, quantity,
                                       RDG_WHOLE_DOMAIN, .entry = datum->entries ? k : -1},
                            error));
    }
    return RDG_OK;
}

static rdg_status lay_out(rdg_terms *terms, const rdg_problem_spec *spec, rdg_error *error)
{
    RDG_NEW(terms->first_trace, terms->mesh->parts.boundary_count, error);
    for (int b = 0; b < terms->mesh->parts.boundary_count; b++)
        if (rdg_has_formula(&spec->boundary[b]) || spec->boundary[b].conductor) {
            terms->first_trace[b] = terms->size;
            terms->size += rdg_open_nodes(terms->mesh, b);
        }
    return RDG_OK;
}

static rdg_status sample_all(sampler *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->terms->mesh;
    RDG_TRY(lay_out(job->terms, job->spec, error));
    RDG_NEW(job->room, job->terms->size, error);
    RDG_NEW(job->is_chosen, mesh->elements, error);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        for (int k = RDG_EVERYWHERE_ELSE; k < job->spec->regional[quantity].count; k++) {
            const rdg_datum *datum = NULL;
            free(job->chosen.elements);
            RDG_TRY(rdg_select_datum(mesh, job->spec, quantity, k, &datum, &job->chosen, error));
            RDG_TRY(sample_datum(job, datum, quantity, error));
        }
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (rdg_quantity quantity = RDG_SIDE_VALUE; quantity <= RDG_SIDE_ALPHA; quantity++) {
            const rdg_boundary_spec *side = &job->spec->boundary[b];
            const rdg_datum *datum = quantity == RDG_SIDE_VALUE ? &side->value : &side->alpha;
            if (datum->kind == RDG_DATUM_FORMULA && rdg_has_formula(side))
                RDG_TRY(sample_term(job, (rdg_term){*datum, quantity, b, .entry = -1}, error));
        }
    return RDG_OK;
}

rdg_status rdg_sample_terms(const rdg_mesh *mesh, const rdg_problem_spec *spec, rdg_terms *terms,
                            rdg_error *error)
{
    *terms = (rdg_terms){mesh, .size = mesh->field_size};
    sampler job = {terms, .spec = spec};
    const rdg_status status = sample_all(&job, error);
    RDG_FREE(job.chosen.elements, job.is_chosen, job.room);
    return status;
}

/* ---- Evaluating. ---- */

static rdg_status evaluate_chunk(const rdg_term *term, const double *iterate, int64_t first,
                                 rdg_error *error)
{
    const int64_t width = rdg_term_width(term), left = term->count - first;
    const int64_t count = left < RDG_POINTS_PER_CALL ? left : RDG_POINTS_PER_CALL;
    for (int64_t k = first; k < first + count; k++) {
        term->arguments[(k + 1) * width - 1] = iterate[term->nodes[k]];
        term->trial[k] = term->arguments[k * width];
    }
    return term->formula.function
               ? term->formula.function(term->formula.context, count,
                                        term->arguments + first * width, term->trial + first, error)
               : RDG_OK;
}

static rdg_status evaluate(const rdg_term *term, int threads, const double *iterate,
                           rdg_error *error)
{
    rdg_status status = RDG_OK;
    for (int64_t first = 0; term->formula.serial && first < term->count;
         first += RDG_POINTS_PER_CALL)
        RDG_TRY(evaluate_chunk(term, iterate, first, error));
    if (term->formula.serial)
        return RDG_OK;
#pragma omp parallel for schedule(dynamic)                                                         \
    num_threads(threads) if (term->count > RDG_POINTS_PER_CALL)
    for (int64_t first = 0; first < term->count; first += RDG_POINTS_PER_CALL) {
        rdg_error own = {0};
        if (evaluate_chunk(term, iterate, first, &own) != RDG_OK) {
#pragma omp critical
            status = RDG_FAIL(error, own.status, "%s", own.message);
        }
    }
    return status;
}

rdg_status rdg_evaluate_terms(const rdg_terms *terms, const double *iterate, rdg_error *error)
{
    rdg_status status = RDG_OK;
    for (int64_t t = 0; t < terms->all.count && status == RDG_OK; t++)
        status = evaluate(&terms->all.items[t], terms->mesh->team.threads, iterate, error);
    return rdg_team_agree(&terms->mesh->team, status, error);
}

/* ---- Faults. ---- */

int64_t rdg_term_index(const rdg_terms *terms, const rdg_term *term, int64_t k)
{
    const rdg_mesh *mesh = terms->mesh;
    if (term->boundary == RDG_WHOLE_DOMAIN)
        return term->nodes[k];
    const int64_t i = term->nodes[k] - terms->first_trace[term->boundary];
    return rdg_boundary_index(mesh, term->boundary, i);
}

static bool refuse(const rdg_terms *terms, const rdg_term *term, int64_t k, const char *complaint,
                   rdg_error *fault)
{
    const rdg_mesh *mesh = terms->mesh;
    const int64_t index = rdg_term_index(terms, term, k);
    const rdg_bounds bounds = rdg_element_bounds(mesh, rdg_element_at(mesh, index));
    double point[RDG_AXES];
    rdg_node_point(mesh, &bounds, index, (int)(index / mesh->lanes % mesh->element_nodes), point);
    rdg_describe(fault, RDG_ERROR_INPUT, "%s: %s for phi = %.6g at %s", term->formula.origin,
                 complaint, term->arguments[(k + 1) * rdg_term_width(term) - 1] + 0.0,
                 rdg_format_point(mesh->dimension, point).text);
    return false;
}

static const char *violation(const rdg_term *term, int dimension, double value)
{
    const bool is_nu = term->quantity == RDG_DIFFUSIVITY &&
                       (term->entry < 0 || term->entry % (dimension + 1) == 0);
    const bool is_loss = term->quantity == RDG_REACTION || term->quantity == RDG_SIDE_ALPHA;
    if (value >= (is_nu     ? LEAST_DIFFUSIVITY
                  : is_loss ? 0
                            : -LARGEST_VALUE) &&
        value <= LARGEST_VALUE)
        return NULL;
    const char *said = rdg_range_violation(is_nu     ? RDG_POSITIVE
                                           : is_loss ? RDG_NOT_NEGATIVE
                                                     : RDG_ANY_SIGN,
                                           value);
    return said ? said : "must be of a size that can be computed with";
}

bool rdg_trial_is_valid(const rdg_terms *terms, const rdg_term *term, int64_t k, rdg_error *fault)
{
    const int d = terms->mesh->dimension;
    const double value = term->trial[k];
    const char *broken = violation(term, d, value);
    if (broken && fault) {
        char complaint[128];
        (void)snprintf(complaint, sizeof complaint, "%s, but is %g", broken,
                       isnan(value) ? fabs(value) : value);
        return refuse(terms, term, k, complaint, fault);
    }
    if (broken || term->entry != d * d - 1)
        return !broken;
    double entries[RDG_AXES * RDG_AXES];
    for (int entry = 0; entry < d * d; entry++)
        entries[entry] = term[entry - term->entry].trial[k];
    const rdg_complaint said = rdg_judge_tensor(d, entries);
    return !*said.text || (fault && refuse(terms, term, k, said.text, fault));
}
