#include "elliptic/multigrid/aggregates.h"

#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>

/* The cells of an element fall into kinds, which do not touch each other. Bit a of a kind is set
 * if its cells hold the top mode along axis a. */
enum {
    KINDS = 1 << RDG_AXES,
    LONGEST = 3 /* cells of an aggregate along an axis */
};

/* An axis is weak if it conducts less than this share of the best. */
static const double WEAK = 0.2;

/* Cells of which the ground takes this share of the diagonal need no coarse level. */
static const double GROUNDED = 0.1;

/* How the cells of one kind are joined. */
typedef struct pattern {
    unsigned char parts[RDG_AXES]; /* along each axis; all 0 if they get no rows */
} pattern;

typedef struct builder {
    rdg_aggregates *coarse;
    const rdg_mesh *mesh;
    const bool *cut;
    pattern (*patterns)[KINDS]; /* of each element */
    struct cell {
        unsigned char kind, index[RDG_AXES];
    } * cells; /* of an element */
    /* A field for each axis, with a tail: the resistance from the aggregate's middle to its end. */
    double *depth;
    rdg_sparse *matrix;
} builder;

static void choose_patterns(const builder *self, int64_t element)
{
    const rdg_subcells *cells = self->coarse->cells;
    const rdg_mesh *mesh = self->mesh;
    const int p = mesh->basis.degree;
    double onward[KINDS][RDG_AXES] = {{0}}, least_grounded[KINDS] = {1, 1, 1, 1, 1, 1, 1, 1};
    for (int64_t cell = 0, i = rdg_field_index(mesh, element, 0); cell < mesh->element_nodes;
         cell++, i += mesh->lanes) {
        const int kind = self->cells[cell].kind;
        const double grounded = cells->ground[i] * cells->inverse_diagonal[i];
        least_grounded[kind] = grounded < least_grounded[kind] ? grounded : least_grounded[kind];
        for (int a = 0; a < mesh->dimension; a++)
            onward[kind][a] += cells->onward[a][i];
    }
    for (int kind = 0; kind < 1 << mesh->dimension; kind++) {
        const double best = fmax(fmax(onward[kind][0], onward[kind][1]), onward[kind][2]);
        for (int a = 0; a < RDG_AXES && (kind == 0 || least_grounded[kind] < GROUNDED); a++) {
            const bool joins = !self->cut[element] && onward[kind][a] >= WEAK * best;
            self->patterns[element][kind].parts[a] =
                (unsigned char)(a >= mesh->dimension || kind >> a & 1 ? 1
                                : joins                               ? (p + LONGEST - 1) / LONGEST
                                                                      : p);
        }
    }
}

static int count_rows(pattern of)
{
    return of.parts[0] * of.parts[1] * of.parts[2];
}

static void plan_share(const void *context, rdg_share *share)
{
    const builder *self = context;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, self->mesh, batch) {
            choose_patterns(self, element);
            for (int kind = 0; kind < KINDS; kind++)
                self->coarse->start[element + 1] += count_rows(self->patterns[element][kind]);
        }
}

static void number_cells(const builder *self, int64_t element)
{
    const rdg_mesh *mesh = self->mesh;
    const pattern *patterns = self->patterns[element];
    int64_t first[KINDS] = {self->coarse->first_row + self->coarse->start[element]};
    for (int kind = 1; kind < KINDS; kind++)
        first[kind] = first[kind - 1] + count_rows(patterns[kind - 1]);
    double *row = self->coarse->row + rdg_field_index(mesh, element, 0);
    for (const struct cell *cell = self->cells; cell < self->cells + mesh->element_nodes;
         cell++, row += mesh->lanes) {
        const unsigned char *parts = patterns[cell->kind].parts;
        int number = 0;
        for (int a = mesh->dimension - 1; a >= 0; a--)
            number = number * parts[a] + (parts[a] <= 1 ? 0
                                                        : (2 * cell->index[a] + 1) * parts[a] /
                                                              (2 * mesh->basis.degree));
        *row = parts[0] ? (double)(1 + first[cell->kind] + number) : 0;
    }
}

/* Along a line of Gauss cells. Also counts the ways out of each aggregate, for the matrix's room.
 */
