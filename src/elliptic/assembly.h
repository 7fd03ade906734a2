/* The assembled elliptic operator, on all of this rank's elements or on some of them. */
#ifndef RDG_ELLIPTIC_ASSEMBLY_H
#define RDG_ELLIPTIC_ASSEMBLY_H

#include "dg/problem.h"
#include "elliptic/sparse.h"

/* slot[element] counts the chosen elements in order, and is -1 for the others, on which phi is
 * taken to be zero. Node i of an element is row slot * element_nodes + i. */
rdg_status rdg_assemble(const rdg_problem *problem, const int64_t *slot, int64_t chosen,
                        rdg_sparse *matrix, rdg_error *error);

#endif
