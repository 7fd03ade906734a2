/* The elliptic operator as a matrix, on all elements or on some of them.
 *
 * Its unknowns are phi at the nodes, followed by phi^ on the faces that are not Dirichlet. The
 * operator is what remains when those are eliminated. They are kept because they alone couple the
 * elements, which makes a Cholesky factor far smaller. */
#ifndef RDG_ELLIPTIC_MATRIX_ASSEMBLY_H
#define RDG_ELLIPTIC_MATRIX_ASSEMBLY_H

#include "problem/faces.h"

/* The upper triangle of a symmetric matrix, in any order. Entries in the same place add up. */
typedef struct rdg_triplets {
    int64_t size;  /* of the matrix */
    int64_t nodes; /* its first unknowns, in the order of the ranks and their elements */
    int element_nodes, face_nodes; /* the unknowns come in blocks of these sizes */
    int sides;                     /* of an element */
    int64_t count;
    int64_t *row, *column;
    double *value;
} rdg_triplets;

/* A bound. */
double rdg_entries_per_node(const rdg_mesh *mesh);

/* Takes the elements that are marked, or without marks all; on the others phi is zero. A piece that
 * floats is tied to zero at one node.
 *
 * Collective over `team`, which is the mesh's or this rank alone, and whose first rank gets the
 * entries. Release the matrix even after a failure. */
rdg_status rdg_assemble(const rdg_operator *op, const rdg_team *team, const bool *marks,
                        rdg_triplets *matrix, rdg_error *error);

/* Likewise, but it only finds the sizes, and which faces each element couples. Such an entry has
 * the number of the face's block as its row, and the element's in the whole mesh as its column. */
rdg_status rdg_outline_matrix(const rdg_operator *op, const rdg_team *team, const bool *marks,
                              rdg_triplets *outline, rdg_error *error);

void rdg_triplets_release(rdg_triplets *matrix);

#endif
