/* A solution at the nodes of another mesh. Declared in analysis/evaluate.h. */
#include "analysis/evaluate.h"
#include "mesh/field.h"
#include "mesh/simd/sweep.h"

/* The share of the way to its element's centre by which a node looks for its side of a jump. */
static const double INSET = 1e-6;

typedef struct interpolation {
    rdg_locator locator;
    const rdg_solution *earlier;
    const rdg_mesh *mesh;
    rdg_solution *solution;
} interpolation;

static void fill_element(const interpolation *job, int64_t element)
{
    const rdg_mesh *mesh = job->mesh, *from = job->locator.mesh;
    const rdg_local_map centre = rdg_map_at(mesh, element, (double[RDG_AXES]){0});
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t index = rdg_field_index(mesh, element, node);
        double point[RDG_AXES], inset[RDG_AXES], values[1 + RDG_AXES];
        rdg_node_point(mesh, &bounds, index, node, point);
        for (int a = 0; a < RDG_AXES; a++)
            inset[a] = point[a] + INSET * (centre.point[a] - point[a]);
        const int64_t found = rdg_find_location(&job->locator, inset).element;
        if (found < 0)
            continue;
        const rdg_location at = rdg_locate_in(from, found, point);
        rdg_interpolate(from, &at, 1 + mesh->dimension, job->earlier->phi, values);
        for (int k = 0; k <= mesh->dimension; k++)
            job->solution->phi[k * mesh->field_size + index] = values[k];
    }
}

static void fill_share(const void *context, rdg_share *share)
{
    const interpolation *job = context;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, job->mesh, batch)
            fill_element(job, element);
}

rdg_status rdg_interpolate_solution(const rdg_mesh *from, const rdg_solution *earlier,
                                    const rdg_mesh *to, rdg_solution *solution, rdg_error *error)
{
    interpolation job = {.earlier = earlier, .mesh = to, .solution = solution};
    const rdg_status status = rdg_locator_init(&job.locator, from, error);
    if (status == RDG_OK)
        rdg_sweep(to, fill_share, &job, 0, NULL);
    rdg_locator_release(&job.locator);
    return status;
}
