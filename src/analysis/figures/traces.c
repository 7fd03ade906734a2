#include "analysis/figures/traces.h"

#include "mesh/field.h"

#include <math.h>

rdg_status rdg_tracer_init(rdg_tracer *tracer, const rdg_problem *problem,
                           const rdg_solution *solution, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    *tracer = (rdg_tracer){problem, solution, {0}};
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_halo_init(&tracer->halo, mesh, true, error), error));
    rdg_halo_exchange_flux(&tracer->halo, solution->phi, solution->q[0], problem->jumps);
    return RDG_OK;
}

void rdg_tracer_release(rdg_tracer *tracer)
{
    rdg_halo_release(&tracer->halo);
}

/* The solution at a face node, seen from inside its element. */
static rdg_trace inside(const rdg_tracer *tracer, rdg_element_side own, int k)
{
    const rdg_mesh *mesh = tracer->problem->mesh;
    const int64_t index = rdg_field_index(mesh, own.element, rdg_nodes_on(mesh, own.side)[k]);
    double normal[RDG_AXES], q_n = 0;
    rdg_face_normal(mesh, own, k, normal);
    for (int a = 0; a < mesh->dimension; a++)
        q_n += normal[a] != 0 ? normal[a] * tracer->solution->q[a][index] : 0;
    return (rdg_trace){tracer->solution->phi[index], q_n};
}

/* The neighbour's, along our normal. Beyond a boundary, g stands in for its phi or for its flux. */
static rdg_trace outside(const rdg_tracer *tracer, rdg_element_side own, const rdg_face *face,
                         int k)
{
    const rdg_problem *problem = tracer->problem;
    const rdg_mesh *mesh = problem->mesh;
    if (face->kind == RDG_FACE_BOUNDARY) {
        const double g = problem->g[face->boundary][face->index * mesh->face_nodes + k];
        return rdg_fixes_phi(problem->op, face) ? (rdg_trace){g, 0} : (rdg_trace){0, g};
    }
    const double *fluxes = tracer->solution->q[0];
    double q = mesh->curved && face->kind == RDG_FACE_INNER
                   ? rdg_node_flux(mesh, fluxes, face->index, rdg_touching_node(mesh, face, k),
                                   face->side / 2)
                   : rdg_value_across(&tracer->halo, fluxes, RDG_HALO_NORMAL, face, k);
    if (mesh->curved)
        q /= rdg_node_area(mesh, own.element, rdg_nodes_on(mesh, own.side)[k], own.side / 2);
    q = face->side % 2 ? -q : q;
    if (rdg_is_contact(mesh, face)) {
        const double passing = rdg_transmission(problem->op, face, k);
        q = passing * q + (1 + passing) * problem->g[face->boundary][rdg_data_index(mesh, face, k)];
    }
    return (rdg_trace){
        rdg_value_across(&tracer->halo, tracer->solution->phi, RDG_HALO_SCALAR, face, k), q};
}

/* In a form that gives the other side the same digits, and does not cancel if alpha is large. */
rdg_trace rdg_trace_at(const rdg_tracer *tracer, rdg_element_side own, const rdg_face *face, int k)
{
    const rdg_trace in = inside(tracer, own, k), out = outside(tracer, own, face, k);
    const rdg_face_law law = rdg_law_at(tracer->problem->op, own, face, k);
    if (law.fixes_phi)
        return (rdg_trace){out.phi, in.flux + law.z * (out.phi - in.phi)};
    const double z_o = rdg_outer_impedance(tracer->problem->op, face, k), sum = law.z + z_o;
    return (rdg_trace){in.phi + (z_o * (out.phi - in.phi) + (out.flux - in.flux)) / sum,
                       z_o / sum * in.flux + law.z / sum * out.flux +
                           law.z * z_o / sum * (out.phi - in.phi)};
}

rdg_face_sums rdg_sum_over_face(const rdg_tracer *tracer, int boundary, int64_t face,
                                double *extremes)
{
    const rdg_mesh *mesh = tracer->problem->mesh;
    const rdg_element_side own = rdg_boundary_face(mesh, boundary, face);
    const rdg_face across = rdg_face_of(mesh, own.element, own.side);
    rdg_face_sums sums = {0};
    for (int k = 0; k < mesh->face_nodes; k++) {
        const rdg_trace trace = rdg_trace_at(tracer, own, &across, k);
        const double weight = rdg_face_weight(mesh, own, k);
        sums = (rdg_face_sums){sums.area + weight, sums.phi + weight * trace.phi,
                               sums.flux + weight * trace.flux};
        for (int end = 0; extremes && end < 2; end++)
            extremes[end] = fmax(extremes[end], end ? trace.phi : -trace.phi);
    }
    return sums;
}
