#include "analysis/figures/climb.h"

#include <math.h>

enum {
    STENCIL = 3,
    MOST_MOVES = 200,
    ROOM = STENCIL * RDG_MAX_NODES * RDG_MAX_NODES
};

/* In reference coordinates. An extreme's value is then right to rounding. */
static const double SHORTEST_MOVE = 1e-8;

double rdg_climb(const rdg_basis *basis, int dimension, const double *values, double *reference)
{
    double room[2][ROOM];
    int best = 0;
    for (int node = 0; node < rdg_power(basis->n, dimension); node++)
        best = values[node] > values[best] ? node : best;
    double top = values[best], step = 1.0 / basis->n, shapes[RDG_AXES][STENCIL * RDG_MAX_NODES];
    for (int a = 0; a < dimension; a++, best /= basis->n)
        reference[a] = basis->nodes[best % basis->n];
    for (int move = 0; move < MOST_MOVES && step > SHORTEST_MOVE && dimension > 0; move++) {
        double tried[RDG_AXES][STENCIL];
        for (int a = 0; a < dimension; a++) {
            for (int i = 0; i < STENCIL; i++)
                tried[a][i] = fmax(-1, fmin(reference[a] + (i - 1) * step, 1));
            rdg_interpolation(basis->n, basis->nodes, STENCIL, tried[a], shapes[a]);
        }
        const double *found = rdg_tensor_apply(dimension, STENCIL, basis->n,
                                               (const double *[]){shapes[0], shapes[1], shapes[2]},
                                               values, *room, ROOM);
        best = -1;
        for (int k = 0; k < rdg_power(STENCIL, dimension); k++)
            if (found[k] > top + 1e-15 * fabs(top))
                top = found[best = k];
        step /= best < 0 ? 4 : 1;
        for (int a = 0; a < dimension && best >= 0; a++, best /= STENCIL)
            reference[a] = tried[a][best % STENCIL];
    }
    return top;
}
