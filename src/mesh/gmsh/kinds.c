/* Gmsh lists an element's vertices, then the nodes inside each edge, inside each face, and inside
 * the element. The nodes inside a face or an element form one of lower order, listed likewise. */
#include "mesh/gmsh/kinds.h"

static const struct {
    uint8_t types[RDG_CELL_ORDER]; /* by order, from 1 */
    uint8_t incomplete;            /* the quadratic type with nodes on its edges alone */
    uint8_t inner_loss;            /* of order, from the element to the one inside it */
    const char *edges;             /* of a solid: pairs of vertices */
} FAMILIES[RDG_SHAPES] = {
    [RDG_POINT] = {{15}, 0, 1, ""},
    [RDG_LINE] = {{1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, 0, 2, ""},
    [RDG_TRIANGLE] = {{2, 9, 21, 23, 25, 42, 43, 44, 45, 46}, 0, 3, ""},
    [RDG_QUADRILATERAL] = {{3, 10, 36, 37, 38, 47, 48, 49, 50, 51}, 16, 2, ""},
    [RDG_TETRAHEDRON] = {{4, 11, 29, 30, 31, 71, 72, 73, 74, 75}, 0, 4, "01 12 20 30 32 31 "},
    [RDG_PRISM] = {{6, 13, 90, 91, 106, 107, 108, 109, 110}, 18, 3, "01 02 03 12 14 25 34 35 45 "},
    [RDG_HEXAHEDRON] = {
        {5, 12, 92, 93, 94, 95, 96, 97, 98}, 17, 2, "01 03 04 12 15 23 26 37 45 47 56 67 "}};

/* An element of some order within the lattice. */
typedef struct frame {
    rdg_shape_name name;
    int order, origin[3], axes[3][3];
} frame;

static void locate(const frame *within, int i, int j, int k, int *point)
{
    for (int a = 0; a < 3; a++)
        point[a] = within->origin[a] + i * within->axes[0][a] + j * within->axes[1][a] +
                   k * within->axes[2][a];
}

static void add_point(rdg_cell_kind *kind, const frame *within, int i, int j, int k)
{
    int point[3];
    locate(within, i, j, k, point);
    for (int a = 0; a < 3; a++)
        kind->lattice[kind->points].index[a] = (uint8_t)point[a];
    kind->points++;
}

/* The edge or face whose axes run from one vertex to two others. */
static frame span(const frame *whole, rdg_shape_name name, int from, int first, int second)
{
    const rdg_cell_shape *shape = rdg_shape(whole->name);
    const uint8_t *start = shape->vertex[from];
    const int p = whole->order;
    frame piece = {.name = name, .order = p};
    locate(whole, p * start[0], p * start[1], p * start[2], piece.origin);
    for (int i = 0; i < 2; i++)
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++)
                piece.axes[i][a] +=
                    (shape->vertex[i ? second : first][b] - start[b]) * whole->axes[b][a];
    return piece;
}

static void add_edge(rdg_cell_kind *kind, const frame *whole, int from, int to)
{
    const frame edge = span(whole, RDG_LINE, from, to, from);
    for (int i = 1; i < edge.order; i++)
        add_point(kind, &edge, i, 0, 0);
}

static void add_element(rdg_cell_kind *kind, const frame *whole);

/* A prism has a line, with its ends first, above each inner node of its triangle. */
static void add_inside_prism(rdg_cell_kind *kind, const frame *prism)
{
    rdg_lattice_point lattice[RDG_CELL_ORDER * RDG_CELL_ORDER];
    rdg_cell_kind triangle = {.lattice = lattice};
    add_element(&triangle, &(frame){RDG_TRIANGLE, prism->order, {0}, {{1, 0, 0}, {0, 1, 0}}});
    for (int n = 0; n < triangle.points; n++) {
        frame line = {RDG_LINE, prism->order + 1, {0}, {{0, 0, 1}}};
        locate(prism, lattice[n].index[0], lattice[n].index[1], 0, line.origin);
        add_element(kind, &line);
    }
}

static void add_inside(rdg_cell_kind *kind, const frame *whole)
{
    frame inner = *whole;
    inner.order -= FAMILIES[whole->name].inner_loss;
    locate(whole, 1, 1, 1, inner.origin);
    if (whole->name == RDG_LINE)
        add_edge(kind, whole, 0, 1);
    else if (inner.order >= 0)
        (whole->name == RDG_PRISM ? add_inside_prism : add_element)(kind, &inner);
}

