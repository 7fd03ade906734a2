#include "relax/forecast.h"

#include "problem/scales.h"

#include <math.h>

/* From this unevenness on, explicit steps take over three times as long as CVODE's. */
static const double GRADED = 1.3;

/* On so few nodes a mesh is cheap until it is this uneven. */
static const double FEW_NODES = 2000, STRONGLY_GRADED = 4;

/* In units of 1 / T_r. The estimate of a rate is pessimistic, so this is well below the rate at
 * which a march is handed over. */
static const double VERY_SLOW = 0.02;

/* The width of the element of mean volume, over the geometric mean of the widths. The step follows
 * the latter, and the smallest elements slow the decay as well. */
static double unevenness(const rdg_mesh *mesh)
{
    double sums[3] = {0, 0, (double)mesh->elements};
    for (int64_t element = 0; element < mesh->elements; element++) {
        double volume = 1;
        for (int a = 0; a < mesh->dimension; a++)
            volume *= rdg_element_width(mesh, element, a);
        sums[0] += volume;
        sums[1] += log(volume);
    }
    rdg_team_sum(&mesh->team, sums, 3);
    return exp((log(sums[0] / sums[2]) - sums[1] / sums[2]) / mesh->dimension);
}

const char *rdg_why_it_crawls(const rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    if (unevenness(mesh) > ((double)mesh->total_nodes > FEW_NODES ? GRADED : STRONGLY_GRADED))
        return "The grading of the mesh makes explicit steps slow";
    if (op->length > 10 * rdg_longest_extent(mesh))
        return "A scheme.length far above the size of the domain makes explicit steps slow";
    return NULL;
}

bool rdg_has_slow_shape(const rdg_operator *op)
{
    return rdg_lowest_stiffness(op) * op->length * op->length < VERY_SLOW * op->least_conducting_nu;
}
