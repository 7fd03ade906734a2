/* Matching the faces of cells with each other, with periodic copies, and with boundary elements. */
#include "base/hash.h"
#include "mesh/file/build.h"

#include <math.h>

static const double CONGRUENCE = 1e-5; /* of periodic faces, relative to their size */

typedef struct match {
    int64_t face;                      /* -1 if there is none */
    uint8_t vertex[RDG_FACE_VERTICES]; /* of its cell, for each node of the outline */
    uint64_t key;                      /* under which it is, or would be, in the map */
} match;

static rdg_cell_text name_of(const rdg_file_draft *draft, int64_t face)
{
    return rdg_format_cell(draft->mesh, rdg_cell_with(draft, face));
}

static const uint8_t *vertices_of(const rdg_file_draft *draft, int64_t face)
{
    return rdg_cell_with(draft, face)->kind->shape->face[face % RDG_CELL_FACES].vertex;
}

rdg_outline rdg_outline_of(const rdg_file_draft *draft, int64_t face)
{
    const rdg_cell *cell = rdg_cell_with(draft, face);
    rdg_outline ours = {.count = cell->kind->shape->face[face % RDG_CELL_FACES].vertices};
    for (int k = 0; k < ours.count; k++)
        ours.nodes[k] = rdg_cell_nodes(draft->mesh->shapes, cell)[vertices_of(draft, face)[k]];
    return ours;
}

static bool fits(const rdg_file_draft *draft, const rdg_outline *ours, match *found)
{
    const rdg_outline theirs = rdg_outline_of(draft, found->face);
    unsigned met = 0;
    for (int k = 0; k < ours->count; k++)
        for (int j = 0; j < theirs.count; j++)
            if (ours->nodes[k] == theirs.nodes[j]) {
                found->vertex[k] = vertices_of(draft, found->face)[j];
                met |= 1U << j;
            }
    return ours->count == theirs.count && met + 1 == 1U << theirs.count;
}

/* Of two faces that share their vertices, this finds the first. */
static match find_face(const rdg_file_draft *draft, const rdg_outline *ours)
{
    match found = {0};
    for (int k = 0; k < ours->count; k++)
        found.key += rdg_scramble((uint64_t)ours->nodes[k]);
    while ((found.face = rdg_map_get(&draft->face_of, found.key)) >= 0 &&
           !fits(draft, ours, &found))
        found.key++;
    return found;
}

static void join(rdg_file_draft *draft, int64_t face, int count, const match *found)
{
    rdg_cell_face *ours = &draft->faces[face], *theirs = &draft->faces[found->face];
    ours->neighbour = found->face / RDG_CELL_FACES;
    theirs->neighbour = face / RDG_CELL_FACES;
    for (int k = 0; k < count; k++) {
        ours->image[vertices_of(draft, face)[k]] = found->vertex[k];
        theirs->image[found->vertex[k]] = vertices_of(draft, face)[k];
    }
}

/* Of the nodes on a face that are no vertices, in any order. */
static uint64_t hash_further_nodes(const rdg_file_draft *draft, int64_t face)
{
    const rdg_cell *cell = rdg_cell_with(draft, face);
    const unsigned mask = rdg_face_mask(cell->kind->shape, (int)(face % RDG_CELL_FACES));
    uint64_t hash = 0;
    for (int n = cell->kind->shape->vertices; n < cell->kind->nodes; n++)
        if ((cell->kind->lattice[n].mask & ~mask) == 0)
            hash += rdg_scramble((uint64_t)rdg_cell_nodes(draft->mesh->shapes, cell)[n]);
    return hash;
}

static rdg_status enter_face(rdg_file_draft *draft, int64_t face, rdg_error *error)
{
    const rdg_outline ours = rdg_outline_of(draft, face);
    const match found = find_face(draft, &ours);
    draft->faces[face].neighbour = -1;
    if (found.face < 0)
        return rdg_map_put(&draft->face_of, found.key, face, error);
    const int64_t third = draft->faces[found.face].neighbour;
    if (third >= 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "three elements share one face: %s, %s and %s. Parts of the drawing "
                        "overlap; BooleanFragments cuts them into parts that do not",
                        name_of(draft, found.face).text,
                        name_of(draft, third * RDG_CELL_FACES).text, name_of(draft, face).text);
    if (hash_further_nodes(draft, face) != hash_further_nodes(draft, found.face))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s and %s share the vertices of a face, but not its other nodes. "
                        "Neighbours must have the same order",
                        name_of(draft, found.face).text, name_of(draft, face).text);
    join(draft, face, ours.count, &found);
    return RDG_OK;
}

