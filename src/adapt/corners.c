/* Probes and peaks at corners, where q may have no limit. Declared in adapt/estimate.h.
 *
 * Near a corner q varies like r^(s - 1), for some exponent s. So its local error falls as the
 * corner's element shrinks if s > 1, and otherwise does not. */
#include "adapt/estimate.h"

#include <math.h>

/* A verdict needs the element to have shrunk by this factor. */
static const double SHRINKAGE = 3.5;

/* Below this s - 1, no mesh would come close to the limit. */
static const double LEAST_EXPONENT = 0.15;

/* A verdict stands until the local error has fallen to this share, as in a boundary layer that has
 * been resolved. */
static const double RELIEF = 0.1;

/* Of a singular peak, from one cycle to a later one. */
static const double LEAST_RISE = 0.02;

double rdg_corner_width(const rdg_mesh *mesh, const rdg_location *at)
{
    double least = INFINITY, second = INFINITY;
    for (int a = 0; a < mesh->dimension; a++) {
        const double width =
            rdg_is_on_rim(at, a) ? rdg_element_width(mesh, at->element, a) : INFINITY;
        second = fmin(second, fmax(least, width));
        least = fmin(least, width);
    }
    return isinf(second) ? 0 : second;
}

static double local_error(const rdg_record *record, int64_t probe, int field)
{
    const rdg_sample *local = &record->local.probes[probe];
    return field == 0 ? local->phi : sqrt(rdg_dot3(local->q, local->q));
}

bool rdg_lacks_limit(const rdg_record *first, const rdg_record *now, int64_t probe, int field,
                     double noise)
{
    rdg_corner *corner = &now->corners[probe];
    const double error = local_error(now, probe, field);
    if (now == first || corner->width == 0 || error <= noise)
        return false;
    const double verdict = now[-1].corners[probe].stuck_at[field];
    const rdg_record *then = now - 1;
    while (then > first && then->corners[probe].width < SHRINKAGE * corner->width)
        then--;
    const double shrinkage = then->corners[probe].width / corner->width;
    if (verdict > 0 && error > RELIEF * verdict)
        corner->stuck_at[field] = fmax(verdict, error);
    else if (shrinkage >= SHRINKAGE &&
             error > local_error(then, probe, field) * pow(shrinkage, -LEAST_EXPONENT))
        corner->stuck_at[field] = error;
    return corner->stuck_at[field] > 0;
}

/* A peak at a singular corner rises as that is refined, and its relative local error stays. */
bool rdg_peak_lacks_limit(const rdg_record *first, const rdg_record *now, int group, double width)
{
    const double value = now->figures.peaks[group].value;
    const double error = now->local.peaks[group].value / value;
    for (const rdg_record *then = first; then < now && width > 0; then++) {
        const double before = then->figures.peaks[group].value;
        const double earlier = then->local.peaks[group].value / before;
        const bool has_shrunk = width <= then->local.peaks[group].point[0] / 2;
        if (value > (1 + LEAST_RISE) * before &&
            error >
                (has_shrunk ? fmax(LEAST_RISE / 10, earlier / 3) : fmax(LEAST_RISE, earlier / 2)))
            return true;
    }
    return false;
}
