#include "mesh/file/build.h"

#include <float.h>
#include <math.h>

#define SAVED_GROUPS "Once there is any physical group, Gmsh saves only the elements of such groups"
#define ADD_VOLUME "add a Physical Volume and mesh with gmsh -3 -order 3"

static const double LARGEST_COORDINATE = 1e100; /* so that volumes do not overflow */
static const double FLATNESS = 1e-8;            /* of a 2D mesh, relative to its width */

rdg_status rdg_start_draft(rdg_file_draft *draft, const rdg_mesh_request *request, rdg_error *error)
{
    const double scale = request->scale;
    draft->request = request;
    if (!(scale > 0 && scale <= DBL_MAX))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the scale must be positive, not %g", scale);
    RDG_NEW(draft->mesh, 1, error);
    RDG_NEW(draft->mesh->shapes, 1, error);
    draft->mesh->shapes->scale = scale;
    return RDG_OK;
}

static rdg_status find_dimension(const rdg_file_draft *draft, rdg_error *error)
{
    rdg_file_mesh *mesh = draft->mesh;
    mesh->dimension = draft->has_volumes || mesh->shapes->cells[3].count ? 3 : 2;
    if (mesh->shapes->cells[mesh->dimension].count)
        return RDG_OK;
    if (draft->request->drawing)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "Gmsh finds no %s to mesh in it",
                        draft->has_volumes ? "closed volume" : "surface or volume");
    const bool may_be_1d = mesh->shapes->cells[1].count && !draft->has_surfaces;
    return RDG_FAIL(
        error, RDG_ERROR_INPUT, "the file has %s. " SAVED_GROUPS ": %s",
        may_be_1d ? "only lines. 1D meshes are not read; for a 1D problem use mesh.x. "
                    "If the part is 2D or 3D, the file has boundary elements only"
        : mesh->shapes->cell_nodes.count ? "boundary elements only"
                                         : "no elements",
        draft->has_volumes
            ? ADD_VOLUME
            : "add a Physical Surface and mesh with gmsh -2 -order 3, or in 3D " ADD_VOLUME);
}

typedef struct bounds {
    double lower[3], upper[3];
    const rdg_cell *highest;
} bounds;

static bounds find_bounds(const rdg_file_shapes *shapes, int dimension)
{
    const rdg_cell *cells = shapes->cells[dimension].items;
    bounds box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, cells};
    for (const rdg_cell *cell = cells; cell < cells + shapes->cells[dimension].count; cell++)
        for (int n = 0; n < cell->kind->nodes; n++) {
            const double *x = shapes->nodes.items[rdg_cell_nodes(shapes, cell)[n]].x;
            if (x[2] > box.upper[2])
                box.highest = cell;
            for (int a = 0; a < 3; a++) {
                box.lower[a] = x[a] < box.lower[a] ? x[a] : box.lower[a];
                box.upper[a] = x[a] > box.upper[a] ? x[a] : box.upper[a];
            }
        }
    return box;
}

/* The width is that of the widest axis, in the file's units. */
static rdg_status measure(rdg_file_mesh *mesh, bool is_drawing, double *width, rdg_error *error)
{
    rdg_file_shapes *shapes = mesh->shapes;
    const bounds box = find_bounds(shapes, mesh->dimension);
    for (int a = 0; a < mesh->dimension; a++) {
        if (fmax(-box.lower[a], box.upper[a]) * fmax(shapes->scale, 1) > LARGEST_COORDINATE)
            return RDG_FAIL(error, RDG_ERROR_INPUT,
                            "%c exceeds %g in size, before or after scaling", 'x' + a,
                            LARGEST_COORDINATE);
        shapes->origin[a] = box.lower[a];
        mesh->lower[a] = box.lower[a] * shapes->scale;
        mesh->upper[a] = box.upper[a] * shapes->scale;
        *width = fmax(*width, box.upper[a] - box.lower[a]);
    }
    const double allowed = FLATNESS * *width + 16 * DBL_EPSILON * fabs(box.upper[2]);
    if (mesh->dimension == 3 || box.upper[2] - box.lower[2] <= allowed)
        return RDG_OK;
    if (is_drawing)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "it has no solid, and its surfaces are not parallel to z = 0: z rises from %.10g to "
            "%.10g. Export a 3D part as a solid, or turn a 2D part into such a plane",
            box.lower[2], box.upper[2]);
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "the file has no volume elements, and its surface is not parallel to z = 0: z "
                    "rises from %.10g to %.10g, in %s. If the part is 2D, turn it into such a "
                    "plane. If it is 3D, the file has boundary elements only. " SAVED_GROUPS
                    ": " ADD_VOLUME,
                    box.lower[2], box.upper[2], rdg_format_cell(mesh, box.highest).text);
}

rdg_status rdg_finish_draft(rdg_file_draft *draft, rdg_file_mesh **mesh, rdg_error *error)
{
    double width = 0;
    RDG_TRY(find_dimension(draft, error));
    RDG_TRY(rdg_group_entities(draft, error));
    RDG_TRY(measure(draft->mesh, draft->request->drawing, &width, error));
    RDG_TRY(rdg_order_cells(draft, width, error));
    RDG_TRY(rdg_match_cells(draft, error));
    RDG_TRY(rdg_find_facets(draft, error));
    RDG_TRY(rdg_split_cells(draft, error));
    RDG_TRY(rdg_list_groups(&draft->groups, &draft->classes, draft->mesh, error));
    RDG_TRY(rdg_check_folds(draft->mesh, error));
    *mesh = draft->mesh;
    draft->mesh = NULL;
    return RDG_OK;
}

void rdg_free_draft(rdg_file_draft *draft)
{
    rdg_file_mesh_destroy(&draft->mesh);
    RDG_FREE(draft->groups.sets.items, draft->groups.set_of.slots, draft->periodic.items,
             draft->faces, draft->face_of.slots, draft->classes.list.items,
             draft->classes.number_of.slots);
}

static void free_shapes(rdg_file_shapes *shapes)
{
    if (!shapes)
        return;
    for (int k = 0; k < RDG_CELL_KINDS; k++)
        free(shapes->kinds[k].lattice);
    for (int dimension = 0; dimension <= 3; dimension++)
        free(shapes->cells[dimension].items);
    for (int64_t n = 0; n < shapes->notes.count; n++)
        RDG_FREE(shapes->notes.items[n].name, shapes->notes.items[n].flaw);
    RDG_FREE(shapes->notes.items, shapes->nodes.items, shapes->cell_nodes.items, shapes->parts,
             shapes->is_left_handed, shapes->face_entities, shapes);
}

void rdg_file_mesh_destroy(rdg_file_mesh **mesh)
{
    rdg_file_mesh *old = *mesh;
    if (!old)
        return;
    for (int g = 0; g < old->group_count; g++)
        RDG_FREE(old->groups[g].name, old->groups[g].members, old->groups[g].exits);
    free_shapes(old->shapes);
    RDG_FREE(old->groups, old->boundary_kind, old->faces, old->region, old->tag, old);
    *mesh = NULL;
}
