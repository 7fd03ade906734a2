/* A nonlinear problem on the whole mesh of a space, or on a coarse mesh. Declared in
 * problem/nonlinear/nonlinear.h. The arguments of its terms travel as fields. */
#include "mesh/transfer.h"
#include "mesh/field.h"
#include "problem/nonlinear/nonlinear.h"

#include <string.h>

typedef struct carrier {
    const rdg_nonlinear *from;
    rdg_nonlinear *to;
    const rdg_coarsening *coarse; /* or NULL, on the way to a space */
    double *sent, *received;      /* each an iterate */
} carrier;

/* Whether a term of the drawn mesh stops at its end, as sources and given fluxes do. */
static bool ends(const carrier *job, const rdg_term *term)
{
    return !job->coarse && rdg_is_gain(term) &&
           (term->boundary < 0 || job->from->op->boundary[term->boundary].robin.max == 0);
}

/* Collective. The volume's or a boundary's part of `sent`. */
static rdg_status carry(const carrier *job, int b, bool goes_on, rdg_error *error)
{
    const rdg_stretch target = rdg_stretch_of(job->to, b);
    const double *from = job->sent + rdg_stretch_of(job->from, b).first;
    double *to = memset(job->received + target.first, 0, (size_t)target.count * sizeof *to);
    if (!job->coarse)
        return b < 0 ? rdg_extend_fields(&job->to->space->exterior, 1, from, to, error)
                     : rdg_extend_boundary(job->to->space, b, goes_on, from, to, error);
    if (b < 0)
        rdg_restrict(job->coarse, RDG_POINTWISE, from, to);
    else
        rdg_restrict_boundary(job->coarse, b, from, to);
    return RDG_OK;
}

/* A term's part, or with a negative number ones. */
static rdg_status carry_part(const carrier *job, const rdg_term *term, int part, rdg_error *error)
{
    memset(job->sent, 0, (size_t)job->from->terms.size * sizeof *job->sent);
    for (int64_t k = 0; k < term->count; k++)
        job->sent[term->nodes[k]] = part < 0 ? 1 : term->arguments[k * rdg_term_width(term) + part];
    return carry(job, term->boundary, !ends(job, term), error);
}

/* Counts the nodes that have received the ones, and lists them unless `nodes` is NULL. */
static int64_t list_nodes(const carrier *job, const rdg_term *term, int64_t *nodes)
{
    const rdg_mesh *mesh = job->to->op->mesh;
    const rdg_stretch own = rdg_stretch_of(job->to, term->boundary);
    int64_t count = 0;
    for (int64_t i = 0; i < own.count; i++) {
        if (job->received[own.first + i] < 0.5 ||
            (ends(job, term) &&
             job->to->space->exterior.beyond
                 [term->boundary < 0
                      ? rdg_element_at(mesh, i)
                      : rdg_boundary_face(mesh, term->boundary, i / mesh->face_nodes).element]))
            continue;
        if (nodes)
            nodes[count] = own.first + i;
        count++;
    }
    return count;
}

static rdg_status carry_term(const carrier *job, const rdg_term *given, rdg_error *error)
{
    rdg_terms *terms = &job->to->terms;
    rdg_term model = *given;
    RDG_TRY(carry_part(job, given, -1, error));
    model.count = list_nodes(job, given, NULL);
    RDG_TRY(rdg_team_agree(&terms->mesh->team, rdg_add_term(terms, model, error), error));
    const rdg_term *term = &terms->all.items[terms->all.count - 1];
    list_nodes(job, given, term->nodes);
    for (int part = 0; part < model.formula.part_count; part++) {
        RDG_TRY(carry_part(job, given, part, error));
        for (int64_t k = 0; k < term->count; k++)
            term->arguments[k * rdg_term_width(term) + part] = job->received[term->nodes[k]];
    }
    return RDG_OK;
}

static rdg_status carry_all(carrier *job, rdg_error *error)
{
    const rdg_nonlinear *from = job->from;
    rdg_nonlinear *to = job->to;
    const rdg_mesh *mesh = to->op->mesh;
    to->terms = (rdg_terms){mesh, .size = mesh->field_size};
    RDG_TEAM_NEW(&mesh->team, to->terms.first_trace, mesh->parts.boundary_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        if (from->terms.first_trace[b] > 0) {
            to->terms.first_trace[b] = to->terms.size;
            to->terms.size += rdg_open_nodes(mesh, b);
        }
    RDG_TEAM_NEW(&mesh->team, job->sent, from->terms.size, error);
    RDG_TEAM_NEW(&mesh->team, job->received, to->terms.size, error);
    for (int64_t t = 0; t < from->terms.all.count; t++)
        RDG_TRY(carry_term(job, &from->terms.all.items[t], error));
    RDG_TRY(rdg_nonlinear_prepare(to, error));
    memcpy(job->sent, from->iterate, (size_t)from->terms.size * sizeof *job->sent);
    RDG_TRY(carry(job, RDG_WHOLE_DOMAIN, false, error));
    for (int64_t i = mesh->field_size; i < to->terms.size; i++)
        to->iterate[i] = from->level;
    rdg_iterate_from_field(to, job->received, to->iterate);
    to->level = from->level;
    to->uses_slope = from->uses_slope;
    return rdg_try_iterate(to, error);
}

static rdg_status transfer(carrier job, rdg_nonlinear model, rdg_nonlinear **made, rdg_error *error)
{
    RDG_TEAM_NEW(&model.op->mesh->team, *made, 1, error);
    job.to = *made;
    *job.to = model;
    const rdg_status status = carry_all(&job, error);
    RDG_FREE(job.sent, job.received);
    return status;
}

static rdg_status note_far_end(rdg_nonlinear *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->op->mesh;
    int64_t count = 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        count += self->space->is_open[b] ? rdg_open_nodes(mesh, b) : 0;
    RDG_TEAM_NEW(&mesh->team, self->far_share, count, error);
    double *share = self->far_share;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; self->space->is_open[b] && i < rdg_open_nodes(mesh, b); i++)
            *share++ = self->op->boundary[b].alpha[i] /
                       self->op->nu.values[rdg_boundary_index(mesh, b, i)];
    return RDG_OK;
}

rdg_status rdg_extend_nonlinear(const rdg_nonlinear *drawn, const rdg_space *space,
                                rdg_problem *problem, rdg_nonlinear **whole, rdg_error *error)
{
    RDG_TRY(transfer((carrier){.from = drawn}, (rdg_nonlinear){space->op, problem, .space = space},
                     whole, error));
    if ((*whole)->fault.status != RDG_OK)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s", (*whole)->fault.message);
    if (space->holds_level && drawn->has_terms[RDG_DIFFUSIVITY])
        RDG_TRY(note_far_end(*whole, error));
    return rdg_linearise(*whole, error);
}

rdg_status rdg_restrict_nonlinear(const rdg_nonlinear *fine, const rdg_coarsening *coarse,
                                  rdg_operator *op, rdg_problem *problem, rdg_nonlinear **made,
                                  rdg_error *error)
{
    RDG_TRY(transfer((carrier){fine, .coarse = coarse}, (rdg_nonlinear){op, .problem = problem},
                     made, error));
    if ((*made)->fault.status != RDG_OK)
        rdg_nonlinear_destroy(made);
    return *made ? rdg_linearise(*made, error) : RDG_OK;
}
