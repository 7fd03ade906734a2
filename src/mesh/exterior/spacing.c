/* How thick the outer elements may be. Declared in mesh/exterior/exterior.h.
 *
 * In a layer from r to r exp(t), the quadrature of degree p misses about 0.5 * 0.08^(p - 1) t^(2 p)
 * of the energy of the field 1 / r. */
#include "mesh/exterior/exterior.h"

#include <math.h>

static const double FIRST_ERROR = 0.5, PER_DEGREE = 0.08;

/* The layers together make this many times the error of the first. */
static const double ALL_LAYERS = 3;

/* Of the distance, and of the thickness, from one layer to the next. */
static const double MOST_GROWTH = 3;

/* A layer need not be thinner than this share of the last drawn element, whose own error is then
 * the larger. */
static const double LEAST_SHARE = 0.5;

int rdg_space_layers(const rdg_spacing *spacing, double distances[RDG_MOST_LAYERS + 1])
{
    const int p = spacing->degree;
    const double error = ALL_LAYERS * FIRST_ERROR * pow(PER_DEGREE, p - 1);
    const double first = fmax(pow(spacing->tolerance / error, 0.5 / p),
                              log1p(LEAST_SHARE * spacing->first_step / spacing->start));
    double step = spacing->first_step;
    int count = 0;
    for (distances[0] = spacing->start; distances[count] < spacing->end; count++) {
        const double now = distances[count];
        const double allowed = first * pow(now / spacing->start, spacing->fading / (2 * p + 1));
        step = fmin(MOST_GROWTH * step, now * fmin(expm1(allowed), MOST_GROWTH - 1));
        const bool is_last = now + 1.2 * step > spacing->end || count + 1 == RDG_MOST_LAYERS;
        distances[count + 1] = is_last ? spacing->end : now + step;
    }
    return count;
}
