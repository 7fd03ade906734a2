#include "mesh/refine/tiling.h"

#include "mesh/frame.h"

#include <math.h>

enum {
    NEWTON_STEPS = 12
};

rdg_status rdg_tiling_create(const rdg_file_mesh *model, int64_t tiles, rdg_file_mesh **tiling,
                             rdg_error *error)
{
    RDG_NEW(*tiling, 1, error);
    rdg_file_mesh *mesh = *tiling;
    *mesh = *model;
    mesh->elements = tiles;
    mesh->tiles = rdg_allocate(tiles, sizeof *mesh->tiles, error);
    mesh->faces = rdg_allocate(tiles * 2 * mesh->dimension, sizeof *mesh->faces, error);
    mesh->region = rdg_allocate(tiles, sizeof *mesh->region, error);
    mesh->tag = rdg_allocate(tiles, sizeof *mesh->tag, error);
    return mesh->tiles && mesh->faces && mesh->region && mesh->tag ? RDG_OK : RDG_ERROR_MEMORY;
}

void rdg_tiling_destroy(rdg_file_mesh **tiling)
{
    if (*tiling)
        RDG_FREE((*tiling)->tiles, (*tiling)->faces, (*tiling)->region, (*tiling)->tag, *tiling);
    *tiling = NULL;
}

rdg_tile rdg_inherit_tile(const rdg_file_mesh *model, int64_t element, rdg_file_mesh *tiling,
                          int64_t tile)
{
    tiling->region[tile] = model->region[element];
    tiling->tag[tile] = model->tag[element];
    if (model->tiles)
        return model->tiles[element];
    rdg_tile whole = {.element = element, .feature = -1, .layer_of = -1};
    for (int corner = 0; corner < 8; corner++)
        for (int a = 0; a < 3; a++)
            whole.corner[corner][a] = corner >> a & 1 ? 1 : -1;
    return whole;
}

static double blend(double lower, double upper, double share)
{
    return share == 1 ? upper : lower + (upper - lower) * share;
}

void rdg_point_in_tile(const rdg_tile *tile, const double *shares, double *point)
{
    const double(*c)[3] = tile->corner, s = shares[0], t = shares[1], u = shares[2];
    for (int a = 0; a < 3; a++)
        point[a] = blend(blend(blend(c[0][a], c[1][a], s), blend(c[2][a], c[3][a], s), t),
                         blend(blend(c[4][a], c[5][a], s), blend(c[6][a], c[7][a], s), t), u);
}

/* The map is linear along each axis, so a difference gives its tangent. Returns the step's size. */
static double take_newton_step(const rdg_tile *tile, int dimension, const double *point,
                               double *shares)
{
    double at[3], gap[3] = {0}, size = 0;
    rdg_point_in_tile(tile, shares, at);
    rdg_frame frame = RDG_UNIT_FRAME;
    for (int i = 0; i < dimension && i < 3; i++) {
        double ahead[3] = {shares[0], shares[1], shares[2]};
        ahead[i] += 1;
        rdg_point_in_tile(tile, ahead, ahead);
        for (int a = 0; a < dimension && a < 3; a++)
            frame.tangent[i][a] = ahead[a] - at[a];
        gap[i] = point[i] - at[i];
    }
    rdg_complete_frame(&frame);
    for (int i = 0; i < dimension; i++) {
        const double step = rdg_dot3(frame.cofactor[i], gap) / frame.jacobian;
        shares[i] = fmax(-0.1, fmin(shares[i] + step, 1.1)); /* further out the map may fold */
        size = fmax(size, fabs(step));
    }
    return size;
}

double rdg_shares_in_tile(const rdg_tile *tile, int dimension, const double *point, double *shares)
{
    shares[0] = shares[1] = shares[2] = 0.5;
    for (int step = 0; step < NEWTON_STEPS; step++)
        if (take_newton_step(tile, dimension, point, shares) < 1e-5)
            break;
    double excess = 0;
    for (int a = 0; a < dimension; a++)
        excess = fmax(excess, fabs(shares[a] - 0.5) - 0.5);
    return excess;
}
