#include "problem/sampling/limit.h"

#include <math.h>

/* As a fraction of the element: far enough for a second-order cancellation to keep six digits. */
static const double FAR = 1e-4;

double rdg_probe_distance(int probe, double nudge, double width)
{
    if (probe >= RDG_NEAR_PROBES)
        return (1 + probe - RDG_NEAR_PROBES) * fmax(FAR * width, 4 * nudge);
    const double growth = fmin(32, sqrt(sqrt(0.1 * width / nudge)));
    double distance = nudge;
    for (int k = 0; k <= probe; k++)
        distance *= growth;
    return distance;
}

bool rdg_nudge_matters(double exact, double nudged, double range)
{
    return !(fabs(exact - nudged) <= 1e-9 * range + 1e-12 * fabs(nudged));
}

/* Towards a node, smooth data changes by ever smaller steps. At a pole, be it as weak as a
 * logarithm, the steps do not shrink. Data that is nothing but rounding errors can look like
 * anything. */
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
        if (!(k == 0 ? fabs(ratio) > 0.5 : ratio > 0.8)) /* the node may lie just beyond the pole */
            return false;
    }
    return fabs(outermost) > 1e-6 * fabs(values[RDG_NEAR_PROBES]) &&
           (reciprocal || fabs(values[0] - values[RDG_NEAR_PROBES]) > 1e-9);
}

/* A floor, as in x + 1e-14, shows at the node alone. A value of the size that an ulp of the
 * coordinate makes, as cos(pi x / 2) has at 1, is a zero that was missed. */
static bool has_floor(const rdg_node_values *node)
{
    const double rounding = fabs(node->probes[RDG_ULP_PROBE] - node->exact);
    return node->exact > 0 && node->exact <= node->nudged &&
           (node->exact > 4 * rounding || node->exact < 1e-3 * rounding);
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
    const double slack = 1e-6 * fabs(trend) + 1e-2 * fabs(far[0] - far[1]);
    const bool on_trend = fabs(node->nudged - trend) <= slack;
    const bool in_layer =
        fabs(node->nudged - node->probes[0]) < 1e-6 * fabs(node->nudged - trend) &&
        node->nudged != node->probes[0];
    if (on_trend || in_layer || !isfinite(trend) || node->exact == node->nudged)
        return node->nudged;
    if (fabs(node->exact - trend) <= 100 * slack)
        return node->exact;
    return isnan(node->exact) ? trend : node->nudged;
}
