/* The formulas at one constant phi, for all that looks at data as a function of the position.
 * Declared in problem/nonlinear/nonlinear.h. */
#include "mesh/field.h"
#include "problem/nonlinear/nonlinear.h"

#include <math.h>

/* Collective. The terms keep it as their trial. */
static rdg_status try_reference(rdg_nonlinear *self, double level, rdg_error *error)
{
    const rdg_terms *terms = &self->terms;
    double faults = 0;
    for (int64_t i = 0; i < terms->size; i++)
        self->slope[i] = level;
    RDG_TRY(rdg_evaluate_terms(terms, self->slope, error));
    for (const rdg_term *term = terms->all.items; term < terms->all.items + terms->all.count;
         term++)
        for (int64_t k = 0; k < term->count; k++)
            faults += !rdg_trial_is_valid(terms, term, k, NULL);
    rdg_team_max(&terms->mesh->team, &faults, 1);
    self->reference = faults > 0 ? NAN : level;
    return RDG_OK;
}

/* The parts are sampled just beside a pole, so the term's value there is its most extreme. The
 * ordinary sampling of that element tells whether it has a limit. */
static rdg_status check_poles(const rdg_nonlinear *self, const rdg_term *term, rdg_error *error)
{
    const rdg_mesh *mesh = self->op->mesh;
    rdg_bound_formula bound = {term->formula, self->reference};
    const rdg_datum datum = rdg_bind_formula(&bound);
    if (term->boundary != RDG_WHOLE_DOMAIN)
        return rdg_sample_boundary(mesh, &mesh->basis, term->boundary, &datum, RDG_ANY_SIGN,
                                   self->slope, error);
    int64_t least = 0, most = 0;
    for (int64_t k = 0; k < term->count; k++) {
        least = term->trial[k] < term->trial[least] ? k : least;
        most = term->trial[k] > term->trial[most] ? k : most;
    }
    int64_t elements[] = {rdg_element_at(mesh, term->nodes[least]),
                          rdg_element_at(mesh, term->nodes[most])};
    return rdg_sample_elements(mesh, (rdg_selection){2, elements}, &datum,
                               term->entry < 0 ? rdg_volume_range(term->quantity) : RDG_ANY_SIGN,
                               self->slope, error);
}

rdg_status rdg_find_reference(rdg_nonlinear *self, rdg_error *error)
{
    static const double offsets[] = {1e-3, -1e-3, 1e-9, 0};
    self->reference = NAN;
    for (size_t k = 0; k < sizeof offsets / sizeof *offsets && isnan(self->reference); k++)
        RDG_TRY(try_reference(
            self, self->level + offsets[k] * (self->level != 0 ? fabs(self->level) : 1), error));
    rdg_status status = RDG_OK;
    for (int64_t t = 0; t < self->terms.all.count && status == RDG_OK && !isnan(self->reference);
         t++) {
        const rdg_term *term = &self->terms.all.items[t];
        if (term->formula.function && term->formula.part_count > 0 && term->count > 0)
            status = check_poles(self, term, error);
    }
    return rdg_team_agree(&self->op->mesh->team, status, error);
}
