/* The q equation of (I - gamma J) z = r gives
 *
 *   z_q = nu' grad z_phi + r_q T_r / (gamma + T_r),     nu' = nu gamma / (gamma + T_r),
 *
 * and the phi equation is then -div z_q + (sigma + nu / gamma) z_phi = nu r_phi / gamma: an
 * elliptic problem with the same impedance Z, and a known flux added to each element's own. */
#include "elliptic/implicit_preconditioner.h"

#include "base/memory.h"
#include "elliptic/cg.h"
#include "elliptic/libraries.h"
#include "mesh/field.h"
#include "problem/level.h"

#include <math.h>
#include <string.h>

/* A solve of this quality outdoes what one implicit step gains. */
static const double INNER_TOLERANCE = 1e-5;

/* At a high contrast, rounding may hold a solve short of that. Below this the step still gains. */
static const double USEFUL_ERROR = 0.1;

/* CVODE's step wobbles in its last bits, which must not cost a set-up. */
static const double SAME_GAMMA = 1e-12;

struct rdg_implicit_preconditioner {
    const rdg_operator *original;
    rdg_preconditioner_kind wanted, kind;
    double gamma; /* of the present set-up; 0 before the first */
    int64_t set_ups;
    rdg_operator op;
    rdg_problem problem;
    double *fields; /* the source, the known flux, and where they vary nu' and the reaction */
    double *zeros;  /* boundary values */
    rdg_form form;
    rdg_preconditioner *preconditioner;
};

