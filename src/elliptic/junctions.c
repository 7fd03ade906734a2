#include "elliptic/junctions.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/labels.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    NONE = -1,
    STRETCH_NODES = 16384 /* whose slots stay in the cache while their junctions are solved */
};

/* The coupling where R is 0. */
static const double PERFECT_CONTACT = 1e200;

/* ---- Solving. ---- */

static void send_slots(const rdg_junctions *self, double *field)
{
    for (int64_t k = 0; k < self->route.sent; k++)
        self->outgoing[self->route.place[k]] = field[self->sent[k]];
    rdg_route_start(&self->route, 1, self->outgoing, field + rdg_slot_count(self->mesh));
    rdg_route_finish(&self->route);
}

void rdg_junctions_solve(const rdg_junctions *self)
{
    send_slots(self, self->phi);
    send_slots(self, self->values);
    rdg_sweep(self->mesh, RDG_FOR_ISA(self->mesh->isa, rdg_junction_kernel), self, 0, NULL);
    rdg_route_start_back(&self->route, 1, self->outgoing,
                         self->values + rdg_slot_count(self->mesh));
    rdg_route_finish(&self->route);
    for (int64_t k = 0; k < self->route.sent; k++)
        self->values[self->sent[k]] = self->outgoing[self->route.place[k]];
}

/* ---- Setting up. ---- */

/* What a junction must know of a slot, in doubles, so that it can be sent. */
typedef struct member {
    double junction;      /* the label of its point; NONE if the slot has no unknown */
    double name;          /* RDG_SIDES times the name of its node, + side */
    double face;          /* the lesser of that and the name of the slot across */
    double row[RDG_AXES]; /* of H, by the axes of the node's faces, with a Robin face's alpha */
    double coupling;      /* |Ja| / R on a contact; else 0 */
} member;

enum {
    MEMBER_SIZE = sizeof(member) / sizeof(double)
};

/* The two sides of a face at a junction. On a boundary the second repeats the first. */
typedef struct unknown {
    int64_t slot[2];
    double stiffness[2];
} unknown;

typedef struct builder {
    rdg_junctions *self;
    const rdg_operator *op;
    double *labels, *names; /* fields */
    rdg_halo halo;          /* of the names */
    member *members;        /* one for each slot, then those received */
    member *outgoing;
    int *ranks;
    int64_t *first; /* for each index into a field: where its junction starts in `order` */
    int64_t *order; /* the members by junction */
    int *sizes;     /* for each such index: of its junction */

    /* Of one stretch. */
    int64_t *sorted; /* its junctions, by their size */
    int64_t *tally;

    /* Of one junction. */
    unknown *unknowns;
    int *unknown_of;
    double *matrix;
} builder;

static void couple_faces(const rdg_operator *op, int64_t element, int side, int node,
                         const rdg_face *faces, double *row)
{
    const rdg_mesh *mesh = op->mesh;
    const int64_t index = rdg_field_index(mesh, element, node);
    const double scale =
        op->nu.values[index] * mesh->geometry.inverse_jacobian[index] / mesh->basis.weights[0];
    for (int j = 0, n = mesh->basis.n, rest = node; j < mesh->dimension; j++, rest /= n) {
        const int other = 2 * j + (rest % n > 0);
        if ((rest % n == 0 || rest % n == n - 1) && !rdg_fixes_phi(op, &faces[other]))
            row[j] = ((side ^ other) % 2 ? -scale : scale) *
                     rdg_stretched_product(mesh, &op->anisotropy, index, side / 2, j);
    }
}