static void add_element(rdg_cell_kind *kind, const frame *whole)
{
    const rdg_cell_shape *shape = rdg_shape(whole->name);
    const int p = whole->order;
    for (int v = 0; v < (p > 0 ? shape->vertices : 1); v++)
        add_point(kind, whole, p * shape->vertex[v][0], p * shape->vertex[v][1],
                  p * shape->vertex[v][2]);
    if (p < 2)
        return;
    for (const char *edge = FAMILIES[whole->name].edges; *edge; edge += 3)
        add_edge(kind, whole, edge[0] - '0', edge[1] - '0');
    for (int f = 0; f < shape->faces; f++) {
        const uint8_t count = shape->face[f].vertices, *vertex = shape->face[f].vertex;
        const rdg_shape_name name = count == 2   ? RDG_LINE
                                    : count == 3 ? RDG_TRIANGLE
                                                 : RDG_QUADRILATERAL;
        const frame face = span(whole, name, vertex[0], vertex[1], vertex[count - 1]);
        add_inside(kind, &face);
    }
    add_inside(kind, whole);
}

/* The mask has the vertices whose linear shape functions do not vanish at the point. */
static void describe_point(const rdg_cell_kind *kind, rdg_lattice_point *point)
{
    const rdg_cell_shape *shape = kind->shape;
    int rest = shape->simplex_axes ? kind->order : 0;
    for (int a = 0; a < shape->simplex_axes; a++)
        rest -= point->index[a];
    point->index[3] = (uint8_t)rest;
    for (int v = 0; v < shape->vertices; v++) {
        int on_simplex = shape->simplex_axes ? rest : 1, on_intervals = 1;
        for (int a = 0; a < shape->dimension; a++)
            if (a >= shape->simplex_axes)
                on_intervals *=
                    shape->vertex[v][a] ? point->index[a] : kind->order - point->index[a];
            else if (shape->vertex[v][a])
                on_simplex = point->index[a];
        point->mask |= (on_simplex * on_intervals != 0) << v;
    }
}

static rdg_status make_kind(rdg_shape_name name, int order, bool is_complete, rdg_cell_kind *kind,
                            rdg_error *error)
{
    *kind = (rdg_cell_kind){.shape = rdg_shape(name), .order = order};
    RDG_NEW(kind->lattice, (order + 1) * (order + 1) * (order + 1), error);
    frame whole = {.name = name, .order = order};
    for (int a = 0; a < kind->shape->dimension; a++)
        whole.axes[a][a] = 1;
    add_element(kind, &whole);
    for (int n = 0; n < kind->points; n++) {
        describe_point(kind, &kind->lattice[n]);
        kind->nodes += is_complete || __builtin_popcount(kind->lattice[n].mask) <= 2;
    }
    return RDG_OK;
}

static bool within(int type, int first, int last)
{
    return type >= first && type <= last;
}

static rdg_status refuse_type(int type, rdg_error *error)
{
    if (type == 7 || type == 14 || type == 19 || within(type, 118, 131))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "the mesh has pyramids, which cannot be split into hexahedra. Gmsh puts "
                        "them between tetrahedra and quadrilaterals: do not recombine the surfaces "
                        "of a volume that gets tetrahedra");
    if (type == 20 || type == 22 || type == 24 || type == 137 || within(type, 32, 33) ||
        within(type, 39, 41) || within(type, 52, 61) || within(type, 79, 83) ||
        within(type, 99, 105) || within(type, 111, 117))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "elements of type %d are incomplete and of an order above 2; mesh with "
                        "Mesh.SecondOrderIncomplete = 0",
                        type);
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "elements of type %d are not points, lines, triangles, quadrilaterals, "
                    "tetrahedra, prisms or hexahedra",
                    type);
}

rdg_status rdg_gmsh_kind(rdg_file_shapes *shapes, int type, const rdg_cell_kind **kind,
                         rdg_error *error)
{
    if (!within(type, 1, RDG_CELL_KINDS - 1))
        return refuse_type(type, error);
    rdg_cell_kind *entry = &shapes->kinds[type];
    *kind = entry;
    if (entry->lattice)
        return RDG_OK;
    for (rdg_shape_name name = RDG_POINT; name < RDG_SHAPES; name++) {
        if (FAMILIES[name].incomplete == type)
            return make_kind(name, 2, false, entry, error);
        for (int order = 1; order <= RDG_CELL_ORDER; order++)
            if (FAMILIES[name].types[order - 1] == type)
                return make_kind(name, order, true, entry, error);
    }
    return refuse_type(type, error);
}
