/* The elliptic operator with a constant nu, on one line of nodes along an axis of a box. */
#ifndef RDG_ELLIPTIC_SEPARABLE_LINE_STIFFNESS_H
#define RDG_ELLIPTIC_SEPARABLE_LINE_STIFFNESS_H

#include "problem/faces.h"

enum {
    RDG_BLOCK_ENTRIES = (RDG_MAX_DEGREE + 1) * (RDG_MAX_DEGREE + 1)
};

/* What lies beyond one end of a line in an element. */
typedef struct rdg_line_end {
    double width;   /* of a neighbour; 0 on a boundary */
    bool fixes_phi; /* there */
    double alpha;
} rdg_line_end;

typedef struct rdg_line {
    int axis;
    double width;
    rdg_line_end end[2];
} rdg_line;

/* The rows of a line's nodes, n x n each: against itself, and against its two neighbours. */
typedef struct rdg_line_blocks {
    double own[RDG_BLOCK_ENTRIES];
    double outer[2][RDG_BLOCK_ENTRIES];
} rdg_line_blocks;

/* Any line of the elements at a position along an axis. */
rdg_line rdg_uniform_line(const rdg_operator *op, int axis, int64_t position);

/* Without the reaction. */
void rdg_line_stiffness(const rdg_operator *op, const rdg_line *line, rdg_line_blocks *blocks);

#endif