static void describe_slots(const builder *job, int64_t element, int side, const rdg_face *faces)
{
    const rdg_operator *op = job->op;
    const rdg_mesh *mesh = op->mesh;
    const rdg_face *face = &faces[side];
    const rdg_element_side here = {element, side};
    int64_t slot = rdg_slot_index(mesh, here, 0);
    for (int k = 0; k < mesh->face_nodes; k++, slot += mesh->lanes) {
        const int node = rdg_nodes_on(mesh, side)[k];
        const int64_t index = rdg_field_index(mesh, element, node);
        const double area = rdg_node_area(mesh, element, node, side / 2);
        const rdg_face_law law = rdg_law_at(op, here, face, k);
        job->self->impedances[slot] = area * law.z;
        if (law.fixes_phi)
            continue;
        member *own = &job->members[slot];
        own->junction = job->labels[index];
        own->face = own->name = RDG_SIDES * job->names[index] + side;
        couple_faces(op, element, side, node, faces, own->row);
        own->row[side / 2] += area * (law.z + law.alpha);
        if (rdg_is_contact(mesh, face))
            own->coupling =
                fmax(DBL_MIN, fmin(area / rdg_resistance_at(op, face, k), PERFECT_CONTACT));
        if (face->kind != RDG_FACE_BOUNDARY)
            own->face = fmin(own->name, RDG_SIDES * rdg_value_across(&job->halo, job->names,
                                                                     RDG_HALO_SCALAR, face, k) +
                                            face->side);
    }
}

static int rank_of(const rdg_mesh *mesh, const member *slot)
{
    return slot->junction == NONE ? mesh->team.rank
                                  : (int)((int64_t)slot->junction % mesh->team.ranks);
}

/* Collective. Returns how many belong to the junctions of other ranks. */
static int64_t describe_members(const builder *job)
{
    const rdg_mesh *mesh = job->op->mesh;
    for (int64_t i = 0; i < mesh->field_size; i++)
        job->names[i] = (double)(i * mesh->team.ranks + mesh->team.rank);
    rdg_halo_exchange(&job->halo, job->names, NULL);
    for (int64_t slot = 0; slot < rdg_slot_count(mesh); slot++)
        job->members[slot].junction = NONE;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            rdg_face faces[RDG_SIDES] = {0};
            for (int side = 0; side < 2 * mesh->dimension; side++)
                faces[side] = rdg_face_of(mesh, element, side);
            for (int side = 0; side < 2 * mesh->dimension; side++)
                describe_slots(job, element, side, faces);
        }
    int64_t foreign = 0;
    for (int64_t slot = 0; mesh->team.ranks > 1 && slot < rdg_slot_count(mesh); slot++)
        foreign += rank_of(mesh, &job->members[slot]) != mesh->team.rank;
    return foreign;
}

/* Collective. Moves the members to the ranks of their junctions. */
static rdg_status send_members(builder *job, int64_t count, rdg_error *error)
{
    rdg_junctions *self = job->self;
    const rdg_mesh *mesh = self->mesh;
    const int64_t slots = rdg_slot_count(mesh);
    RDG_TEAM_NEW(&mesh->team, self->sent, count, error);
    RDG_TEAM_NEW(&mesh->team, self->outgoing, count, error);
    RDG_TEAM_NEW(&mesh->team, job->ranks, count, error);
    for (int64_t slot = 0, k = 0; k < count; slot++)
        if ((job->ranks[k] = rank_of(mesh, &job->members[slot])) != mesh->team.rank)
            self->sent[k++] = slot;
    RDG_TRY(rdg_route_init(&self->route, &mesh->team, count, job->ranks, MEMBER_SIZE, error));
    RDG_TEAM_NEW(&mesh->team, job->outgoing, count + self->route.received, error);
    for (int64_t k = 0; k < count; k++) {
        job->outgoing[self->route.place[k]] = job->members[self->sent[k]];
        job->members[self->sent[k]].junction = NONE;
    }
    rdg_route_start(&self->route, MEMBER_SIZE, (double *)job->outgoing,
                    (double *)(job->outgoing + count));
    rdg_route_finish(&self->route);
    RDG_TEAM_NEW(&mesh->team, self->phi, slots + self->route.received, error);
    RDG_TEAM_NEW(&mesh->team, self->values, slots + self->route.received, error);
    return RDG_OK;
}

static const member *member_at(const builder *job, int64_t slot)
{
    const int64_t own = rdg_slot_count(job->self->mesh);
    return slot < own ? &job->members[slot] : &job->outgoing[job->self->route.sent + slot - own];
}

