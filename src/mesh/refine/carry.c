/* Fields on a finer layout. Declared in mesh/refine/layout.h.
 *
 * The ranks share the two meshes differently, so the coarse elements go round them in blocks. Most
 * fine elements are a box within one coarse element. Those in new layers are filled node by node.
 */
#include "mesh/box/view.h"
#include "mesh/field.h"
#include "mesh/refine/layout.h"

#include <math.h>
#include <string.h>

/* In shares of a tile. Within that, a point counts as inside, and two points as one. */
static const double SLACK = 1e-4;

typedef struct carrier {
    const rdg_layout *coarse, *fine;
    const rdg_mesh *from, *to;
    int count;
    double *carried;
    int64_t *first_tile;  /* of each root, in the coarse layout */
    int64_t record, held; /* the doubles for one element: its number and its values; how many */
    double *block, *spare, *room;
    rdg_map slots; /* from a number to its place in the block */
} carrier;

/* A point in a coarse element. */
typedef struct source {
    int64_t number;
    double shares[RDG_AXES];
} source;

/* At the nodes of a box between two points of a coarse element, or with `points` = 1 at the first.
 * Writes to the fine element from one of its nodes on. */
static void interpolate(const carrier *job, const source *low, const source *high, int points,
                        int64_t element, int node)
{
    const int d = job->to->dimension, n = job->from->basis.n;
    const int64_t slot = rdg_map_get(&job->slots, (uint64_t)low->number);
    double matrix[RDG_AXES][RDG_MAX_NODES * RDG_MAX_NODES];
    for (int a = 0; a < d && slot >= 0; a++)
        for (int64_t i = 0; i < points; i++) {
            const double t = (1 + job->to->basis.nodes[i]) / 2;
            const double share = low->shares[a] + t * (high->shares[a] - low->shares[a]);
            rdg_lagrange(n, job->from->basis.nodes, 2 * fmax(0, fmin(share, 1)) - 1,
                         matrix[a] + i * n);
        }
    for (int64_t k = 0; k < job->count && slot >= 0; k++) {
        const double *values = job->block + slot * job->record + 1 + k * job->from->element_nodes;
        values = rdg_tensor_apply(d, points, n, (const double *[]){matrix[0], matrix[1], matrix[2]},
                                  values, job->room, job->to->element_nodes);
        double *out = job->carried + k * job->to->field_size;
        for (int i = 0; i < rdg_power(points, d); i++)
            out[rdg_field_index(job->to, element, node + i)] = values[i];
    }
}

static void fill_in_box(const carrier *job, int64_t element)
{
    const rdg_mesh_spec *coarse = &job->coarse->spec, *fine = &job->fine->spec;
    source low = {0}, high = {0};
    int64_t rest = rdg_number_in_spec(job->to, element), stride = 1;
    for (int a = 0; a < fine->dimension; stride *= coarse->elements[a++]) {
        const double *own = fine->edges[a] + rest % fine->elements[a];
        const int64_t i = rdg_locate(coarse->elements[a], coarse->edges[a], (own[0] + own[1]) / 2);
        const double *theirs = coarse->edges[a] + i;
        low.shares[a] = (own[0] - theirs[0]) / (theirs[1] - theirs[0]);
        high.shares[a] = (own[1] - theirs[0]) / (theirs[1] - theirs[0]);
        low.number += i * stride;
        rest /= fine->elements[a];
    }
    interpolate(job, &low, &high, job->to->basis.n, element, 0);
}

static bool may_hold(const rdg_tile *tile, int dimension, const double *point)
{
    for (int a = 0; a < dimension; a++) {
        double least = INFINITY, most = -INFINITY;
        for (int corner = 0; corner < 1 << dimension; corner++) {
            least = tile->corner[corner][a] < least ? tile->corner[corner][a] : least;
            most = tile->corner[corner][a] > most ? tile->corner[corner][a] : most;
        }
        if (fabs(point[a] - (least + most) / 2) > (0.5 + SLACK) * (most - least))
            return false;
    }
    return true;
}

/* The search starts at the tile that was found last. */
static source find_source(const carrier *job, const rdg_tile *tile, const double *shares,
                          int64_t last)
{
    const int64_t first = job->first_tile[tile->root];
    const int64_t count = job->first_tile[tile->root + 1] - first;
    source best = {last, {0.5, 0.5, 0.5}};
    double point[RDG_AXES], least = INFINITY;
    rdg_point_in_tile(tile, shares, point);
    for (int64_t k = 0; k < count && least > SLACK; k++) {
        source tried = {.number = first + (last - first + k) % count};
        const rdg_tile *other = &job->coarse->tiling->tiles[tried.number];
        const double excess =
            may_hold(other, job->to->dimension, point)
                ? rdg_shares_in_tile(other, job->to->dimension, point, tried.shares)
                : INFINITY;
        best = excess < least ? tried : best;
        least = fmin(least, excess);
    }
    return best;
}

