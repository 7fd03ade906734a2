/* The upwind fluxes. With n the outward normal, o the neighbour and Z = nu / L_r, all have the form
 *
 *   phi^ - phi = a (phi_o - phi) + b (q_o - q).n,        (q^ - q).n = z (phi^ - phi)
 *
 *   face         a                  b                z          phi_o    q_o.n
 *   interface    Z_o / (Z + Z_o)    1 / (Z + Z_o)    Z
 *   contact      likewise, with t Z_o for Z_o        Z                   t q_o.n + (1 + t) g
 *   Robin        likewise, with alpha for Z_o        Z          0        g
 *   Dirichlet    1                  0                theta Z    g
 *
 * On a curved mesh Z, alpha and the Robin g carry the area element. */
#ifndef RDG_RELAX_SYSTEM_FLUX_TABLE_H
#define RDG_RELAX_SYSTEM_FLUX_TABLE_H

#include "problem/faces.h"

/* It has all sides of the batches of a curved mesh, and the mixed sides of a straight one. */
typedef struct rdg_flux_table {
    double *weights; /* [side][node][a / w_0, b / w_0, z][lane], with w_0 an end node's weight */
    int nodes;       /* of a side; 1 if they are all alike */
    double *transmission; /* t: [face of the halo][node]; NULL without contacts */
} rdg_flux_table;

/* Not collective. Free both arrays even after a failure. */
rdg_status rdg_flux_table_init(rdg_flux_table *table, const rdg_operator *op, rdg_error *error);

/* NULL for a side that the table lacks. */
static inline double *rdg_flux_weights(const rdg_flux_table *table, const rdg_mesh *mesh,
                                       int64_t batch, int side)
{
    const int64_t f = batch * 2 * mesh->dimension + side;
    const int64_t row = mesh->curved ? f : ~mesh->topology.links->across[f];
    return row < 0 ? NULL : table->weights + row * table->nodes * 3 * mesh->lanes;
}

#endif
