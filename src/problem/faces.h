/* What happens on a face, as a few numbers at each of its nodes. Both modes, the preconditioners
 * and the reported fluxes take those from here, so none of them knows the kinds of condition.
 *
 * With n the outward normal, the flux out of an element is q^.n = q.n + z (phi^ - phi). Then
 *
 *   between two elements:   both have the same phi^, and their q^.n add up to zero;
 *   across a contact:       q^.n = (phi^_o - phi^) / R + g, with o the other side;
 *   on a boundary:          q^.n + alpha phi^ = g, unless phi^ = g is fixed,
 *
 * where g belongs to the right side: see problem/problem.h. On a contact it is half of the source
 * per area. */
#ifndef RDG_PROBLEM_FACES_H
#define RDG_PROBLEM_FACES_H

#include "problem/operator.h"

/* Collective. Gives each of the mesh's boundaries the condition of its entry, or q.n = 0 on an
 * axis. Refuses one that has faces and no condition. */
rdg_status rdg_assign_conditions(const rdg_mesh *mesh, const rdg_boundary_spec *entries,
                                 const char *origin, rdg_boundary_spec *conditions,
                                 rdg_error *error);

/* Not collective. From the conditions to the operator's laws. */
rdg_status rdg_sample_laws(rdg_operator *op, const rdg_boundary_spec *conditions, rdg_error *error);

static inline bool rdg_fixes_phi(const rdg_operator *op, const rdg_face *face)
{
    return face->kind == RDG_FACE_BOUNDARY && op->boundary[face->boundary].fixes_phi;
}

/* z over the impedance Z. */
static inline double rdg_penalty(const rdg_operator *op, bool fixes_phi)
{
    return fixes_phi ? op->penalty : 1;
}

static inline double rdg_impedance_factor(const rdg_operator *op, int64_t index, int axis)
{
    const double *factors = rdg_impedance_factors(op);
    return factors ? factors[axis * op->mesh->field_size + index] : op->anisotropy.root[axis];
}

/* Z at a node on a face across an axis. */
static inline double rdg_impedance(const rdg_operator *op, int64_t index, int axis)
{
    return rdg_coefficient_at(&op->nu, index) / op->length * rdg_impedance_factor(op, index, axis);
}

/* Per unit of area. */
typedef struct rdg_face_law {
    bool fixes_phi;
    double z;
    double alpha; /* 0 between two elements, and where phi^ is fixed */
} rdg_face_law;

/* At the k-th node of a side, across which `face` lies. */
rdg_face_law rdg_law_at(const rdg_operator *op, rdg_element_side own, const rdg_face *face, int k);

/* R at that node; 0 unless the face is on a contact. */
static inline double rdg_resistance_at(const rdg_operator *op, const rdg_face *face, int k)
{
    return rdg_is_contact(op->mesh, face)
               ? op->boundary[face->boundary].resistance[rdg_data_index(op->mesh, face, k)]
               : 0;
}

/* The integral of R over a face, over the square of its area: the resistance of the whole face. */
double rdg_face_resistance(const rdg_operator *op, rdg_element_side own, const rdg_face *face);

/* What conducts beyond that node, unless phi^ is fixed: alpha, or the neighbour's z in series with
 * any contact. */
double rdg_outer_impedance(const rdg_operator *op, const rdg_face *face, int k);

/* Through a contact the neighbour's q.n, along our normal, acts like t q.n + (1 + t) g. This is t.
 */
double rdg_transmission(const rdg_operator *op, const rdg_face *face, int k);

/* Whether phi^ is fixed on either of an element's faces across an axis. */
bool rdg_ends_at_fixed_phi(const rdg_operator *op, int64_t element, int axis);

#endif