static bool is_box_within(const carrier *job, const rdg_tile *tile, source *low, source *high)
{
    const int d = job->to->dimension;
    const rdg_tile *other = &job->coarse->tiling->tiles[low->number];
    if (rdg_shares_in_tile(other, d, tile->corner[0], low->shares) > SLACK ||
        rdg_shares_in_tile(other, d, tile->corner[7], high->shares) > SLACK)
        return false;
    for (int corner = 1; corner + 1 < 1 << d; corner++) {
        double shares[RDG_AXES];
        (void)rdg_shares_in_tile(other, d, tile->corner[corner], shares);
        for (int a = 0; a < d; a++)
            if (fabs(shares[a] - (corner >> a & 1 ? high : low)->shares[a]) > SLACK)
                return false;
    }
    return true;
}

static void fill_tile(const carrier *job, int64_t element)
{
    const rdg_basis *basis = &job->to->basis;
    const rdg_tile *tile = &job->fine->tiling->tiles[rdg_number_in_spec(job->to, element)];
    source at = find_source(job, tile, (double[]){0.5, 0.5, 0.5}, job->first_tile[tile->root]);
    source high = at;
    if (is_box_within(job, tile, &at, &high)) {
        interpolate(job, &at, &high, basis->n, element, 0);
        return;
    }
    for (int node = 0; node < job->to->element_nodes; node++) {
        double shares[RDG_AXES];
        for (int a = 0, rest = node; a < RDG_AXES; a++, rest /= basis->n)
            shares[a] = (1 + basis->nodes[rest % basis->n]) / 2;
        at = find_source(job, tile, shares, at.number);
        interpolate(job, &at, &at, 1, element, node);
    }
}

static rdg_status use_block(carrier *job, rdg_error *error)
{
    free(job->slots.slots);
    job->slots = (rdg_map){0};
    for (int64_t slot = 0; slot < job->held; slot++)
        RDG_TRY(rdg_map_put(&job->slots, (uint64_t)job->block[slot * job->record], slot, error));
    for (int64_t element = 0; element < job->to->elements; element++)
        (job->fine->tiling ? fill_tile : fill_in_box)(job, element);
    return RDG_OK;
}

static void pass_block(carrier *job)
{
    const rdg_team *team = &job->to->team;
    const int next = (team->rank + 1) % team->ranks,
              previous = (team->rank + team->ranks - 1) % team->ranks;
    double coming = 0, *sent = job->block;
    rdg_team_pass(team, next, &(double){(double)job->held}, 1, previous, &coming, 1);
    job->block = job->spare;
    job->spare = sent;
    rdg_team_pass(team, next, sent, job->held * job->record, previous, job->block,
                  (int64_t)coming * job->record);
    job->held = (int64_t)coming;
}

static rdg_status carry(carrier *job, const double *fields, rdg_error *error)
{
    const rdg_mesh *from = job->from;
    const rdg_team *team = &from->team;
    const rdg_file_mesh *tiling = job->coarse->tiling;
    double most = (double)from->elements;
    rdg_team_max(team, &most, 1);
    RDG_TEAM_NEW(team, job->block, (int64_t)most * job->record, error);
    RDG_TEAM_NEW(team, job->spare, team->ranks > 1 ? (int64_t)most * job->record : 0, error);
    RDG_TEAM_NEW(team, job->room, (int64_t)2 * job->to->element_nodes, error);
    RDG_TEAM_NEW(team, job->first_tile, tiling ? job->coarse->roots->count + 1 : 0, error);
    for (int64_t tile = 0; tiling && tile < tiling->elements; tile++)
        job->first_tile[tiling->tiles[tile].root + 1] = tile + 1;
    for (int64_t element = 0; element < from->elements; element++) {
        double *record = job->block + element * job->record;
        record[0] = (double)rdg_number_in_spec(from, element);
        for (int64_t k = 0; k < job->count; k++)
            rdg_field_get(from, fields + k * from->field_size, element,
                          record + 1 + k * from->element_nodes);
    }
    for (int turn = 0; turn < team->ranks; turn++) {
        if (turn > 0)
            pass_block(job);
        RDG_TRY(rdg_team_agree(team, use_block(job, error), error));
    }
    return RDG_OK;
}

rdg_status rdg_carry_fields(const rdg_layout *coarse, const rdg_mesh *from, const double *fields,
                            int count, const rdg_layout *fine, const rdg_mesh *to, double *carried,
                            rdg_error *error)
{
    carrier job = {coarse,
                   fine,
                   from,
                   to,
                   count,
                   .record = 1 + (int64_t)count * from->element_nodes,
                   .held = from->elements};
    job.carried = carried;
    const rdg_status status = carry(&job, fields, error);
    RDG_FREE(job.first_tile, job.block, job.spare, job.room, job.slots.slots);
    return status;
}