static void measure_depths(const builder *self, int axis, int64_t first)
{
    const rdg_mesh *mesh = self->mesh;
    const int64_t stride = (int64_t)rdg_power(mesh->basis.n, axis) * mesh->lanes,
                  end = first + mesh->basis.degree * stride;
    const double *row = self->coarse->row;
    for (int64_t from = first, to = first; from < end && row[from] > 0; from = to) {
        double resistance = 0;
        for (to = from + stride; to < end && row[to] == row[from]; to += stride)
            resistance += 1 / self->coarse->cells->onward[axis][to - stride];
        self->depth[axis * mesh->field_size + from] =
            self->depth[axis * mesh->field_size + to - stride] = resistance / 2;
        self->matrix->start[(int64_t)row[from] - self->coarse->first_row] += 2;
    }
}

static void number_share(const void *context, rdg_share *share)
{
    const builder *self = context;
    const rdg_mesh *mesh = self->mesh;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            const int64_t first = rdg_field_index(mesh, element, 0);
            number_cells(self, element);
            for (int64_t row = self->coarse->start[element]; row < self->coarse->start[element + 1];
                 row++)
                self->matrix->start[row + 1] = 1;
            for (int a = 0; a < mesh->dimension; a++)
                for (int k = 0; k < mesh->face_nodes; k++)
                    measure_depths(self, a,
                                   first + (int64_t)rdg_nodes_on(mesh, 2 * a)[k] * mesh->lanes);
        }
}

/* From the aggregate of cell i to that of cell j. The way runs from middle to middle, as it would
 * on a coarser grid; the cells' own conductance would be several times too high. */
static void connect(const builder *self, int64_t i, int64_t j, double conductance, double depths)
{
    const int64_t own = (int64_t)self->coarse->row[i] - 1,
                  other = (int64_t)self->coarse->row[j] - 1;
    if (own < 0 || conductance == 0 || (own == other && conductance > 0))
        return;
    const double coupling = conductance / (1 + fabs(conductance) * depths);
    rdg_sparse_add(self->matrix, own - self->coarse->first_row, own, fabs(coupling));
    if (other >= 0)
        rdg_sparse_add(self->matrix, own - self->coarse->first_row, other, -coupling);
}

static void connect_inside(const builder *self, int64_t i)
{
    const rdg_subcells *cells = self->coarse->cells;
    const int64_t own = (int64_t)self->coarse->row[i] - 1;
    if (own < 0)
        return;
    rdg_sparse_add(self->matrix, own - self->coarse->first_row, own, cells->ground[i]);
    for (int64_t a = 0, stride = self->mesh->lanes; a < self->mesh->dimension;
         a++, stride *= self->mesh->basis.n) {
        const double *depth = self->depth + a * self->mesh->field_size,
                     onward = cells->onward[a][i];
        if (onward == 0 || self->coarse->row[i + stride] == self->coarse->row[i])
            continue;
        connect(self, i, i + stride, onward, depth[i] + depth[i + stride]);
        connect(self, i + stride, i, onward, depth[i] + depth[i + stride]);
    }
}

static void connect_outside(const builder *self, rdg_element_side own)
{
    const rdg_subcells *cells = self->coarse->cells;
    const rdg_mesh *mesh = self->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    const int64_t first = rdg_field_index(mesh, own.element, rdg_subcell_offset(mesh, own.side));
    const double *outward = cells->outward + rdg_slot_index(mesh, own, 0);
    for (int k = 0; k < mesh->face_nodes; k++, outward += mesh->lanes) {
        const int64_t i = first + (int64_t)rdg_nodes_on(mesh, own.side)[k] * mesh->lanes;
        if (self->coarse->row[i] > 0)
            connect(self, i, rdg_subcell_across(cells, own, k), *outward,
                    self->depth[own.side / 2 * mesh->field_size + i] +
                        rdg_axis_value_across(cells, self->depth, own, &face, k));
    }
}

static void connect_share(const void *context, rdg_share *share)
{
    const builder *self = context;
    const rdg_mesh *mesh = self->mesh;
    for (int64_t i = share->first; i < share->end; i++)
        connect_inside(self, i);
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch)
            for (int side = 0; side < 2 * mesh->dimension; side++)
                connect_outside(self, (rdg_element_side){element, side});
}

