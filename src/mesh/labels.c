/* Each rank joins its own nodes into sets. Then the least label of each set spreads through the
 * halo, until none changes. */
#include "mesh/labels.h"

#include "base/tables.h"
#include "mesh/field.h"
#include "mesh/halo.h"

#include <limits.h>
#include <math.h>

typedef struct forest {
    const rdg_mesh *mesh;
    int64_t *parent; /* a field; never above the node's own index */
    rdg_halo halo;
} forest;

static void join_element(const forest *sets, int64_t element, bool whole)
{
    const rdg_mesh *mesh = sets->mesh;
    const int64_t first = rdg_field_index(mesh, element, 0), lanes = mesh->lanes;
    for (int64_t node = 1; whole && node < mesh->element_nodes; node++)
        sets->parent[first + node * lanes] = first;
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const rdg_face face = rdg_face_of(mesh, element, side);
        if (face.kind != RDG_FACE_INNER || face.index < element)
            continue;
        const int64_t other = rdg_field_index(mesh, face.index, 0);
        if (whole)
            rdg_join_sets(sets->parent, first, other);
        for (int k = 0; !whole && k < mesh->face_nodes; k++)
            rdg_join_sets(sets->parent, first + rdg_nodes_on(mesh, side)[k] * lanes,
                          other + rdg_touching_node(mesh, &face, k) * lanes);
    }
}

/* With `whole`, an element's nodes are joined too. */
static rdg_status plant(forest *sets, bool whole, rdg_error *error)
{
    const rdg_mesh *mesh = sets->mesh;
    RDG_TRY(rdg_halo_init(&sets->halo, mesh, false, error));
    RDG_NEW(sets->parent, mesh->field_size, error);
    for (int64_t i = 0; i < mesh->field_size; i++)
        sets->parent[i] = i;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch)
            join_element(sets, element, whole);
    return RDG_OK;
}

/* Returns whether a root's label fell. */
static bool take_from_halo(const forest *sets, double *labels)
{
    const rdg_mesh *mesh = sets->mesh;
    bool changed = false;
    for (int64_t f = 0; f < mesh->topology.links->halo.sent; f++) {
        const rdg_element_side own = mesh->topology.links->sent[f];
        const rdg_face face = rdg_face_of(mesh, own.element, own.side);
        for (int k = 0; k < mesh->face_nodes; k++) {
            const int64_t node =
                rdg_field_index(mesh, own.element, rdg_nodes_on(mesh, own.side)[k]);
            const double other = rdg_value_across(&sets->halo, labels, RDG_HALO_SCALAR, &face, k);
            changed |= other < labels[sets->parent[node]];
            labels[sets->parent[node]] = fmin(labels[sets->parent[node]], other);
        }
    }
    return changed;
}

/* Collective. Only the roots' labels count at the start. */
static void spread_least(const forest *sets, double *labels)
{
    for (double changed = 1; changed > 0; rdg_team_max(&sets->mesh->team, &changed, 1)) {
        for (int64_t i = 0; i < sets->mesh->field_size; i++)
            labels[i] = labels[sets->parent[i]];
        rdg_halo_exchange(&sets->halo, labels, NULL);
        changed = take_from_halo(sets, labels);
    }
}

static double own_label(const rdg_mesh *mesh, int64_t index)
{
    return (double)(index * mesh->team.ranks + mesh->team.rank);
}

/* Collective. A neighbour across a joined boundary is in the halo even if it is this rank's, which
 * its own label tells. Else each such boundary would take a round of spreading. In the end each
 * node's parent is its root. */
static void join_own_halo(const forest *sets, const double *labels)
{
    const rdg_mesh *mesh = sets->mesh;
    rdg_halo_exchange(&sets->halo, labels, NULL);
    for (int64_t f = 0; f < mesh->topology.links->halo.sent; f++) {
        const rdg_element_side own = mesh->topology.links->sent[f];
        const rdg_face face = rdg_face_of(mesh, own.element, own.side);
        for (int k = 0; k < mesh->face_nodes; k++) {
            const int64_t other =
                (int64_t)rdg_value_across(&sets->halo, labels, RDG_HALO_SCALAR, &face, k);
            if (other % mesh->team.ranks == mesh->team.rank)
                rdg_join_sets(sets->parent,
                              rdg_field_index(mesh, own.element, rdg_nodes_on(mesh, own.side)[k]),
                              other / mesh->team.ranks);
        }
    }
    for (int64_t i = 0; i < mesh->field_size; i++)
        sets->parent[i] = sets->parent[sets->parent[i]];
}