static rdg_status enter_cell(rdg_file_draft *draft, int64_t first_face, rdg_error *error)
{
    const rdg_cell *cell = rdg_cell_with(draft, first_face);
    const int64_t *nodes = rdg_cell_nodes(draft->mesh->shapes, cell);
    for (int v = 0; v < cell->kind->shape->vertices; v++)
        for (int w = 0; w < v; w++)
            if (nodes[v] == nodes[w])
                return RDG_FAIL(error, RDG_ERROR_INPUT,
                                "%s is collapsed: it has one node at two vertices",
                                name_of(draft, first_face).text);
    for (int f = 0; f < cell->kind->shape->faces; f++)
        RDG_TRY(enter_face(draft, first_face + f, error));
    return RDG_OK;
}

/* Such faces would pass for a boundary. */
static rdg_status refuse_triangles_on(const rdg_file_draft *draft, int64_t face, rdg_error *error)
{
    const rdg_outline ours = rdg_outline_of(draft, face);
    for (int k = 0; k < 4 && ours.count == 4; k++) {
        const rdg_outline half = {
            3, {ours.nodes[k], ours.nodes[(k + 1) % 4], ours.nodes[(k + 2) % 4]}};
        const int64_t other = find_face(draft, &half).face;
        if (other >= 0)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "a quadrilateral face of %s meets a triangular face of %s; neighbours "
                            "must share whole faces",
                            name_of(draft, face).text, name_of(draft, other).text);
    }
    return RDG_OK;
}

static int compare_periodic(const void *first, const void *second)
{
    const rdg_periodic_node *a = first, *b = second;
    return a->node != b->node ? RDG_COMPARE(a->node, b->node) : RDG_COMPARE(a->link, b->link);
}

static bool find_original(const rdg_file_draft *draft, int64_t link, rdg_outline *nodes)
{
    for (int k = 0; k < nodes->count; k++) {
        const rdg_periodic_node key = {.node = nodes->nodes[k], .link = link};
        const rdg_periodic_node *pair =
            bsearch(&key, draft->periodic.items, (size_t)draft->periodic.count, sizeof key,
                    compare_periodic);
        if (!pair)
            return false;
        nodes->nodes[k] = pair->original;
    }
    return true;
}

static double distance(const rdg_file_draft *draft, const rdg_outline *face, int j, int k)
{
    const rdg_node *nodes = draft->mesh->shapes->nodes.items;
    const double *a = nodes[face->nodes[j]].x, *b = nodes[face->nodes[k]].x;
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
}

/* A link may also copy a mesh to a side of another size, which cannot be a neighbour. */
static bool are_congruent(const rdg_file_draft *draft, const rdg_outline *a, const rdg_outline *b)
{
    double size = 0, difference = 0;
    for (int k = 0; k < a->count; k++)
        for (int j = 0; j < k; j++) {
            size = fmax(size, distance(draft, a, j, k));
            difference =
                fmax(difference, fabs(distance(draft, a, j, k) - distance(draft, b, j, k)));
        }
    return difference <= CONGRUENCE * size;
}

/* `first_pair` gives a node's first place in the sorted list of periodic nodes. Notes each link
 * that has all the face's vertices. */
static void join_original(rdg_file_draft *draft, const rdg_map *first_pair, int64_t face,
                          bool *covers_face)
{
    const rdg_outline ours = rdg_outline_of(draft, face);
    const rdg_periodic_node *pairs = draft->periodic.items;
    for (int64_t p = rdg_map_get(first_pair, (uint64_t)ours.nodes[0]);
         p >= 0 && p < draft->periodic.count && pairs[p].node == ours.nodes[0]; p++) {
        rdg_outline original = ours;
        if (pairs[p].dimension != draft->mesh->dimension - 1 ||
            !find_original(draft, pairs[p].link, &original))
            continue;
        covers_face[pairs[p].link] = true;
        const match found = find_face(draft, &original);
        if (found.face >= 0 && found.face != face && draft->faces[face].neighbour < 0 &&
            draft->faces[found.face].neighbour < 0 && are_congruent(draft, &ours, &original)) {
            join(draft, face, ours.count, &found);
            draft->faces[face].is_periodic = draft->faces[found.face].is_periodic = true;
        }
    }
}