static rdg_status plan(builder *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->mesh;
    rdg_aggregates *coarse = self->coarse;
    RDG_NEW(coarse->start, mesh->elements + 1, error);
    RDG_NEW(coarse->row, mesh->field_size + coarse->cells->tail, error);
    RDG_NEW(self->depth, mesh->dimension * mesh->field_size + coarse->cells->tail, error);
    RDG_NEW(self->patterns, mesh->elements, error);
    RDG_NEW(self->cells, mesh->element_nodes, error);
    for (int cell = 0; cell < mesh->element_nodes; cell++)
        for (int a = 0, rest = cell; a < mesh->dimension; a++, rest /= mesh->basis.n) {
            self->cells[cell].index[a] = (unsigned char)(rest % mesh->basis.n);
            self->cells[cell].kind |=
                (unsigned char)((rest % mesh->basis.n == mesh->basis.degree) << a);
        }
    rdg_sweep(mesh, plan_share, self, 0, NULL);
    for (int64_t element = 0; element < mesh->elements; element++)
        coarse->start[element + 1] += coarse->start[element];
    coarse->rows = coarse->start[mesh->elements];
    return rdg_sparse_init(self->matrix, coarse->rows, error);
}

static rdg_status build(builder *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->mesh;
    RDG_TRY(rdg_team_agree(&mesh->team, plan(self, error), error));
    self->coarse->first_row = rdg_team_sum_before(&mesh->team, self->coarse->rows);
    rdg_sweep(mesh, number_share, self, 0, NULL);
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_sparse_make_room(self->matrix, error), error));
    rdg_subcells_exchange(self->coarse->cells, false, self->coarse->row);
    rdg_subcells_exchange(self->coarse->cells, true, self->depth);
    rdg_sweep(mesh, connect_share, self, 0, NULL);
    rdg_sparse_pack(self->matrix);
    return RDG_OK;
}

rdg_status rdg_aggregates_init(rdg_aggregates *coarse, const rdg_subcells *cells, const bool *cut,
                               rdg_sparse *matrix, rdg_error *error)
{
    *coarse = (rdg_aggregates){.cells = cells};
    *matrix = (rdg_sparse){0};
    builder self = {coarse, cells->mesh, cut, .matrix = matrix};
    const rdg_status status = build(&self, error);
    RDG_FREE(self.patterns, self.cells, self.depth);
    return status;
}

void rdg_aggregates_release(rdg_aggregates *coarse)
{
    RDG_FREE(coarse->start, coarse->row);
    *coarse = (rdg_aggregates){0};
}

typedef struct transfer {
    const rdg_aggregates *coarse;
    const double *from;
    double *to;
} transfer;

static void sum_share(const void *context, rdg_share *share)
{
    const transfer job = *(const transfer *)context;
    const int64_t *start = job.coarse->start, before = 1 + job.coarse->first_row;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, job.coarse->cells->mesh, batch)
            for (int64_t row = start[element]; row < start[element + 1]; row++)
                job.to[row] = 0;
    for (int64_t i = share->first; i < share->end; i++)
        if (job.coarse->row[i] > 0)
            job.to[(int64_t)job.coarse->row[i] - before] += job.from[i];
}

static void add_share(const void *context, rdg_share *share)
{
    const transfer job = *(const transfer *)context;
    const int64_t before = 1 + job.coarse->first_row;
    for (int64_t i = share->first; i < share->end; i++)
        if (job.coarse->row[i] > 0)
            job.to[i] += job.from[(int64_t)job.coarse->row[i] - before];
}

void rdg_sum_over_aggregates(const rdg_aggregates *coarse, const double *field, double *sums)
{
    rdg_sweep(coarse->cells->mesh, sum_share, &(transfer){coarse, field, sums}, 0, NULL);
}

void rdg_add_to_subcells(const rdg_aggregates *coarse, const double *values, double *field)
{
    rdg_sweep(coarse->cells->mesh, add_share, &(transfer){coarse, values, field}, 0, NULL);
}
