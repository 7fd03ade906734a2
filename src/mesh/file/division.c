/* The elements into which a file mesh is divided, and the ranks that own them.
 *
 * The m^d children of a file element have consecutive numbers, the first axis running fastest.
 * The file elements take turns in the order of their parts, and the ranks take equal runs
 * of their children. So the load is even, however few the file elements are. */
#include "base/memory.h"
#include "mesh/builder/builder.h"
#include "mesh/file/graph_partition.h"
#include "mesh/refine/tiling.h"

static int64_t children(const rdg_mesh_spec *spec)
{
    return spec->elements[0] / spec->file_mesh->elements;
}

static int64_t child_stride(int64_t m, int side)
{
    return side < 2 ? 1 : side < 4 ? m : m * m;
}

static rdg_neighbour find_neighbour(const rdg_builder *builder, int64_t element, int side)
{
    const rdg_mesh_spec *spec = builder->spec;
    const int64_t m = spec->divisions, each = children(spec), stride = child_stride(m, side);
    const int64_t number = builder->mesh->topology.numbers[element], child = number % each;
    rdg_neighbour next = {
        .boundary = -1, .number = number + (side % 2 ? stride : -stride), .side = side ^ 1};
    if (child / stride % m == (side % 2 ? m - 1 : 0)) {
        const rdg_file_face face =
            spec->file_mesh->faces[number / each * 2 * spec->dimension + side];
        next = (rdg_neighbour){.boundary = face.boundary, .number = -1};
        if (face.boundary >= 0 && !spec->joined[face.boundary])
            return next;
        const int64_t k =
            rdg_orient(face.orientation, m, child / (stride * m) * stride + child % stride);
        const int64_t outer = child_stride(m, face.side);
        next.number = face.neighbour * each +
                      (k / outer * m + (face.side % 2 ? m - 1 : 0)) * outer + k % outer;
        next.side = face.side;
        next.orientation = face.orientation;
    }
    rdg_find_owner(builder->mesh, builder->turn[next.number / each] * each + next.number % each,
                   &next);
    return next;
}

/* The child of a file element, divided m times along each axis, that holds a tile. */
static int64_t child_around(const rdg_tile *tile, int dimension, int64_t m)
{
    double centre[RDG_AXES] = {0.5, 0.5, 0.5};
    rdg_point_in_tile(tile, centre, centre);
    int64_t child = 0;
    for (int a = dimension - 1; a >= 0; a--)
        child = m * child + (int64_t)((1 + centre[a]) / 2 * (double)m);
    return child;
}

static void enter_child(int dimension, int64_t m, int64_t child, int count, double *points)
{
    for (int a = 0; a < dimension; a++, child /= m)
        for (int i = a; i < count * RDG_AXES; i += RDG_AXES)
            points[i] = ((double)(2 * (child % m) + 1 - m) + points[i]) / (double)m;
}

static void enter_tile(const rdg_tile *tile, int count, double *points)
{
    for (double *x = points; x < points + (int64_t)count * RDG_AXES; x += RDG_AXES)
        rdg_point_in_tile(tile, (double[]){(1 + x[0]) / 2, (1 + x[1]) / 2, (1 + x[2]) / 2}, x);
}

static rdg_status locate(const rdg_builder *builder, int64_t count, const int64_t *elements,
                         int each, double *points, rdg_error *error)
{
    (void)error;
    const rdg_mesh *mesh = builder->mesh;
    const rdg_mesh_spec *spec = builder->in_first_mesh ? builder->spec->first : builder->spec;
    const rdg_tile *tiles = mesh->file_mesh->tiles;
    for (int64_t k = 0; k < count; k++, points += (int64_t)each * RDG_AXES) {
        const int64_t parent = mesh->topology.parent[elements[k]], m = spec->divisions;
        if (tiles && !builder->in_first_mesh)
            enter_tile(&tiles[parent], each, points);
        else
            enter_child(mesh->dimension, m,
                        tiles ? child_around(&tiles[parent], mesh->dimension, m)
                              : mesh->topology.numbers[elements[k]] % children(spec),
                        each, points);
        rdg_file_mesh_place(mesh->file_mesh, rdg_element_as_read(mesh->file_mesh, parent), each,
                            points, points);
    }
    return RDG_OK;
}

static rdg_status take_elements(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const rdg_file_mesh *file_mesh = builder->spec->file_mesh;
    const int64_t each = children(builder->spec), first = rdg_take_run(mesh);
    mesh->parts.region_count = file_mesh->regions;
    RDG_NEW(mesh->topology.parent, mesh->elements, error);
    RDG_NEW(mesh->topology.numbers, mesh->elements, error);
    RDG_NEW(mesh->parts.region, mesh->elements, error);
    for (int64_t parent = 0; parent < file_mesh->elements; parent++) {
        const int64_t start = builder->turn[parent] * each - first;
        for (int64_t e = start > 0 ? start : 0; e < start + each && e < mesh->elements; e++) {
            mesh->topology.numbers[e] = parent * each + e - start;
            mesh->topology.parent[e] = parent;
            mesh->parts.region[e] = file_mesh->region[parent];
        }
    }
    return RDG_OK;
}

static rdg_status name_boundaries(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const rdg_file_mesh *file_mesh = builder->spec->file_mesh;
    RDG_NEW(mesh->parts.boundaries, file_mesh->boundaries, error);
    mesh->parts.boundary_count = file_mesh->boundaries;
    for (int g = 0; g < file_mesh->group_count; g++)
        for (int k = 0; !file_mesh->groups[g].is_region && k < file_mesh->groups[g].count; k++) {
            const int b = file_mesh->groups[g].members[k];
            mesh->parts.boundaries[b] = (rdg_boundary){
                .name = file_mesh->groups[g].name,
                .joined = builder->spec->joined[b],
                .is_contact = builder->spec->is_contact && builder->spec->is_contact[b],
                .inner = file_mesh->boundary_kind[b] == RDG_INNER_BOUNDARY};
        }
    return RDG_OK;
}

rdg_status rdg_start_division(rdg_builder *builder, rdg_error *error)
{
    const rdg_team *team = &builder->mesh->team;
    const rdg_file_mesh *file_mesh = builder->spec->file_mesh;
    builder->neighbour = find_neighbour;
    builder->locate = locate;
    for (int a = 0; a < RDG_AXES; a++)
        builder->origin[a] = file_mesh->lower[a];
    RDG_TEAM_NEW(team, builder->turn, file_mesh->elements, error);
    RDG_TRY(rdg_order_by_part(file_mesh, team, builder->turn, error));
    RDG_TRY(take_elements(builder, error));
    return name_boundaries(builder, error);
}