/* A counting sort. */
static rdg_status sort_members(builder *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->self->mesh;
    const int64_t slots = rdg_slot_count(mesh) + job->self->route.received;
    RDG_NEW(job->first, mesh->field_size + 2, error);
    RDG_NEW(job->order, slots, error);
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t slot = 0; slot < slots; slot++) {
            const int64_t label = (int64_t)member_at(job, slot)->junction;
            if (label != NONE && pass == 0)
                job->first[label / mesh->team.ranks + 2]++;
            else if (label != NONE)
                job->order[job->first[label / mesh->team.ranks + 1]++] = slot;
        }
        for (int64_t i = 0; pass == 0 && i < mesh->field_size; i++)
            job->first[i + 2] += job->first[i + 1];
    }
    return RDG_OK;
}

/* One member of each face gives it its name. */
static int count_unknowns(const builder *job, int64_t label)
{
    int size = 0;
    for (int64_t k = job->first[label]; k < job->first[label + 1]; k++) {
        const member *own = member_at(job, job->order[k]);
        size += own->face == own->name || own->coupling > 0;
    }
    return size;
}

static rdg_status measure_junctions(builder *job, rdg_error *error)
{
    rdg_junctions *self = job->self;
    RDG_NEW(job->sizes, self->mesh->field_size, error);
    for (int64_t label = 0; label < self->mesh->field_size; label++) {
        job->sizes[label] = count_unknowns(job, label);
        self->largest = job->sizes[label] > self->largest ? job->sizes[label] : self->largest;
    }
    const int64_t largest = self->largest, nodes = self->mesh->field_size / self->mesh->batches;
    self->stretch = STRETCH_NODES / nodes < self->mesh->batches ? STRETCH_NODES / nodes + 1
                                                                : self->mesh->batches;
    RDG_NEW(job->sorted, self->stretch * nodes, error);
    RDG_NEW(job->tally, largest + 2, error);
    RDG_NEW(job->unknowns, largest, error);
    RDG_NEW(job->unknown_of, 2 * largest, error);
    RDG_NEW(job->matrix, largest * largest, error);
    RDG_NEW(self->start, self->mesh->batches + 1, error);
    return RDG_OK;
}

/* A counting sort of the stretch that starts with this batch, the largest first. Returns the number
 * of its junctions, which is 0 if no stretch starts there. */
static int64_t sort_stretch(const builder *job, int64_t batch)
{
    const rdg_mesh *mesh = job->self->mesh;
    const int64_t nodes = mesh->field_size / mesh->batches, batches = job->self->stretch;
    const int64_t end = nodes * (batch + batches < mesh->batches ? batch + batches : mesh->batches);
    const int largest = job->self->largest;
    if (batch % batches != 0)
        return 0;
    memset(job->tally, 0, ((size_t)largest + 2) * sizeof *job->tally);
    for (int64_t label = batch * nodes; label < end; label++)
        job->tally[largest - job->sizes[label] + 1]++;
    for (int k = 0; k <= largest; k++)
        job->tally[k + 1] += job->tally[k];
    const int64_t count = job->tally[largest];
    for (int64_t label = batch * nodes; label < end; label++)
        job->sorted[job->tally[largest - job->sizes[label]]++] = label;
    return count;
}

static rdg_status lay_out(builder *job, rdg_error *error)
{
    rdg_junctions *self = job->self;
    const rdg_mesh *mesh = self->mesh;
    RDG_TRY(rdg_check_short_indices(rdg_slot_count(mesh) + self->route.received, error));
    RDG_TRY(measure_junctions(job, error));
    rdg_junction_cursor end = {0};
    for (int64_t batch = 0; batch < mesh->batches; self->start[++batch] = end)
        for (int64_t k = 0, count = sort_stretch(job, batch); k < count; k += mesh->lanes)
            end = rdg_after_group(end, job->sizes[job->sorted[k]]);
    RDG_NEW(self->sizes, end.group, error);
    RDG_NEW(self->slots, 2 * end.unknown * mesh->lanes, error);
    RDG_NEW(self->stiffnesses, 2 * end.unknown * mesh->lanes, error);
    RDG_NEW(self->inverses, end.entry * mesh->lanes, error);
    RDG_NEW(self->room, rdg_sweep_threads(mesh) * rdg_junction_room(self) * mesh->lanes, error);
    return RDG_OK;
}

