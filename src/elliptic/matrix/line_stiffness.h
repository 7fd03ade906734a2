/* The elliptic operator as a matrix. It is a sum over lines of nodes of a 1D operator, times the
 * line's quadrature weight across it. */
#ifndef RDG_ELLIPTIC_MATRIX_LINE_STIFFNESS_H
#define RDG_ELLIPTIC_MATRIX_LINE_STIFFNESS_H

#include "problem/problem.h"

enum {
    RDG_BLOCK_ENTRIES = (RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1)
};

/* What lies beyond one end of a line in an element. RDG_PERIODIC stands for any neighbour. */
typedef struct rdg_line_end {
    rdg_condition condition;
    double alpha;     /* Robin */
    double width, nu; /* a neighbour's, nu at the node that touches us */
} rdg_line_end;

typedef struct rdg_line {
    double width;
    double nu[RDG_MAX_DEGREE + 1];
    rdg_line_end end[2];
} rdg_line;

/* The rows of a line's nodes, n x n each: against itself, and against its two neighbours. */
typedef struct rdg_line_blocks {
    double own[RDG_BLOCK_ENTRIES];
    double outer[2][RDG_BLOCK_ENTRIES];
} rdg_line_blocks;

/* The k-th line along an axis, which starts at the k-th node of the element's lower face. */
rdg_line rdg_line_of(const rdg_problem *problem, int64_t element, int axis, int k);

/* Any line of the elements at a position along an axis, if the coefficients are constant. */
rdg_line rdg_uniform_line(const rdg_problem *problem, int axis, int64_t position);

/* Without the reaction. */
void rdg_line_stiffness(const rdg_problem *problem, const rdg_line *line, rdg_line_blocks *blocks);

#endif