static rdg_status match_outer_faces(rdg_file_draft *draft, int64_t faces, rdg_error *error)
{
    rdg_periodic_node *pairs = draft->periodic.items;
    if (draft->periodic.count > 0)
        qsort(pairs, (size_t)draft->periodic.count, sizeof *pairs, compare_periodic);
    bool *covers_face = NULL;
    RDG_NEW(covers_face, draft->links, error);
    rdg_map first_pair = {0};
    rdg_status status = RDG_OK;
    for (int64_t p = draft->periodic.count - 1; p >= 0 && status == RDG_OK; p--)
        status = rdg_map_put(&first_pair, (uint64_t)pairs[p].node, p, error);
    for (int64_t face = 0; face < faces && status == RDG_OK; face++) {
        if (draft->faces[face].neighbour < 0)
            status = refuse_triangles_on(draft, face, error);
        if (draft->periodic.count > 0 &&
            face % RDG_CELL_FACES < rdg_cell_with(draft, face)->kind->shape->faces)
            join_original(draft, &first_pair, face, covers_face);
    }
    for (int64_t p = 0; p < draft->periodic.count; p++)
        draft->mesh->lacks_pairs |=
            pairs[p].dimension == draft->mesh->dimension - 1 && !covers_face[pairs[p].link];
    free(covers_face);
    free(first_pair.slots);
    return status;
}

/* Marks the first of the faces that the boundary element lies on. */
static rdg_status mark_face(rdg_file_draft *draft, const rdg_cell *cell, rdg_error *error)
{
    rdg_outline ours = {.count = cell->kind->shape->vertices};
    for (int k = 0; k < ours.count; k++)
        ours.nodes[k] = rdg_cell_nodes(draft->mesh->shapes, cell)[k];
    const int64_t face = find_face(draft, &ours).face;
    if (face >= 0)
        draft->mesh->shapes->face_entities[face] = cell->drawn;
    return face >= 0 ? rdg_unite_sets(&draft->groups, cell->set, &draft->faces[face].set, error)
                     : rdg_note_stray_cell(&draft->groups, draft->mesh, cell, error);
}

static void share_mark(rdg_file_draft *draft, int64_t face)
{
    const rdg_cell_face *ours = &draft->faces[face];
    if (ours->set == 0 || ours->neighbour < 0 || ours->is_periodic)
        return;
    const rdg_outline nodes = rdg_outline_of(draft, face);
    match other = {.face = ours->neighbour * RDG_CELL_FACES};
    while (!fits(draft, &nodes, &other))
        other.face++;
    draft->faces[other.face].set = ours->set;
}

rdg_status rdg_match_cells(rdg_file_draft *draft, rdg_error *error)
{
    const rdg_file_shapes *shapes = draft->mesh->shapes;
    const int dimension = draft->mesh->dimension;
    const int64_t faces = shapes->cells[dimension].count * RDG_CELL_FACES;
    RDG_NEW(draft->faces, faces, error);
    RDG_NEW(draft->mesh->shapes->face_entities, faces, error);
    for (int64_t first = 0; first < faces; first += RDG_CELL_FACES)
        RDG_TRY(enter_cell(draft, first, error));
    RDG_TRY(match_outer_faces(draft, faces, error));
    for (int64_t c = 0; c < shapes->cells[dimension - 1].count; c++)
        RDG_TRY(mark_face(draft, &shapes->cells[dimension - 1].items[c], error));
    for (int lower = 0; lower < dimension - 1; lower++)
        for (int64_t c = 0; c < shapes->cells[lower].count; c++)
            RDG_TRY(rdg_note_stray_cell(&draft->groups, draft->mesh, &shapes->cells[lower].items[c],
                                        error));
    for (int64_t face = 0; face < faces; face++)
        share_mark(draft, face);
    return RDG_OK;
}
