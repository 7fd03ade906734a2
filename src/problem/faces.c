#include "problem/faces.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/search/locate.h"

#include <math.h>

/* Collective. */
static rdg_status refuse_bare(const rdg_mesh *mesh, int b, const char *origin, rdg_error *error)
{
    rdg_local_map centre = {0};
    if (mesh->parts.boundaries[b].count > 0) {
        const rdg_element_side face = rdg_boundary_face(mesh, b, 0);
        double reference[RDG_AXES] = {0};
        reference[face.side / 2] = face.side % 2 ? 1 : -1;
        centre = rdg_map_at(mesh, face.element, reference);
    }
    rdg_team_share(&mesh->team, mesh->parts.boundaries[b].count > 0, centre.point,
                   sizeof centre.point);
    return RDG_FAIL(
        error, RDG_ERROR_INPUT,
        "%s: the boundary '%.200s', which has a face near %s, has no condition; set it, "
        "or all",
        origin, mesh->parts.boundaries[b].name,
        rdg_format_point(mesh->dimension, centre.point).text);
}

rdg_status rdg_assign_conditions(const rdg_mesh *mesh, const rdg_boundary_spec *entries,
                                 const char *origin, rdg_boundary_spec *conditions,
                                 rdg_error *error)
{
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_boundary *boundary = &mesh->parts.boundaries[b];
        conditions[b] = entries[boundary->entry];
        if (boundary->joined) {
            conditions[b].jump = entries[boundary->own_entry].jump;
            continue;
        }
        if (boundary->on_axis || boundary->empty)
            conditions[b] = (rdg_boundary_spec){.condition = RDG_ROBIN};
        if (conditions[b].condition == RDG_JOINED)
            return refuse_bare(mesh, b, origin, error);
    }
    return RDG_OK;
}

static rdg_status sample_law(rdg_operator *op, int b, const rdg_boundary_spec *given,
                             rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    rdg_boundary_law *law = &op->boundary[b];
    if (mesh->parts.boundaries[b].is_contact) {
        RDG_NEW(law->resistance, rdg_open_nodes(mesh, b), error);
        return rdg_sample_boundary(mesh, &mesh->basis, b, &given->resistance, RDG_NOT_NEGATIVE,
                                   law->resistance, error);
    }
    if (given->condition == RDG_JOINED)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "boundary.%s: no condition is set",
                        mesh->parts.boundaries[b].name);
    law->is_open = given->is_open;
    law->fixes_phi = given->condition == RDG_DIRICHLET;
    if (law->fixes_phi && op->penalty == 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "scheme.dirichlet_penalty: must not be 0 with a Dirichlet side, as "
                        "nothing would then determine the highest mode of phi");
    if (law->fixes_phi)
        return RDG_OK;
    RDG_NEW(law->alpha, rdg_open_nodes(mesh, b), error);
    return rdg_sample_boundary(mesh, &mesh->basis, b, &given->alpha, RDG_NOT_NEGATIVE, law->alpha,
                               error);
}

rdg_status rdg_sample_laws(rdg_operator *op, const rdg_boundary_spec *conditions, rdg_error *error)
{
    RDG_NEW(op->boundary, op->mesh->parts.boundary_count, error);
    for (int b = 0; b < op->mesh->parts.boundary_count; b++)
        if (rdg_takes_data(op->mesh, b))
            RDG_TRY(sample_law(op, b, &conditions[b], error));
    return RDG_OK;
}

static double alpha_at(const rdg_operator *op, const rdg_face *face, int k)
{
    const double *alpha =
        face->kind == RDG_FACE_BOUNDARY ? op->boundary[face->boundary].alpha : NULL;
    return alpha ? alpha[face->index * op->mesh->face_nodes + k] : 0;
}

rdg_face_law rdg_law_at(const rdg_operator *op, rdg_element_side own, const rdg_face *face, int k)
{
    const rdg_mesh *mesh = op->mesh;
    const bool fixes_phi = rdg_fixes_phi(op, face);
    const int64_t index = rdg_field_index(mesh, own.element, rdg_nodes_on(mesh, own.side)[k]);
    return (rdg_face_law){fixes_phi,
                          rdg_penalty(op, fixes_phi) * rdg_impedance(op, index, own.side / 2),
                          alpha_at(op, face, k)};
}

double rdg_face_resistance(const rdg_operator *op, rdg_element_side own, const rdg_face *face)
{
    double sum = 0;
    if (!rdg_is_contact(op->mesh, face))
        return 0;
    for (int k = 0; k < op->mesh->face_nodes; k++)
        sum += rdg_face_weight(op->mesh, own, k) * rdg_resistance_at(op, face, k);
    return sum / pow(rdg_face_area(op->mesh, own), 2);
}

static double impedance_across(const rdg_operator *op, const rdg_face *face, int k)
{
    const rdg_halo *halo = &op->nu_halo;
    const double *roots = rdg_impedance_factors(op);
    const double nu =
        op->variable ? rdg_value_across(halo, op->nu.values, RDG_HALO_SCALAR, face, k) : op->nu.min;
    return nu / op->length *
           (roots ? rdg_value_across(halo, roots, RDG_HALO_NORMAL, face, k)
                  : op->anisotropy.root[face->side / 2]);
}

double rdg_transmission(const rdg_operator *op, const rdg_face *face, int k)
{
    return 1 / (1 + rdg_resistance_at(op, face, k) * impedance_across(op, face, k));
}

double rdg_outer_impedance(const rdg_operator *op, const rdg_face *face, int k)
{
    if (face->kind == RDG_FACE_BOUNDARY)
        return alpha_at(op, face, k);
    const double z = impedance_across(op, face, k);
    return z / (1 + rdg_resistance_at(op, face, k) * z);
}

bool rdg_ends_at_fixed_phi(const rdg_operator *op, int64_t element, int axis)
{
    const rdg_face lower = rdg_face_of(op->mesh, element, 2 * axis);
    const rdg_face upper = rdg_face_of(op->mesh, element, 2 * axis + 1);
    return rdg_fixes_phi(op, &lower) || rdg_fixes_phi(op, &upper);
}
