/* A mesh from which elements are removed. It is built over the whole mesh, of which every rank
 * keeps an outline without geometry, and the ranks take equal runs of the elements that are left.
 */
#include "base/memory.h"
#include "mesh/box/view.h"
#include "mesh/builder/selection.h"

#include <inttypes.h>

struct rdg_holes {
    rdg_mesh whole;
    rdg_builder builder; /* of that */
    int first_boundary;  /* of the holes */
    int64_t *fate;       /* of each of its elements: the new number, or ~hole */
};

static rdg_neighbour find_neighbour(const rdg_builder *builder, int64_t element, int side)
{
    const struct rdg_holes *holes = builder->holes;
    rdg_neighbour next = holes->builder.neighbour(
        &holes->builder, builder->mesh->topology.before_cuts[element], side);
    if (next.number < 0)
        return next;
    const int64_t fate = holes->fate[next.number];
    if (fate < 0)
        return (rdg_neighbour){
            .boundary = holes->first_boundary + (int)~fate, .number = -1, .width = next.width};
    next.number = fate;
    rdg_find_owner(builder->mesh, fate, &next);
    return next;
}

static rdg_status locate(const rdg_builder *builder, int64_t count, const int64_t *elements,
                         int each, double *points, rdg_error *error)
{
    const struct rdg_holes *holes = builder->holes;
    int64_t *theirs = NULL;
    RDG_NEW(theirs, count, error);
    for (int64_t k = 0; k < count; k++)
        theirs[k] = builder->mesh->topology.before_cuts[elements[k]];
    rdg_builder whole = holes->builder;
    whole.in_first_mesh = builder->in_first_mesh;
    const rdg_status status = whole.locate(&whole, count, theirs, each, points, error);
    free(theirs);
    return status;
}

/* `chosen` has room for all elements. */
static rdg_status apply_cuts(const rdg_builder *builder, bool *chosen, rdg_error *error)
{
    const struct rdg_holes *holes = builder->holes;
    const rdg_selectors *cuts = &builder->spec->cuts;
    const rdg_candidates all = {holes->whole.elements, NULL, holes->whole.parts.region};
    for (int k = 0, hole = 0; k < cuts->count; hole += cuts->items[k++].name != NULL) {
        const rdg_selector *cut = &cuts->items[k];
        rdg_finding finding;
        RDG_TRY(rdg_choose(&holes->builder, cut, &all, 0, chosen, &finding, NULL, error));
        if (cut->name)
            builder->mesh->parts.findings[builder->mesh->parts.finding_count++] = finding;
        for (int64_t element = 0; element < all.count; element++)
            if (chosen[element])
                holes->fate[element] = cut->name ? ~hole : 0;
    }
    return RDG_OK;
}

static rdg_status decide_fates(const rdg_builder *builder, rdg_error *error)
{
    struct rdg_holes *holes = builder->holes;
    rdg_mesh *mesh = builder->mesh;
    bool *chosen = NULL;
    RDG_NEW(holes->fate, holes->whole.elements, error);
    RDG_NEW(chosen, holes->whole.elements, error);
    const rdg_status status = apply_cuts(builder, chosen, error);
    free(chosen);
    RDG_TRY(status);
    int64_t left = 0;
    for (int64_t element = 0; element < holes->whole.elements; element++)
        if (holes->fate[element] >= 0)
            holes->fate[element] = left++;
    mesh->counts[0] = left;
    mesh->counts[1] = mesh->counts[2] = 1;
    mesh->total_nodes = left * mesh->element_nodes;
    if (left >= mesh->team.ranks)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: this leaves %" PRId64 " elements%s",
                    builder->spec->cuts.items[0].origin, left,
                    left > 0 ? ", fewer than there are ranks" : "; everything is removed");
}

