/* Building a nonlinear problem, and what its iterate has to do with the linear one. */
#include "problem/nonlinear/nonlinear.h"

#include "mesh/field.h"

#include <math.h>
#include <string.h>

rdg_stretch rdg_stretch_of(const rdg_nonlinear *self, int boundary)
{
    const rdg_mesh *mesh = self->op->mesh;
    if (boundary == RDG_WHOLE_DOMAIN)
        return (rdg_stretch){0, mesh->field_size, self->problem->source, self->op->sigma.values};
    const int64_t first = self->terms.first_trace[boundary];
    return (rdg_stretch){first, first > 0 ? rdg_open_nodes(mesh, boundary) : 0,
                         self->problem->g[boundary], self->op->boundary[boundary].alpha};
}

static rdg_status allocate(rdg_nonlinear *self, rdg_error *error)
{
    bool has_tensor = false;
    for (int64_t t = 0; t < self->terms.all.count; t++) {
        self->has_terms[self->terms.all.items[t].quantity] = true;
        has_tensor |= self->terms.all.items[t].entry >= 0;
    }
    RDG_NEW(self->iterate, self->terms.size, error);
    RDG_NEW(self->gain, self->terms.size, error);
    RDG_NEW(self->loss, self->terms.size, error);
    RDG_NEW(self->slope, self->terms.size, error);
    return has_tensor ? rdg_make_room_for_tensor(self->op, error) : RDG_OK;
}

rdg_status rdg_nonlinear_prepare(rdg_nonlinear *self, rdg_error *error)
{
    rdg_operator *op = self->op;
    op->may_change = true;
    RDG_TRY(rdg_team_agree(&op->mesh->team, allocate(self, error), error));
    for (int b = RDG_WHOLE_DOMAIN; b < op->mesh->parts.boundary_count; b++) {
        const rdg_stretch own = rdg_stretch_of(self, b);
        for (int64_t i = 0; i < own.count; i++) {
            self->gain[own.first + i] = own.gain[i];
            self->loss[own.first + i] = own.loss ? own.loss[i] : b < 0 ? op->sigma.min : 0;
        }
    }
    return self->has_terms[RDG_DIFFUSIVITY] || self->has_terms[RDG_REACTION]
               ? rdg_make_variable(op, error)
               : RDG_OK;
}

rdg_status rdg_nonlinear_create(rdg_operator *op, rdg_problem *problem,
                                const rdg_problem_spec *spec, rdg_nonlinear **self,
                                rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    if (!rdg_has_formulas(mesh, spec, true))
        return RDG_OK;
    RDG_TEAM_NEW(&mesh->team, *self, 1, error);
    **self = (rdg_nonlinear){op, .problem = problem};
    RDG_TRY(
        rdg_team_agree(&mesh->team, rdg_sample_terms(mesh, spec, &(*self)->terms, error), error));
    return rdg_nonlinear_prepare(*self, error);
}

void rdg_nonlinear_destroy(rdg_nonlinear **self)
{
    rdg_nonlinear *old = *self;
    if (!old)
        return;
    rdg_terms_release(&old->terms);
    RDG_FREE(old->iterate, old->gain, old->loss, old->slope, old->far_share, old);
    *self = NULL;
}

/* The upwind flux, with q^.n + alpha phi^ = g. */
static double trace_of(const rdg_problem *problem, const double *state, int b, int64_t i)
{
    const rdg_mesh *mesh = problem->mesh;
    const int k = (int)(i % mesh->face_nodes);
    const rdg_element_side own = rdg_boundary_face(mesh, b, i / mesh->face_nodes);
    const int64_t index = rdg_boundary_node(mesh, b, i / mesh->face_nodes, k);
    double normal[RDG_AXES], q_n = 0;
    rdg_face_normal(mesh, own, k, normal);
    for (int a = 0; a < mesh->dimension; a++)
        q_n += normal[a] * state[(1 + a) * mesh->field_size + index];
    const double alpha = problem->op->boundary[b].alpha[i];
    return state[index] + (problem->g[b][i] - alpha * state[index] - q_n) /
                              (rdg_impedance(problem->op, index, own.side / 2) + alpha);
}

static void fill_iterate(const rdg_nonlinear *self, const double *phi, bool has_flux,
                         double *iterate)
{
    const rdg_mesh *mesh = self->op->mesh;
    memmove(iterate, phi, (size_t)mesh->field_size * sizeof *phi);
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_stretch own = rdg_stretch_of(self, b);
        for (int64_t i = 0; i < own.count; i++)
            iterate[own.first + i] = !own.loss  ? self->iterate[own.first + i]
                                     : has_flux ? trace_of(self->problem, phi, b, i)
                                                : phi[rdg_boundary_index(mesh, b, i)];
    }
}

void rdg_iterate_from_field(const rdg_nonlinear *self, const double *phi, double *iterate)
{
    fill_iterate(self, phi, false, iterate);
}

void rdg_iterate_from_state(const rdg_nonlinear *self, const double *state, double *iterate)
{
    fill_iterate(self, state, true, iterate);
}