static rdg_status allocate(const rdg_operator *op, rdg_preconditioner_kind kind,
                           rdg_implicit_preconditioner **implicit, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    RDG_NEW(*implicit, 1, error);
    rdg_implicit_preconditioner *self = *implicit;
    *self = (rdg_implicit_preconditioner){.original = op, .wanted = kind};
    RDG_TRY(rdg_halo_init(&self->op.nu_halo, mesh, rdg_impedance_factors(op) != NULL, error));
    RDG_NEW(self->fields,
            (1 + mesh->dimension + 2 * (op->variable || op->may_change)) * mesh->field_size, error);
    self->problem = (rdg_problem){mesh, &self->op, .source = self->fields};
    int64_t most = 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        most = rdg_open_nodes(mesh, b) > most ? rdg_open_nodes(mesh, b) : most;
    RDG_NEW(self->zeros, most, error);
    RDG_NEW(self->problem.g, mesh->parts.boundary_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        self->problem.g[b] = self->zeros;
    return RDG_OK;
}

rdg_status rdg_implicit_preconditioner_create(const rdg_operator *op, rdg_preconditioner_kind kind,
                                              rdg_implicit_preconditioner **implicit,
                                              rdg_error *error)
{
    *implicit = NULL;
    rdg_preconditioner_kind chosen = kind;
    RDG_TRY(rdg_choose_preconditioner(op, &chosen, error));
    RDG_TRY(rdg_prepare_libraries(op->mesh, chosen, error));
    return rdg_team_agree(&op->mesh->team, allocate(op, kind, implicit, error), error);
}

void rdg_implicit_preconditioner_destroy(rdg_implicit_preconditioner **implicit)
{
    if (!*implicit)
        return;
    rdg_preconditioner_destroy(&(*implicit)->preconditioner);
    rdg_form_release(&(*implicit)->form);
    rdg_halo_release(&(*implicit)->op.nu_halo);
    RDG_FREE((*implicit)->fields, (*implicit)->zeros, (void *)(*implicit)->problem.g, *implicit);
    *implicit = NULL;
}

int64_t rdg_implicit_preconditioner_set_ups(const rdg_implicit_preconditioner *implicit)
{
    return implicit ? implicit->set_ups : 0;
}

/* out = a nu + b sigma. */
static void combine(const rdg_operator *op, double a, double b, rdg_coefficient *out)
{
    const rdg_coefficient *nu = &op->nu, *sigma = &op->sigma;
    out->min = a * nu->min + b * sigma->min;
    out->max = a * nu->max + b * sigma->max;
    out->mean = a * nu->mean + b * sigma->mean;
    for (int64_t i = 0; op->variable && i < op->mesh->field_size; i++)
        out->values[i] = a * nu->values[i] + b * sigma->values[i];
}

static void derive_operator(rdg_implicit_preconditioner *self, double gamma)
{
    const rdg_operator *original = self->original;
    const rdg_mesh *mesh = original->mesh;
    const double share = gamma / (gamma + original->length * original->length);
    const rdg_halo halo = self->op.nu_halo;
    self->op = *original;
    self->op.nu_halo = halo;
    if (original->variable) {
        self->op.nu.values = self->fields + (1 + mesh->dimension) * mesh->field_size;
        self->op.sigma.values = self->op.nu.values + mesh->field_size;
    }
    combine(original, share, 0, &self->op.nu);
    combine(original, 1 / gamma, 1, &self->op.sigma);
    if (original->variable)
        rdg_halo_exchange(&halo, self->op.nu.values, rdg_impedance_factors(original));
    self->op.least_conducting_nu *= share;
    self->op.shape_stiffness *= share;
    self->op.length *= share;
}

static rdg_status set_up(rdg_implicit_preconditioner *self, double gamma, rdg_error *error)
{
    self->gamma = 0;
    self->set_ups++;
    rdg_preconditioner_destroy(&self->preconditioner);
    rdg_form_release(&self->form);
    derive_operator(self, gamma);
    RDG_TRY(rdg_prepare_libraries(self->op.mesh, self->kind, error));
    RDG_TRY(rdg_form_init(&self->form, &self->op, error));
    self->form.known_flux = self->fields + self->op.mesh->field_size;
    RDG_TRY(rdg_preconditioner_create(&self->form, self->kind, &self->preconditioner, error));
    self->gamma = gamma;
    return RDG_OK;
}

/* A small change of the operator leaves the preconditioner as it is. */
static rdg_status catch_up(rdg_implicit_preconditioner *self, double gamma, rdg_error *error)
{
    const rdg_preconditioner_kind former = self->kind;
    self->kind = self->wanted;
    RDG_TRY(rdg_choose_preconditioner(self->original, &self->kind, error));
    if (fabs(gamma - self->gamma) > SAME_GAMMA * gamma || self->kind != former ||
        self->op.generation != self->original->generation)
        return set_up(self, gamma, error);
    if (self->op.revision != self->original->revision)
        derive_operator(self, self->gamma);
    return rdg_form_follow(&self->form, error);
}

static void load_right_side(rdg_implicit_preconditioner *self, const double *r)
{
    const rdg_operator *original = self->original;
    const rdg_mesh *mesh = original->mesh;
    const double time = original->length * original->length;
    for (int64_t i = 0; i < mesh->field_size; i++)
        self->fields[i] = rdg_coefficient_at(&original->nu, i) * r[i] / self->gamma;
    for (int64_t i = mesh->field_size; i < (1 + mesh->dimension) * mesh->field_size; i++)
        self->fields[i] = r[i] * time / (self->gamma + time);
}

static rdg_status solve(rdg_implicit_preconditioner *self, double gamma, double reduction,
                        const double *r, double *z, rdg_error *error)
{
    const rdg_operator *original = self->original;
    const rdg_mesh *mesh = original->mesh;
    RDG_TRY(catch_up(self, gamma, error));
    load_right_side(self, r);
    rdg_solution inner = {.phi = memset(z, 0, (size_t)mesh->field_size * sizeof *z)};
    for (int a = 0; a < mesh->dimension; a++)
        inner.q[a] = z + (1 + a) * mesh->field_size;
    const rdg_elliptic_settings settings = {.tolerance = INNER_TOLERANCE, .reduction = reduction};
    const rdg_status status = rdg_conjugate_gradients(
        &self->form, &self->problem, self->preconditioner, &settings, NULL, 0, &inner, error);
    free(inner.history);
    const bool is_useful =
        self->preconditioner->approximates_error && inner.run.residual < USEFUL_ERROR;
    if (status == RDG_OK && inner.run.outcome == RDG_MAX_STEPS && !is_useful)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "elliptic.preconditioner: %s is too weak to precondition CVODE on this "
                        "problem; try another",
                        rdg_preconditioner_name((int)self->kind));
    /* A singular system conserves the integral of nu phi, which rounding times gamma would upset.
     */
    if (status == RDG_OK)
        rdg_remove_level(original, original->nu.values, z);
    return status;
}

rdg_status rdg_implicit_preconditioner_solve(rdg_implicit_preconditioner *implicit, double gamma,
                                             double reduction, const double *r, double *z,
                                             rdg_error *error)
{
    const int threads = rdg_serial_blas_begin();
    const rdg_status status = solve(implicit, gamma, reduction, r, z, error);
    rdg_serial_blas_end(threads);
    return status;
}
