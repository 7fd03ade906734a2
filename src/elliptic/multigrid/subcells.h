/* The subcell matrix B as a network: each cell stands in the place of a node, and conducts to the
 * ground and to the cells before and after it along each axis. See subcell_matrix.h for its values.
 */
#ifndef RDG_ELLIPTIC_MULTIGRID_SUBCELLS_H
#define RDG_ELLIPTIC_MULTIGRID_SUBCELLS_H

#include "mesh/links.h"
#include "mesh/simd/sweep.h"

typedef struct rdg_subcells {
    const rdg_mesh *mesh;
    double *ground;           /* a field */
    double *onward[RDG_AXES]; /* fields: to the element's next cell along the axis, or 0 */
    double *inverse_diagonal; /* a field; 0 in padding lanes */

    /* A face field: from the element's outermost Gauss cell to the neighbour's, or to the boundary.
     * It is negative where the unknown changes its sign. */
    double *outward;

    /* [mixed side][k][lane]: where that cell is in a field with a tail. The tail follows the field,
     * with the cells of the halo and then a zero for the boundary. */
    int32_t *across;
    int64_t tail;
    double *outgoing;

    /* Once they are packed, these stand for the doubles above. The smoother is bound by the speed
     * of the memory, so it reads only their upper halves: six digits, with a double's range. */
    struct {
        uint32_t *ground, *onward[RDG_AXES], *inverse_diagonal, *outward;
    } packed;
} rdg_subcells;

/* Not collective. All conductances are zero. Release the cells even after a failure. */
rdg_status rdg_subcells_init(rdg_subcells *cells, const rdg_mesh *mesh, rdg_error *error);
void rdg_subcells_release(rdg_subcells *cells);

/* Not collective. Frees the doubles. */
rdg_status rdg_subcells_pack(rdg_subcells *cells, rdg_error *error);

/* From a node on a side to the outermost Gauss cell there. The upper end holds the top mode. */
static inline int rdg_subcell_offset(const rdg_mesh *mesh, int side)
{
    return side % 2 ? -rdg_power(mesh->basis.n, side / 2) : 0;
}

/* The index of the cell across the k-th node of a face. */
int64_t rdg_subcell_across(const rdg_subcells *cells, rdg_element_side face, int k);

/* Whether the unknown there continues ours with the opposite sign. */
bool rdg_subcell_flips(const rdg_mesh *mesh, const rdg_face *face, int k);

/* Collective. Fills in the tail of one field; or of one field for each axis, from that of the axis
 * across the sender's face. */
void rdg_subcells_exchange(const rdg_subcells *cells, bool per_axis, double *fields);

/* In such fields for each axis: the value of the cell across a face. */
double rdg_axis_value_across(const rdg_subcells *cells, const double *fields, rdg_element_side own,
                             const rdg_face *face, int k);

/* out = x + weight D^-1 (r - B x), with D the diagonal. With a weight of 0, out = r - B x. */
typedef struct rdg_jacobi_step {
    const rdg_subcells *cells;
    const double *r;
    const double *x; /* with a tail; NULL for zero */
    double weight;
    double *out; /* not x */
    double *scratch;
} rdg_jacobi_step;

/* Tasks whose context is such a step. The cells must be packed. */
void rdg_jacobi_kernel_baseline(const void *context, rdg_share *share);
void rdg_jacobi_kernel_avx2(const void *context, rdg_share *share);
void rdg_jacobi_kernel_avx512(const void *context, rdg_share *share);

#endif