/* Gauss-Jordan in place. A positive definite matrix needs no pivoting. */
static void invert(int64_t size, double *matrix)
{
    for (int64_t p = 0; p < size; p++) {
        double *pivot_row = matrix + p * size;
        const double pivot = 1 / pivot_row[p];
        pivot_row[p] = 1;
        for (int64_t j = 0; j < size; j++)
            pivot_row[j] *= pivot;
        for (double *row = matrix; row < matrix + size * size; row += size) {
            const double factor = row[p];
            if (row == pivot_row || factor == 0)
                continue;
            row[p] = 0;
            for (int64_t j = 0; j < size; j++)
                row[j] -= factor * pivot_row[j];
        }
    }
}

static double own_stiffness(const member *slot)
{
    return slot->row[(int64_t)slot->name % RDG_SIDES / 2];
}

static void put_stiffest_first(const builder *job, int count, int64_t *slots)
{
    for (int k = 1; k < count; k++)
        if (own_stiffness(member_at(job, slots[k])) > own_stiffness(member_at(job, slots[0]))) {
            const int64_t former = slots[0];
            slots[0] = slots[k];
            slots[k] = former;
        }
}

static void pair_members(const builder *job, int count, const int64_t *slots, unknown *unknowns)
{
    for (int k = 0, size = 0; k < count; k++) {
        const member *own = member_at(job, slots[k]);
        int u = 0;
        while (u < size &&
               (own->coupling > 0 || member_at(job, unknowns[u].slot[0])->face != own->face))
            u++;
        const int second = u < size;
        if (!second)
            unknowns[size++] = (unknown){.slot[1] = slots[k]};
        unknowns[u].slot[second] = slots[k];
        unknowns[u].stiffness[second] = own->row[0] + own->row[1] + own->row[2];
        job->unknown_of[k] = u;
    }
}

/* Adds row and column `from` to row and column `to`. */
static void add_unknown(int64_t size, double *matrix, int64_t from, int64_t to)
{
    for (int64_t j = 0; j < size; j++)
        matrix[to * size + j] += matrix[from * size + j];
    for (int64_t i = 0; i < size; i++)
        matrix[i * size + to] += matrix[i * size + from];
}

/* A good contact would swamp the rest of its two rows. So before the matrix is inverted, the
 * unknown of the softer side becomes the difference of the two; afterwards that is undone. */
static void couple_contacts(const builder *job, int size, const unknown *unknowns, bool is_inverse,
                            double *matrix)
{
    for (int64_t u = 0; u < size; u++) {
        const member *first = member_at(job, unknowns[u].slot[0]);
        for (int64_t v = u + 1; first->coupling > 0 && v < size; v++) {
            const member *second = member_at(job, unknowns[v].slot[0]);
            if (second->face != first->face)
                continue;
            const int64_t soft = own_stiffness(second) < own_stiffness(first) ? v : u;
            add_unknown(size, matrix, is_inverse ? u + v - soft : soft,
                        is_inverse ? soft : u + v - soft);
            matrix[soft * size + soft] += is_inverse ? 0 : first->coupling;
        }
    }
}

static void build_junction(const builder *job, int64_t label)
{
    const int size = job->sizes[label];
    int64_t *slots = job->order + job->first[label];
    const int count = (int)(job->first[label + 1] - job->first[label]);
    double *matrix = memset(job->matrix, 0, (size_t)size * (size_t)size * sizeof *matrix);
    put_stiffest_first(job, count, slots);
    pair_members(job, count, slots, job->unknowns);
    for (int k = 0; k < count; k++) {
        const member *own = member_at(job, slots[k]);
        const int64_t first_name = (int64_t)own->name / RDG_SIDES * RDG_SIDES;
        for (int other = 0; other < count; other++) {
            const int64_t side = (int64_t)member_at(job, slots[other])->name - first_name;
            if (side >= 0 && side < RDG_SIDES)
                matrix[(int64_t)job->unknown_of[k] * size + job->unknown_of[other]] +=
                    own->row[side / 2];
        }
    }
    couple_contacts(job, size, job->unknowns, false, matrix);
    invert(size, matrix);
    couple_contacts(job, size, job->unknowns, true, matrix);
}

