#include "mesh/transfer.h"

#include "mesh/field.h"
#include "mesh/links.h"
#include "mesh/simd/sweep.h"

enum {
    MOST = RDG_MAX_DEGREE + 1
};

/* A matrix for each axis of an element or of a face, and room for its values. */
typedef struct product {
    int axes, rows, columns;
    double matrix[RDG_AXES][MOST * MOST];
    double values[2][MOST * MOST * MOST]; /* the first holds what it is applied to */
} product;

static const double *apply(product *map)
{
    for (int a = 0; a < map->axes; a++)
        rdg_axis_apply(rdg_power(map->columns, map->axes - 1 - a), rdg_power(map->rows, a),
                       map->rows, map->columns, map->matrix[a], map->values[a % 2],
                       map->values[1 - a % 2]);
    return map->values[map->axes % 2];
}

/* The coarse polynomials at the fine nodes: a row for each node, or else a column. */
static void set_prolongation(const rdg_coarsening *coarse, int64_t element, bool transposed,
                             product *map)
{
    const rdg_basis *fine = &coarse->fine->basis, *basis = &coarse->mesh->basis;
    const rdg_bounds place = rdg_place_in_parent(coarse, element);
    map->axes = coarse->fine->dimension;
    map->rows = transposed ? basis->n : fine->n;
    map->columns = transposed ? fine->n : basis->n;
    for (int a = 0; a < map->axes; a++)
        for (int i = 0; i < fine->n; i++) {
            double row[MOST];
            rdg_lagrange(basis->n, basis->nodes, rdg_between(&place, a, fine->nodes[i]), row);
            for (int j = 0; j < basis->n; j++)
                map->matrix[a][transposed ? j * fine->n + i : i * basis->n + j] = row[j];
        }
}

/* The fine polynomials at those coarse nodes that the element holds, along all axes but one. */
static void set_sampling(const rdg_coarsening *coarse, int64_t element, int except, product *map)
{
    const rdg_basis *fine = &coarse->fine->basis, *basis = &coarse->mesh->basis;
    const rdg_bounds place = rdg_place_in_parent(coarse, element);
    map->axes = 0;
    map->rows = basis->n;
    map->columns = fine->n;
    for (int a = 0; a < coarse->fine->dimension; map->axes += a++ != except)
        for (int j = 0; a != except && j < basis->n; j++) {
            const double x = basis->nodes[j], low = place.lower[a], high = place.upper[a];
            double *row = map->matrix[map->axes] + (ptrdiff_t)j * fine->n;
            rdg_lagrange(fine->n, fine->nodes, 2 * (x - low) / (high - low) - 1, row);
            for (int i = 0; (x < low || (x >= high && high < 1)) && i < fine->n; i++)
                row[i] = 0;
        }
}

typedef struct prolongation {
    const rdg_coarsening *coarse;
    int count;
    const double *from;
    double *to;
} prolongation;

static void prolong_share(const void *context, rdg_share *share)
{
    const prolongation *job = context;
    const rdg_mesh *fine = job->coarse->fine, *mesh = job->coarse->mesh;
    product map;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, fine, batch) {
            set_prolongation(job->coarse, element, false, &map);
            for (int k = 0; k < job->count; k++) {
                rdg_field_get(mesh, job->from + k * mesh->field_size, job->coarse->parent[element],
                              map.values[0]);
                rdg_field_set(fine, job->to + k * fine->field_size, element, apply(&map));
            }
        }
}

void rdg_prolong(const rdg_coarsening *coarse, int count, const double *from, double *to)
{
    rdg_sweep(coarse->fine, prolong_share, &(prolongation){coarse, count, from, to}, 0, NULL);
}

static double mass_at(const rdg_mesh *mesh, int64_t batch, int64_t lane, int node)
{
    return mesh->node_weights[node] * rdg_jacobians(mesh, batch, node)[lane];
}

void rdg_restrict(const rdg_coarsening *coarse, rdg_restriction kind, const double *from,
                  double *to)
{
    const rdg_mesh *fine = coarse->fine, *mesh = coarse->mesh;
    const bool weakly = kind == RDG_WEAKLY;
    product map;
    for (int64_t batch = 0; batch < fine->batches; batch++)
        RDG_FOR_LANES (lane, element, fine, batch) {
            if (weakly)
                set_prolongation(coarse, element, true, &map);
            else
                set_sampling(coarse, element, -1, &map);
            rdg_field_get(fine, from, element, map.values[0]);
            for (int node = 0; weakly && node < fine->element_nodes; node++)
                map.values[0][node] *= mass_at(fine, batch, lane, node);
            const double *part = apply(&map);
            const int64_t parent = coarse->parent[element], its_batch = rdg_batch_of(mesh, parent),
                          its_lane = rdg_lane_of(mesh, parent);
            double *target = to + rdg_field_index(mesh, parent, 0);
            for (int node = 0; node < mesh->element_nodes; node++, target += mesh->lanes)
                *target +=
                    weakly ? part[node] / mass_at(mesh, its_batch, its_lane, node) : part[node];
        }
}

void rdg_restrict_boundary(const rdg_coarsening *coarse, int boundary, const double *from,
                           double *to)
{
    const rdg_mesh *fine = coarse->fine, *mesh = coarse->mesh;
    product map;
    for (int64_t f = 0; f < rdg_open_faces(fine, boundary); f++) {
        const rdg_element_side own = rdg_boundary_face(fine, boundary, f);
        set_sampling(coarse, own.element, own.side / 2, &map);
        for (int k = 0; k < fine->face_nodes; k++)
            map.values[0][k] = from[f * fine->face_nodes + k];
        const double *part = apply(&map);
        const rdg_face face = rdg_face_of(mesh, coarse->parent[own.element], own.side);
        for (int k = 0; k < mesh->face_nodes; k++)
            /* NOLINTNEXTLINE(clang-analyzer-core.*): apply() has filled it */
            to[rdg_data_index(mesh, &face, k)] += part[k];
    }
}
