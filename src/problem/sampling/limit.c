#include "problem/sampling/limit.h"

#include <math.h>

/* As a fraction of the element: far enough for a second-order cancellation to keep six digits. */
static const double FAR = 1e-4;

/* The near probes spread by at most this factor each, and stay within that fraction of the element.
 */
static const double MOST_GROWTH = 32, NEAR_REACH = 0.1;

/* A nudge moves smooth data by less than these shares of its range and of its value. */
static const double SMOOTH_SHARE = 1e-9, ROUNDING_SHARE = 1e-12;

/* Towards a pole, a step of the data is at least this share of the one before. The innermost may be
 * smaller and of either sign, as the node may lie just beyond the pole. */
static const double POLE_RATIO = 0.8, INNERMOST_POLE_RATIO = 0.5;

/* Data that is nothing but rounding errors stays below this, and can look like anything. */
static const double NOISE = 1e-9;

/* The six digits that FAR keeps. Two values that agree to this share are the same. */
static const double SAME_SHARE = 1e-6;

/* A value between these multiples of what an ulp of the coordinate makes is a zero that was missed,
 * as cos(pi x / 2) is at 1. */
static const double LEAST_MISSED_ZERO = 1e-3, MOST_MISSED_ZERO = 4;

/* The line through the far probes may miss the limit by this share of their difference. A value at
 * the node itself is trusted within so many times that slack. */
static const double BEND_SHARE = 1e-2, TRUST = 100;

double rdg_probe_distance(int probe, double nudge, double width)
{
    if (probe >= RDG_NEAR_PROBES)
        return (1 + probe - RDG_NEAR_PROBES) * fmax(FAR * width, 4 * nudge);
    const double growth = fmin(MOST_GROWTH, sqrt(sqrt(NEAR_REACH * width / nudge)));
    double distance = nudge;
    for (int k = 0; k <= probe; k++)
        distance *= growth;
    return distance;
}

bool rdg_nudge_matters(double exact, double nudged, double range)
{
    return !(fabs(exact - nudged) <= SMOOTH_SHARE * range + ROUNDING_SHARE * fabs(nudged));
}

/* Towards a node, smooth data changes by ever smaller steps. At a pole, be it as weak as a
 * logarithm, the steps do not shrink. */
static bool runs_away(const rdg_node_values *node, bool reciprocal)
{
    double values[1 + RDG_NEAR_PROBES];
    for (int k = 0; k <= RDG_NEAR_PROBES; k++) {
        values[k] = k == 0 ? node->nudged : node->probes[k - 1];
        values[k] = reciprocal ? 1 / values[k] : values[k];
    }
    const double outermost = values[RDG_NEAR_PROBES - 1] - values[RDG_NEAR_PROBES];
    for (int k = 0; k + 1 < RDG_NEAR_PROBES; k++) {
        const double ratio = (values[k] - values[k + 1]) / (values[k + 1] - values[k + 2]);
        if (!(k == 0 ? fabs(ratio) > INNERMOST_POLE_RATIO : ratio > POLE_RATIO))
            return false;
    }
    return fabs(outermost) > SAME_SHARE * fabs(values[RDG_NEAR_PROBES]) &&
           (reciprocal || fabs(values[0] - values[RDG_NEAR_PROBES]) > NOISE);
}

/* A floor, as in x + 1e-14, shows at the node alone. */
static bool has_floor(const rdg_node_values *node)
{
    const double rounding = fabs(node->probes[RDG_ULP_PROBE] - node->exact);
    return node->exact > 0 && node->exact <= node->nudged &&
           (node->exact > MOST_MISSED_ZERO * rounding ||
            node->exact < LEAST_MISSED_ZERO * rounding);
}

double rdg_limit_from_inside(const rdg_node_values *node, bool positive)
{
    const double *far = node->probes + RDG_NEAR_PROBES, trend = 2 * far[0] - far[1];
    if (runs_away(node, false)) {
        /* As in if(x > 0, log(x), 0), the user may have given the node a value of its own. */
        const double *near = node->probes;
        const bool guarded =
            (node->exact - near[0]) * (near[0] - near[1]) < 0 && fabs(node->exact) < fabs(near[0]);
        return guarded ? node->exact : copysign(INFINITY, node->nudged - far[0]);
    }
    if (positive && runs_away(node, true))
        return has_floor(node) ? node->exact : 0;
    /* The nudged value stands unless it is off the trend, as after a cancellation. A layer thinner
     * than the far probes is off it too, but there the near probes agree with the nudged value. */
    const double slack = SAME_SHARE * fabs(trend) + BEND_SHARE * fabs(far[0] - far[1]);
    const bool on_trend = fabs(node->nudged - trend) <= slack;
    const bool in_layer =
        fabs(node->nudged - node->probes[0]) < SAME_SHARE * fabs(node->nudged - trend) &&
        node->nudged != node->probes[0];
    if (on_trend || in_layer || !isfinite(trend) || node->exact == node->nudged)
        return node->nudged;
    if (fabs(node->exact - trend) <= TRUST * slack)
        return node->exact;
    return isnan(node->exact) ? trend : node->nudged;
}