/* The solver's own check comes after the geometry and the data, which are this many fields. */
static rdg_status check_memory(const rdg_builder *builder, rdg_error *error)
{
    const rdg_mesh *mesh = builder->mesh;
    const double fields =
        1 + mesh->dimension + (mesh->curved ? 4 + rdg_power(mesh->dimension, 2) : 0);
    const double bytes = fields * sizeof(double) * (double)mesh->elements * mesh->element_nodes;
    if (bytes <= rdg_available_memory())
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_MEMORY,
                    "%s: the %.3g nodes that are left need over %.4g GB of memory, but there are "
                    "only %.4g GB; lower mesh.elements or mesh.degree",
                    builder->spec->cuts.items[0].origin, (double)mesh->total_nodes, bytes / 1e9,
                    rdg_available_memory() / 1e9);
}

static rdg_status take_elements(const rdg_builder *builder, rdg_error *error)
{
    struct rdg_holes *holes = builder->holes;
    rdg_mesh *mesh = builder->mesh;
    const int64_t first = rdg_take_run(mesh);
    RDG_TRY(check_memory(builder, error));
    RDG_NEW(mesh->topology.before_cuts, mesh->elements, error);
    RDG_NEW(mesh->topology.numbers, mesh->elements, error);
    if (mesh->file_mesh) {
        RDG_NEW(mesh->topology.parent, mesh->elements, error);
        RDG_NEW(mesh->parts.region, mesh->elements, error);
    }
    for (int64_t theirs = 0; theirs < holes->whole.elements; theirs++) {
        const int64_t element = holes->fate[theirs] - first;
        if (element < 0 || element >= mesh->elements)
            continue;
        mesh->topology.before_cuts[element] = theirs;
        mesh->topology.numbers[element] = first + element;
        if (mesh->file_mesh) {
            mesh->topology.parent[element] = holes->whole.topology.parent[theirs];
            mesh->parts.region[element] = holes->whole.parts.region[theirs];
        }
    }
    return RDG_OK;
}

/* The whole mesh's boundaries and groups, and one more of each for every hole. */
static rdg_status take_groups(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh, *whole = &builder->holes->whole;
    mesh->parts.boundaries = whole->parts.boundaries;
    mesh->parts.boundary_count = builder->holes->first_boundary = whole->parts.boundary_count;
    mesh->parts.region_count = whole->parts.region_count;
    whole->parts.boundaries = NULL;
    whole->parts.boundary_count = 0;
    RDG_TRY(rdg_start_groups(builder, error));
    whole->parts.members = mesh->parts.members;
    for (int k = 0; k < builder->spec->cuts.count; k++)
        if (builder->spec->cuts.items[k].name)
            RDG_TRY(rdg_add_hole(mesh, builder->spec->cuts.items[k].name, error));
    return RDG_OK;
}

rdg_status rdg_start_holes(rdg_builder *builder, rdg_error *error)
{
    RDG_NEW(builder->holes, 1, error);
    struct rdg_holes *holes = builder->holes;
    holes->whole = *builder->mesh;
    holes->whole.team = rdg_team_alone(1);
    holes->builder = (rdg_builder){.mesh = &holes->whole, .spec = builder->spec};
    RDG_TRY(
        (builder->spec->file_mesh ? rdg_start_division : rdg_start_box)(&holes->builder, error));
    builder->neighbour = find_neighbour;
    builder->locate = locate;
    for (int a = 0; a < RDG_AXES; a++) {
        builder->origin[a] = holes->builder.origin[a];
        builder->mesh->geometry.mean_width[a] = holes->whole.geometry.mean_width[a];
    }
    RDG_TRY(take_groups(builder, error));
    RDG_TRY(decide_fates(builder, error));
    return take_elements(builder, error);
}

void rdg_holes_destroy(struct rdg_holes **holes)
{
    struct rdg_holes *old = *holes;
    if (!old)
        return;
    rdg_box_view_destroy(&old->whole.box);
    RDG_FREE(old->whole.parts.boundaries, old->whole.topology.numbers, old->whole.topology.parent,
             old->whole.parts.region, old->builder.turn, old->fate, old);
    *holes = NULL;
}