static rdg_status label(forest *sets, bool whole, double *labels, rdg_error *error)
{
    RDG_TRY(rdg_team_agree(&sets->mesh->team, plant(sets, whole, error), error));
    for (int64_t i = 0; i < sets->mesh->field_size; i++)
        labels[i] = own_label(sets->mesh, i);
    join_own_halo(sets, labels);
    spread_least(sets, labels);
    return RDG_OK;
}

static void fell(forest *sets)
{
    rdg_halo_release(&sets->halo);
    free(sets->parent);
}

rdg_status rdg_label_points(const rdg_mesh *mesh, double *labels, rdg_error *error)
{
    forest sets = {.mesh = mesh};
    const rdg_status status = label(&sets, false, labels, error);
    fell(&sets);
    return status;
}

rdg_status rdg_least_at_points(const rdg_mesh *mesh, int count, double *fields, rdg_error *error)
{
    double *labels = NULL;
    RDG_TEAM_NEW(&mesh->team, labels, mesh->field_size, error);
    forest sets = {.mesh = mesh};
    const rdg_status status = label(&sets, false, labels, error);
    for (int k = 0; k < count && status == RDG_OK; k++, fields += mesh->field_size) {
        for (int64_t i = 0; i < mesh->field_size; i++)
            fields[sets.parent[i]] = fmin(fields[sets.parent[i]], fields[i]);
        spread_least(&sets, fields);
    }
    fell(&sets);
    free(labels);
    return status;
}

/* A piece starts at the element that kept its own label. Those are numbered, and spread again. */
static rdg_status number_pieces(rdg_mesh *mesh, const forest *sets, double *labels,
                                rdg_error *error)
{
    int64_t own = 0;
    for (int64_t element = 0; element < mesh->elements; element++) {
        const int64_t i = rdg_field_index(mesh, element, 0);
        own += labels[i] == own_label(mesh, i);
    }
    double total = (double)own;
    rdg_team_sum(&mesh->team, &total, 1);
    if (total == 1)
        return RDG_OK;
    if (total > INT_MAX / 4)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "mesh: it falls into %.3g pieces", total);
    mesh->topology.pieces = (int)total;
    RDG_TEAM_NEW(&mesh->team, mesh->topology.piece, mesh->elements, error);
    RDG_TEAM_NEW(&mesh->team, mesh->topology.piece_start, mesh->topology.pieces, error);
    for (int piece = 0; piece < mesh->topology.pieces; piece++)
        mesh->topology.piece_start[piece] = -1;
    for (int64_t element = 0, next = rdg_team_sum_before(&mesh->team, own);
         element < mesh->elements; element++) {
        const int64_t i = rdg_field_index(mesh, element, 0);
        const bool starts = labels[i] == own_label(mesh, i);
        labels[i] = starts ? (double)next : INFINITY;
        if (starts)
            mesh->topology.piece_start[next++] = element;
    }
    spread_least(sets, labels);
    for (int64_t element = 0; element < mesh->elements; element++)
        mesh->topology.piece[element] = (int)labels[rdg_field_index(mesh, element, 0)];
    return RDG_OK;
}

rdg_status rdg_find_pieces(rdg_mesh *mesh, rdg_error *error)
{
    double *labels = NULL;
    RDG_TEAM_NEW(&mesh->team, labels, mesh->field_size, error);
    forest sets = {.mesh = mesh};
    rdg_status status = label(&sets, true, labels, error);
    if (status == RDG_OK)
        status = number_pieces(mesh, &sets, labels, error);
    fell(&sets);
    free(labels);
    return status;
}
