/* The limit of a function at a node, seen from inside its element.
 *
 * One evaluation cannot tell it. A node on a face is nudged inward by a few ulps, which turns a
 * pole into a large number and (1 - cos x) / x^2 into noise; a node inside may miss a pole by an
 * ulp. So nodes in doubt are also probed further in. */
#ifndef RDG_PROBLEM_SAMPLING_LIMIT_H
#define RDG_PROBLEM_SAMPLING_LIMIT_H

#include <stdbool.h>

enum {
    RDG_NEAR_PROBES = 4,                 /* at distances that grow geometrically from the nudge */
    RDG_ULP_PROBE = RDG_NEAR_PROBES + 2, /* after two far ones: an ulp of the coordinates away */
    RDG_PROBES
};

typedef struct rdg_node_values {
    double exact, nudged; /* the same for a node inside its element */
    double probes[RDG_PROBES];
} rdg_node_values;

/* The distance of a probe before RDG_ULP_PROBE, for an element of that width. */
double rdg_probe_distance(int probe, double nudge, double width);

/* Whether the nudge changed the value by more than smooth data could. `range` is the data's
 * variation within the element. */
bool rdg_nudge_matters(double exact, double nudged, double range);

/* Infinite at a pole. If `positive`, zero where the data tends to zero and has no floor. */
double rdg_limit_from_inside(const rdg_node_values *node, bool positive);

#endif
