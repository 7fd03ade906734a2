#include "relax/step/method.h"

#include "relax/relax.h"
#include "relax/step/tuned_data.h"

#include <string.h>

static const char TUNED[] = "tuned";

const char *rdg_relax_method_name(int index)
{
    return index == 0 ? TUNED : rdg_arkode_table_name(index - 1);
}

static bool is_method(const char *name)
{
    for (int index = 0; rdg_relax_method_name(index); index++)
        if (strcmp(name, rdg_relax_method_name(index)) == 0)
            return true;
    return false;
}

/* Of the polynomials for this degree, the one that takes the longest step on this mesh. */
static rdg_polynomial best_tuned(const rdg_hyperbolic *system)
{
    const rdg_mesh *mesh = system->problem->mesh;
    rdg_polynomial best = {0};
    double longest = -1;
    for (int d = 0; d < mesh->dimension; d++) {
        rdg_polynomial candidate = {.degree = RDG_TUNED_STAGES};
        const rdg_tuned_case *data = &rdg_tuned_cases[mesh->basis.degree - 1][d][system->irregular];
        memcpy(candidate.coefficient, data->polynomial, sizeof data->polynomial);
        const double step = rdg_stable_step(system, &candidate);
        if (step > longest) {
            best = candidate;
            longest = step;
        }
    }
    return best;
}

/* Horner's rule as a Butcher table: every stage is y + a dt F(previous stage). */
static ARKodeButcherTable horner_table(const rdg_polynomial *polynomial)
{
    const int stages = polynomial->degree;
    ARKodeButcherTable table = ARKodeButcherTable_Alloc(stages, SUNFALSE);
    if (!table)
        return NULL;
    table->q = 2;
    for (int i = 1; i < stages; i++)
        table->c[i] = table->A[i][i - 1] =
            polynomial->coefficient[stages - i + 1] / polynomial->coefficient[stages - i];
    table->b[stages - 1] = 1;
    return table;
}

/* A fixed step needs neither the embedding nor the final stages that only serve it. */
static ARKodeButcherTable without_embedding(ARKodeButcherTable full)
{
    int stages = full->stages;
    while (stages > 1 && full->b[stages - 1] == 0)
        stages--;
    ARKodeButcherTable table = ARKodeButcherTable_Alloc(stages, SUNFALSE);
    if (!table)
        return NULL;
    table->q = full->q;
    for (int i = 0; i < stages; i++) {
        table->b[i] = full->b[i];
        table->c[i] = full->c[i];
        memcpy(table->A[i], full->A[i], (size_t)stages * sizeof **table->A);
    }
    /* Before 6.7, ERKStep takes a last abscissa of 1 to mean that the last stage is the next
     * step's first, which changes the method. F does not depend on time, so any other will do. */
    table->c[stages - 1] /= 2;
    return table;
}

static ARKodeButcherTable named_table(const char *name)
{
    ARKodeButcherTable full = ARKodeButcherTable_LoadERKByName(name);
    if (!full)
        return NULL;
    ARKodeButcherTable table = without_embedding(full);
    ARKodeButcherTable_Free(full);
    return table;
}

/* R(z) = 1 + sum over k of z^k b' A^(k-1) 1. */
static rdg_polynomial stability_of(ARKodeButcherTable table)
{
    rdg_polynomial polynomial = {.degree = table->stages, .coefficient = {1}};
    double power[RDG_MAX_STAGES];
    for (int i = 0; i < table->stages; i++)
        power[i] = 1;
    for (int k = 1; k <= table->stages; k++)
        for (int i = table->stages - 1; i >= 0; i--) {
            polynomial.coefficient[k] += table->b[i] * power[i];
            power[i] = 0;
            for (int j = 0; j < i; j++)
                power[i] += table->A[i][j] * power[j];
        }
    return polynomial;
}

rdg_status rdg_method_init(rdg_method *method, const char *name, const rdg_hyperbolic *system,
                           rdg_error *error)
{
    *method = (rdg_method){.low_storage = strcmp(name, TUNED) == 0};
    if (!is_method(name))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "relax.method: '%s' is not a known table", name);
    if (method->low_storage) {
        const rdg_polynomial polynomial = best_tuned(system);
        method->table = horner_table(&polynomial);
    } else {
        method->table = named_table(name);
    }
    if (!method->table || method->table->stages > RDG_MAX_STAGES)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "SUNDIALS: cannot build the table %s", name);
    method->stability = stability_of(method->table);
    method->safe_step = rdg_stable_step(system, &method->stability);
    if (!(method->safe_step > 0))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "relax.method: %s has no stable step on this mesh; use tuned", name);
    return RDG_OK;
}

void rdg_method_release(rdg_method *method)
{
    if (method->table)
        ARKodeButcherTable_Free(method->table);
    method->table = NULL;
}

double rdg_relax_workspace(const rdg_relax_settings *settings, const rdg_mesh_spec *mesh)
{
    /* The step's start, two stages and the monitor's earlier state; one of them is the solution. */
    double states = 3;
    if (settings->integrator == RDG_CVODE)
        states = 12; /* CVODE's history, and its work */
    else if (strcmp(settings->method, TUNED) != 0 && is_method(settings->method)) {
        ARKodeButcherTable table = named_table(settings->method);
        states += table ? table->stages : RDG_MAX_STAGES;
        if (table)
            ARKodeButcherTable_Free(table);
    }
    const double pace_and_fluxes = 1 + 6.0 * mesh->dimension / (mesh->degree + 1);
    return states * (1 + mesh->dimension) + (rdg_needs_curved(mesh) ? pace_and_fluxes : 0);
}
