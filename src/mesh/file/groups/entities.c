#include "mesh/file/groups/entities.h"

#include "base/memory.h"
#include "base/text.h"
#include "mesh/basis.h"
#include "mesh/file/build.h"

#include <math.h>
#include <stdio.h>
#include <strings.h>

enum {
    GAUSS_POINTS = 4
};

const char *rdg_entity_kind(int dimension)
{
    return dimension == 1 ? "curve" : dimension == 2 ? "surface" : "volume";
}

/* ---- Groups for those that a configuration names. ---- */

static bool has_groups(const rdg_file_shapes *shapes, int dimension)
{
    for (int64_t c = 0; c < shapes->cells[dimension].count; c++)
        if (shapes->cells[dimension].items[c].set)
            return true;
    return false;
}

static bool has_name(const rdg_file_shapes *shapes, const char *name)
{
    for (int64_t n = 0; n < shapes->notes.count; n++)
        if (shapes->notes.items[n].name && strcasecmp(shapes->notes.items[n].name, name) == 0 &&
            (shapes->notes.items[n].number < RDG_ENTITY_GROUPS || !rdg_is_digit(*name)))
            return true;
    return false;
}

static rdg_status add_group(rdg_file_draft *draft, int dimension, int number, const char *name,
                            rdg_error *error)
{
    rdg_file_shapes *shapes = draft->mesh->shapes;
    const rdg_group_note note = {dimension, .number = RDG_ENTITY_GROUPS + number};
    bool any = false;
    for (int64_t c = 0; c < shapes->cells[dimension].count; c++) {
        rdg_cell *cell = &shapes->cells[dimension].items[c];
        any |= cell->drawn == number;
        if (cell->drawn == number)
            RDG_TRY(rdg_add_group(&draft->groups, note.number, &cell->set, error));
    }
    if (!any)
        return RDG_OK;
    RDG_APPEND(shapes->notes, note, error);
    return rdg_copy_text(name, &shapes->notes.items[shapes->notes.count - 1].name, error);
}

/* Once there is a physical group of elements, Gmsh's own rule is that only such elements count. */
static void drop_ungrouped(rdg_file_shapes *shapes, int dimension)
{
    int64_t kept = 0;
    for (int64_t c = 0; c < shapes->cells[dimension].count; c++)
        if (shapes->cells[dimension].items[c].set)
            shapes->cells[dimension].items[kept++] = shapes->cells[dimension].items[c];
    shapes->cells[dimension].count = kept;
}

rdg_status rdg_group_entities(rdg_file_draft *draft, rdg_error *error)
{
    const rdg_mesh_request *request = draft->request;
    rdg_file_shapes *shapes = draft->mesh->shapes;
    const int d = draft->mesh->dimension;
    const bool is_grouped[] = {has_groups(shapes, d - 1), has_groups(shapes, d)};
    if (request->drawing && is_grouped[1])
        drop_ungrouped(shapes, d);
    for (int64_t k = 0; k < request->entity_count; k++) {
        const rdg_entity_name *wanted = &request->entities[k];
        const int dimension = d - !wanted->is_region;
        char name[32];
        (void)snprintf(name, sizeof name, "%s%s%d",
                       wanted->dimension ? rdg_entity_kind(dimension) : "",
                       wanted->dimension ? " " : "", wanted->number);
        if ((wanted->dimension ? wanted->dimension == dimension : !is_grouped[wanted->is_region]) &&
            !has_name(shapes, name))
            RDG_TRY(add_group(draft, dimension, wanted->number, name, error));
    }
    return RDG_OK;
}

/* ---- Their sizes and centres. ---- */

int rdg_entity_of(const rdg_file_mesh *mesh, int64_t element, int side)
{
    const rdg_cell_part *part = &mesh->shapes->parts[element];
    const rdg_cell *cell = &mesh->shapes->cells[mesh->dimension].items[part->cell];
    const int face = side < 0 ? -1 : rdg_face_under(cell->kind->shape, part, side);
    return side < 0   ? cell->drawn
           : face < 0 ? 0
                      : mesh->shapes->face_entities[part->cell * RDG_CELL_FACES + face];
}

/* Adds the size, and the centre times that. */
static void integrate(const rdg_file_mesh *mesh, int64_t element, int side, rdg_entity *sums)
{
    double nodes[GAUSS_POINTS], weights[GAUSS_POINTS];
    rdg_gauss_rule(GAUSS_POINTS, nodes, weights);
    for (int k = 0; k < rdg_power(GAUSS_POINTS, mesh->dimension - (side >= 0)); k++) {
        double reference[3] = {0}, point[3], weight = 1;
        for (int a = 0, rest = k; a < mesh->dimension; a++) {
            const bool is_across = side >= 0 && a == side / 2;
            reference[a] = is_across ? 2 * (side % 2) - 1 : nodes[rest % GAUSS_POINTS];
            weight *= is_across ? 1 : weights[rest % GAUSS_POINTS];
            rest /= is_across ? 1 : GAUSS_POINTS;
        }
        const rdg_frame frame = rdg_file_mesh_frame(mesh, element, reference, point);
        weight *= side < 0 ? fabs(frame.jacobian)
                           : sqrt(rdg_dot3(frame.cofactor[side / 2], frame.cofactor[side / 2]));
        sums->size += weight;
        for (int a = 0; a < 3; a++)
            sums->centre[a] += weight * point[a];
    }
}

typedef RDG_LIST(rdg_entity) entity_list;

static rdg_status add_up(const rdg_file_mesh *mesh, rdg_map *places, entity_list *list,
                         rdg_error *error)
{
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = -1; side < 2 * mesh->dimension; side++) {
            const rdg_entity own = {
                mesh->dimension - (side >= 0), rdg_entity_of(mesh, element, side), 0, {0}};
            const uint64_t key = rdg_pair_key(own.dimension, (int)own.number);
            if (own.number <= 0)
                continue;
            int64_t place = rdg_map_get(places, key);
            if (place < 0 || place >= list->count) {
                place = list->count;
                RDG_TRY(rdg_map_put(places, key, place, error));
                RDG_APPEND(*list, own, error);
            }
            integrate(mesh, element, side, &list->items[place]);
        }
    return RDG_OK;
}

static int compare_entities(const void *first, const void *second)
{
    const rdg_entity *a = first, *b = second;
    return a->dimension != b->dimension ? b->dimension - a->dimension
                                        : RDG_COMPARE(a->number, b->number);
}

rdg_status rdg_list_entities(const rdg_file_mesh *mesh, rdg_entity **entities, int64_t *count,
                             rdg_error *error)
{
    rdg_map places = {0};
    entity_list list = {0};
    const rdg_status status = add_up(mesh, &places, &list, error);
    free(places.slots);
    for (int64_t k = 0; k < list.count; k++)
        for (int a = 0; a < mesh->dimension; a++)
            list.items[k].centre[a] = mesh->lower[a] + list.items[k].centre[a] / list.items[k].size;
    if (list.items)
        qsort(list.items, (size_t)list.count, sizeof *list.items, compare_entities);
    *entities = list.items;
    *count = list.count;
    return status;
}