static void store_junction(const builder *job, int64_t size, rdg_junction_cursor at, int lane)
{
    const rdg_junctions *self = job->self;
    const int64_t lanes = self->mesh->lanes, first = job->unknowns->slot[0];
    double *entry = self->inverses + at.entry * lanes + lane;
    for (int64_t u = 0; u < self->sizes[at.group]; u++) {
        const unknown own = u < size ? job->unknowns[u] : (unknown){.slot = {first, first}};
        for (int64_t s = 0, i = 2 * (at.unknown + u) * lanes + lane; s < 2; s++, i += lanes) {
            self->slots[i] = (int32_t)own.slot[s];
            self->stiffnesses[i] = own.stiffness[s];
        }
        for (int64_t v = 0; u < size && v <= u; v++, entry += lanes)
            *entry = job->matrix[u * size + v];
    }
}

static void build_stretch(const builder *job, int64_t batch)
{
    const int lanes = job->self->mesh->lanes;
    const int64_t count = sort_stretch(job, batch);
    rdg_junction_cursor at = job->self->start[batch];
    for (int64_t k = 0; k < count; k += lanes) {
        job->self->sizes[at.group] = job->sizes[job->sorted[k]];
        for (int lane = 0; lane < lanes; lane++) {
            const int64_t label = job->sorted[k + lane < count ? k + lane : count - 1];
            if (k + lane < count)
                build_junction(job, label);
            store_junction(job, job->sizes[label], at, lane);
        }
        at = rdg_after_group(at, job->self->sizes[at.group]);
    }
}

static rdg_status allocate(builder *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->self->mesh;
    RDG_TRY(rdg_field_create(mesh, &job->labels, error));
    RDG_TRY(rdg_field_create(mesh, &job->names, error));
    RDG_TRY(rdg_halo_init(&job->halo, mesh, false, error));
    RDG_NEW(job->members, rdg_slot_count(mesh), error);
    RDG_NEW(job->self->impedances, rdg_slot_count(mesh), error);
    return RDG_OK;
}

static rdg_status build(builder *job, rdg_error *error)
{
    const rdg_team *team = &job->self->mesh->team;
    RDG_TRY(rdg_team_agree(team, allocate(job, error), error));
    RDG_TRY(rdg_label_points(job->self->mesh, job->labels, error));
    RDG_TRY(send_members(job, describe_members(job), error));
    RDG_TRY(rdg_team_agree(team, sort_members(job, error), error));
    RDG_TRY(rdg_team_agree(team, lay_out(job, error), error));
    for (int64_t batch = 0; batch < job->self->mesh->batches; batch++)
        build_stretch(job, batch);
    return RDG_OK;
}

rdg_status rdg_junctions_init(rdg_junctions *junctions, const rdg_operator *op, rdg_error *error)
{
    *junctions = (rdg_junctions){.mesh = op->mesh};
    builder job = {.self = junctions, .op = op};
    const rdg_status status = build(&job, error);
    rdg_halo_release(&job.halo);
    RDG_FREE(job.labels, job.names, job.members, job.outgoing, job.ranks, job.first, job.order,
             job.sizes, job.sorted, job.tally, job.unknowns, job.unknown_of, job.matrix);
    return status;
}

void rdg_junctions_release(rdg_junctions *self)
{
    rdg_route_release(&self->route);
    RDG_FREE(self->phi, self->values, self->impedances, self->start, self->sizes, self->slots,
             self->stiffnesses, self->inverses, self->room, self->sent, self->outgoing);
    *self = (rdg_junctions){0};
}
