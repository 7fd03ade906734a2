/* The source, the diffusivity and the reaction, region by region. Declared in problem/spec.h. */
#include "base/memory.h"
#include "mesh/field.h"
#include "problem/sampling/curved_resample.h"
#include "problem/spec.h"

const rdg_datum *rdg_volume_datum(const rdg_problem_spec *spec, rdg_quantity quantity)
{
    return quantity == RDG_SOURCE        ? &spec->source
           : quantity == RDG_DIFFUSIVITY ? &spec->diffusivity
                                         : &spec->reaction;
}

rdg_range rdg_volume_range(rdg_quantity quantity)
{
    return quantity == RDG_SOURCE        ? RDG_ANY_SIGN
           : quantity == RDG_DIFFUSIVITY ? RDG_POSITIVE
                                         : RDG_NOT_NEGATIVE;
}

const char *rdg_volume_key(rdg_quantity quantity)
{
    static const char *const keys[] = {"problem.source", "problem.diffusivity", "problem.reaction"};
    return keys[quantity];
}

bool rdg_has_formulas(const rdg_mesh *mesh, const rdg_problem_spec *spec, bool with_diffusivity)
{
    bool any = false;
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        const rdg_regional_data *regional = &spec->regional[quantity];
        for (int k = RDG_EVERYWHERE_ELSE; k < regional->count; k++)
            any |= (with_diffusivity || quantity != RDG_DIFFUSIVITY) &&
                   rdg_depends_on_phi(k < 0 ? rdg_volume_datum(spec, quantity) : &regional->data[k],
                                      mesh->dimension);
    }
    for (int b = 0; spec->boundary && b < mesh->parts.boundary_count; b++)
        any |= rdg_has_formula(&spec->boundary[b]);
    return any;
}

rdg_status rdg_select_datum(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                            rdg_quantity quantity, int choice, const rdg_datum **datum,
                            rdg_selection *selection, rdg_error *error)
{
    const rdg_regional_data *regional = &spec->regional[quantity];
    *datum =
        choice == RDG_EVERYWHERE_ELSE ? rdg_volume_datum(spec, quantity) : &regional->data[choice];
    *selection = (rdg_selection){.count = regional->count > 0 ? 0 : mesh->elements};
    if (regional->count == 0)
        return RDG_OK;
    RDG_NEW(selection->elements, mesh->elements, error);
    bool *taken = NULL;
    RDG_NEW(taken, mesh->parts.region_count, error);
    for (int region = 0; region < mesh->parts.region_count; region++)
        taken[region] = choice == RDG_EVERYWHERE_ELSE;
    for (int later = choice < 0 ? 0 : choice; later < regional->count; later++)
        for (int k = 0; k < rdg_member_count(mesh, regional->groups[later]); k++)
            taken[rdg_member(mesh, regional->groups[later], k)] = later == choice;
    for (int64_t element = 0; element < mesh->elements; element++)
        if (taken[mesh->parts.region[element]])
            selection->elements[selection->count++] = element;
    free(taken);
    return RDG_OK;
}

/* On a box the whole grid is resampled, of which the selected elements keep their part. */
static rdg_status resample_part(const rdg_mesh *mesh, rdg_selection chosen, const rdg_datum *datum,
                                rdg_range range, double *field, rdg_grid_survey *survey,
                                rdg_error *error)
{
    double *whole = NULL;
    RDG_TRY(rdg_field_create(mesh, &whole, error));
    const rdg_status status = rdg_resample_grid(mesh, datum, range, whole, survey, error);
    for (int64_t k = 0; k < chosen.count; k++)
        for (int node = 0; node < mesh->element_nodes; node++) {
            const int64_t index = rdg_field_index(mesh, chosen.elements[k], node);
            field[index] = whole[index];
        }
    free(whole);
    return status;
}

rdg_status rdg_resample(const rdg_mesh *mesh, rdg_selection chosen, const rdg_datum *datum,
                        rdg_range range, double *field, rdg_grid_survey *survey, rdg_error *error)
{
    if (!mesh->box)
        return rdg_resample_curved(mesh, chosen, datum, range, field, survey, error);
    return chosen.elements ? resample_part(mesh, chosen, datum, range, field, survey, error)
                           : rdg_resample_grid(mesh, datum, range, field, survey, error);
}

rdg_status rdg_sample_scalar(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                             rdg_selection chosen, const rdg_datum *datum, rdg_range range,
                             double *field, rdg_error *error)
{
    rdg_grid_survey unwanted = {0};
    if (rdg_is_grid(datum))
        return rdg_resample(mesh, chosen, datum, range, field,
                            spec->surveys ? &spec->surveys[datum->file] : &unwanted, error);
    return rdg_sample_elements(mesh, chosen, datum, range, field, error);
}

static rdg_status sample_tensor(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                                rdg_selection chosen, const rdg_datum *tensor, double *scalar,
                                rdg_anisotropy *anisotropy, rdg_error *error)
{
    const int d = mesh->dimension;
    double *values = NULL;
    RDG_NEW(values, mesh->field_size * d * d, error);
    rdg_status status = RDG_OK;
    for (int k = 0; k < d * d && status == RDG_OK; k++)
        status = rdg_sample_scalar(mesh, spec, chosen, &tensor->entries[k],
                                   k / d == k % d ? RDG_POSITIVE : RDG_ANY_SIGN,
                                   values + k * mesh->field_size, error);
    if (status == RDG_OK)
        status = rdg_split_tensor(mesh, chosen, tensor, values, scalar, anisotropy, error);
    free(values);
    return status;
}

rdg_status rdg_sample_volume_data(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                                  rdg_quantity quantity, double **field, rdg_anisotropy *anisotropy,
                                  rdg_error *error)
{
    static const rdg_datum stand_in = {.constant = 1};
    RDG_TRY(rdg_field_create(mesh, field, error));
    for (int choice = RDG_EVERYWHERE_ELSE; choice < spec->regional[quantity].count; choice++) {
        const rdg_datum *datum = NULL;
        rdg_selection chosen = {0};
        rdg_status status = rdg_select_datum(mesh, spec, quantity, choice, &datum, &chosen, error);
        if (quantity == RDG_DIFFUSIVITY && rdg_depends_on_phi(datum, mesh->dimension))
            datum = &stand_in;
        if (status == RDG_OK)
            status = datum->kind == RDG_DATUM_TENSOR
                         ? sample_tensor(mesh, spec, chosen, datum, *field, anisotropy, error)
                         : rdg_sample_scalar(mesh, spec, chosen, datum, rdg_volume_range(quantity),
                                             *field, error);
        free(chosen.elements);
        RDG_TRY(status);
    }
    return RDG_OK;
}
