/* The domain and its elements. */
#include "base/memory.h"
#include "config/keys.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>

enum {
    MAX_AXIS_ELEMENTS = 1 << 24, /* every rank holds all edges of each axis */
    GRADING_SAMPLES = 256
};

/* Far beyond any machine, yet a byte count for all fields still fits 64 bits. */
static const double MAX_NODES = 1e15;

/* Volumes and squared norms stay far from overflow and underflow. */
static const double MIN_EXTENT = 1e-30, MAX_EXTENT = 1e30;

/* Relative to the largest coordinate. The closest nodes of degree 15 are then 16 ulps apart. */
static const double MIN_WIDTH = 1024 * DBL_EPSILON;

static const double GRADING_SLACK = 1e-12;

static const char *const AXIS_NAMES[] = {"x", "y", "z", NULL};

rdg_status rdg_key_axis(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    static const char *const variables[] = {"x", "xy", "xyz"};
    (void)target;
    const int axis = key->name[0] - 'x';
    if (reader->config->mesh.file_mesh)
        return node->is_default
                   ? RDG_OK
                   : RDG_REFUSE(node, reader->error, "a mesh has either axes or a file");
    if (node->is_default)
        return RDG_REFUSE(node, reader->error, "this key is missing. %s. Or give mesh.file",
                          key->meaning);
    if (reader->config->mesh_scale > 0)
        return RDG_REFUSE(rdg_node_find(node->parent, "scale"), reader->error,
                          "this scales a mesh.file; write the axes in the units that you want");
    if (reader->config->mesh_size > 0)
        return RDG_REFUSE(rdg_node_find(node->parent, "size"), reader->error,
                          "this applies to a drawing in mesh.file; a box takes mesh.elements");
    if (axis != reader->config->mesh.dimension)
        return RDG_REFUSE(node, reader->error, "a z axis needs a y axis; a 2D mesh has x and y");
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_LIST, "a list of coordinates such as [0, 1]"));
    if (node->count < 2)
        return RDG_REFUSE(node, reader->error, "an axis needs at least two coordinates");

    double *points = NULL;
    RDG_POOL_NEW(reader->pool, points, node->count, reader->error);
    int i = 0;
    for (rdg_node *item = node->first; item; item = item->next, i++) {
        RDG_TRY(rdg_read_number(reader, item, &points[i]));
        if (i > 0 && points[i] <= points[i - 1])
            return RDG_REFUSE(item, reader->error,
                              "coordinates must be increasing, but %.15g follows %.15g", points[i],
                              points[i - 1]);
    }
    const double extent = points[node->count - 1] - points[0];
    if (extent < MIN_EXTENT || extent > MAX_EXTENT)
        return RDG_REFUSE(node, reader->error, "the extent %g is outside %g to %g; use other units",
                          extent, MIN_EXTENT, MAX_EXTENT);
    reader->axis_nodes[axis] = node;
    reader->breakpoints[axis] = points;
    reader->config->mesh.dimension = axis + 1;
    reader->scope.variables = variables[axis];
    return RDG_OK;
}

rdg_status rdg_key_degree(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    int64_t degree = 0;
    RDG_TRY(rdg_read_whole(reader, node, RDG_MAX_DEGREE, &degree));
    reader->config->mesh.degree = (int)degree;
    return RDG_OK;
}

/* A mesh that will be refined starts with about the default along each axis, not in each interval.
 */
static rdg_status spread_default(const rdg_reader *reader, rdg_node *node)
{
    const long along = strtol(node->text, NULL, 10);
    node->kind = RDG_NODE_LIST;
    for (int axis = 0; axis < reader->config->mesh.dimension; axis++) {
        const int intervals = reader->axis_nodes[axis]->count - 1;
        const char *text = NULL;
        rdg_node *item = NULL;
        RDG_TRY(rdg_pool_print(reader->pool, &text, reader->error, "%ld",
                               (along + intervals - 1) / intervals));
        RDG_TRY(rdg_node_add(reader->pool, node, NULL, text, &item, reader->error));
    }
    return RDG_OK;
}

rdg_status rdg_key_elements(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    const int dimension = reader->config->mesh.dimension;
    if (reader->config->mesh.file_mesh && node->is_default)
        node->text = "1";
    else if (reader->config->accuracy > 0 && node->is_default)
        RDG_TRY(spread_default(reader, node));
    if (reader->config->mesh.file_mesh && node->kind == RDG_NODE_LIST)
        return RDG_REFUSE(
            node, reader->error,
            "with a mesh file, give one number: the elements' axes are not x, y and z");
    if (node->kind == RDG_NODE_LIST && node->count != dimension && dimension > 1)
        return RDG_REFUSE(node, reader->error,
                          "expected one number, or one per axis: the list has %d, the mesh is %dD",
                          node->count, dimension);
    reader->elements = node;
    return RDG_OK;
}

/* A constant of that name comes first. */
static bool follows_data(const rdg_reader *reader, const rdg_node *node)
{
    for (int i = 0; i < reader->scope.constant_count; i++)
        if (strcmp(node->text, reader->scope.constants[i].name) == 0)
            return false;
    return node->kind == RDG_NODE_SCALAR && strcasecmp(node->text, "data") == 0;
}

/* The fewest equal elements whose edges include every grid line of every data file. Each
 * breakpoint must be among those edges, and is then dropped. */
static rdg_status count_from_data(rdg_reader *reader, const rdg_node *node, int axis,
                                  int64_t *count)
{
    *count = 0;
    if (reader->config->mesh.kind != RDG_LATTICE)
        return RDG_REFUSE(
            node, reader->error,
            "'data' needs a box with straight axes, whose elements can follow the grid");
    for (int file = 0; file < reader->config->problem.file_count && *count <= MAX_AXIS_ELEMENTS;
         file++) {
        const int64_t own = rdg_grid_intervals(&reader->config->files[file].datum, axis);
        *count = *count == 0 || own > MAX_AXIS_ELEMENTS
                     ? own
                     : *count / rdg_common_divisor(*count, own) * own;
    }
    if (*count == 0)
        return RDG_REFUSE(node, reader->error,
                          "'data' takes the grid of the data files, but the problem has none");
    if (rdg_node_find(reader->grading, AXIS_NAMES[axis]))
        return RDG_REFUSE(node, reader->error,
                          "'data' gives equal elements, so %s can have no grading",
                          AXIS_NAMES[axis]);
    double *points = reader->breakpoints[axis];
    const int last = reader->axis_nodes[axis]->count - 1;
    for (int i = 1; i < last; i++) {
        const double cells = (points[i] - points[0]) / (points[last] - points[0]) * (double)*count;
        if (fabs(cells - round(cells)) > 1e-9 * (double)*count)
            return RDG_REFUSE(node, reader->error,
                              "'data' gives %" PRId64
                              " equal elements along %s, and the breakpoint "
                              "%.15g is on none of their edges",
                              *count, AXIS_NAMES[axis], points[i]);
    }
    points[1] = points[last];
    return RDG_OK;
}

/* For a key that takes one value for an axis, or a list with one for each interval. */
static rdg_status expect_per_interval(const rdg_reader *reader, const rdg_node *node, int axis)
{
    const int intervals = reader->axis_nodes[axis]->count - 1;
    if (!node || node->kind != RDG_NODE_LIST || node->count == intervals)
        return RDG_OK;
    return RDG_REFUSE(
        node, reader->error,
        "expected one value, or one per interval: the list has %d, and %s has %d interval%s",
        node->count, AXIS_NAMES[axis], intervals, intervals == 1 ? "" : "s");
}

/* `counts` takes the elements in each interval of the axis. */
static rdg_status count_along(rdg_reader *reader, rdg_node *node, int axis, int64_t **counts)
{
    rdg_mesh_spec *mesh = &reader->config->mesh;
    const bool from_data = follows_data(reader, node), list = node->kind == RDG_NODE_LIST;
    const int intervals = from_data || mesh->file_mesh ? 1 : reader->axis_nodes[axis]->count - 1;
    RDG_POOL_NEW(reader->pool, *counts, intervals, reader->error);
    if (list)
        RDG_TRY(expect_per_interval(reader, node, axis));
    rdg_node *item = list ? node->first : node;
    for (int i = 0; i < intervals; i++, item = list ? item->next : item) {
        (*counts)[i] = **counts;
        if (i == 0 || list)
            RDG_TRY(from_data ? count_from_data(reader, item, axis, *counts)
                              : rdg_read_whole(reader, item, MAX_AXIS_ELEMENTS, *counts + i));
        mesh->elements[axis] += (*counts)[i];
    }
    if (mesh->elements[axis] > MAX_AXIS_ELEMENTS)
        return RDG_REFUSE(node, reader->error,
                          "the mesh is too large: more than %d elements along %s",
                          MAX_AXIS_ELEMENTS, AXIS_NAMES[axis]);
    return RDG_OK;
}

static rdg_status count_elements(rdg_reader *reader, int64_t *counts[RDG_AXES])
{
    rdg_mesh_spec *mesh = &reader->config->mesh;
    rdg_node *node = reader->elements;
    const bool list = node->kind == RDG_NODE_LIST && node->count == mesh->dimension;
    for (int axis = mesh->dimension; axis < RDG_AXES; axis++)
        mesh->elements[axis] = 1;

    double nodes = mesh->file_mesh ? (double)mesh->file_mesh->elements : 1;
    rdg_node *item = list ? node->first : node;
    for (int axis = 0; axis < mesh->dimension; axis++, item = list ? item->next : item) {
        RDG_TRY(count_along(reader, item, axis, &counts[axis]));
        nodes *= (double)mesh->elements[axis] * (mesh->degree + 1);
    }
    if (nodes > MAX_NODES)
        return RDG_REFUSE(node, reader->error, "the mesh is too large: %.3g nodes; the limit is %g",
                          nodes, MAX_NODES);
    /* The solver's own check is exact, but comes after the edges, which can take seconds. */
    const double field = nodes * sizeof(double), memory = rdg_available_memory();
    if (field > memory && !rdg_launched_in_parallel())
        return RDG_FAIL(reader->error, RDG_ERROR_MEMORY,
                        "%s: a mesh of %.3g nodes needs %.4g GB of memory for one field, but there "
                        "are only %.4g GB; lower mesh.elements or mesh.degree",
                        reader->config->name, nodes, field / 1e9, memory / 1e9);
    return RDG_OK;
}

/* The grading at s = 0, 1/n, ..., 1. With no grading, s itself. */
static rdg_status sample_grading(const rdg_reader *reader, rdg_expression *grading, int64_t n,
                                 double *values)
{
    enum {
        CHUNK = 1024
    };
    for (int64_t i = 0; i <= n; i++)
        values[i] = (double)i / (double)n;
    for (int64_t first = 0; grading && first <= n; first += CHUNK) {
        double points[CHUNK * RDG_AXES] = {0};
        const int64_t count = n + 1 - first < CHUNK ? n + 1 - first : CHUNK;
        for (int64_t i = 0; i < count; i++)
            points[RDG_AXES * i] = values[first + i];
        RDG_TRY(rdg_expression_evaluate(grading, count, points, values + first, reader->error));
    }
    return RDG_OK;
}

static rdg_status check_grading(const rdg_reader *reader, const rdg_node *node, int64_t n,
                                const double *values)
{
    for (int64_t i = 0; i <= n; i++)
        if (!isfinite(values[i]))
            return RDG_REFUSE(node, reader->error, "the grading is not finite at s = %g",
                              (double)i / (double)n);
    if (fabs(values[0]) > GRADING_SLACK || fabs(values[n] - 1) > GRADING_SLACK)
        return RDG_REFUSE(node, reader->error,
                          "a grading must map [0, 1] onto itself, but 0 goes to %.15g and 1 to "
                          "%.15g",
                          values[0], values[n]);
    for (int64_t i = 1; i <= n; i++)
        if (values[i] < values[i - 1] - GRADING_SLACK)
            return RDG_REFUSE(node, reader->error,
                              "a grading must be increasing, but it falls between s = %g and %g",
                              (double)(i - 1) / (double)n, (double)i / (double)n);
    return RDG_OK;
}

/* Where the edges lie within an interval, as fractions of it. `node` may be NULL. */
static rdg_status find_fractions(const rdg_reader *reader, rdg_node *node, int64_t n,
                                 double *fractions)
{
    if (!node)
        return sample_grading(reader, NULL, n, fractions);
    rdg_expression grading = {0};
    RDG_TRY(rdg_read_expression(reader, node, "s", &grading));
    /* A few elements alone could step over a dip. */
    double samples[GRADING_SAMPLES + 1];
    RDG_TRY(sample_grading(reader, &grading, GRADING_SAMPLES, samples));
    RDG_TRY(check_grading(reader, node, GRADING_SAMPLES, samples));
    RDG_TRY(sample_grading(reader, &grading, n, fractions));
    return check_grading(reader, node, n, fractions);
}

static rdg_status check_widths(const rdg_reader *reader, const rdg_node *node, int64_t elements,
                               const double *edges)
{
    const double least = MIN_WIDTH * fmax(fabs(edges[0]), fabs(edges[elements]));
    for (int64_t i = 0; i < elements; i++)
        if (edges[i + 1] - edges[i] < least)
            return RDG_REFUSE(node, reader->error,
                              "the element at %.15g is too thin for double precision: its width "
                              "is %.3g, and the least for these coordinates is %.3g",
                              edges[i], edges[i + 1] - edges[i], least);
    return RDG_OK;
}

static rdg_status build_edges(const rdg_reader *reader, int axis, const int64_t *counts)
{
    const int64_t elements = reader->config->mesh.elements[axis];
    rdg_node *grading = rdg_node_find(reader->grading, AXIS_NAMES[axis]);
    const bool list = grading && grading->kind == RDG_NODE_LIST;
    const double *ends = reader->breakpoints[axis];
    double *edges = NULL;
    RDG_TRY(expect_per_interval(reader, grading, axis));
    RDG_POOL_NEW(reader->pool, edges, elements + 1, reader->error);
    rdg_node *item = list ? grading->first : grading;
    for (int64_t first = 0, i = 0; first < elements;
         first += counts[i++], item = list ? item->next : item)
        if (list || i == 0 || counts[i] != counts[i - 1])
            RDG_TRY(find_fractions(reader, item, counts[i], edges + first));
        else
            memcpy(edges + first, edges + first - counts[i], (size_t)counts[i] * sizeof *edges);
    for (double *edge = edges; edge < edges + elements; edge += *counts++, ends++) {
        for (int64_t k = 0; k < *counts; k++)
            edge[k] = k == 0 ? ends[0] : ends[0] + (ends[1] - ends[0]) * edge[k];
    }
    edges[elements] = *ends;
    reader->config->mesh.edges[axis] = edges;
    return check_widths(reader, grading ? grading : reader->axis_nodes[axis], elements, edges);
}

/* For a key that only a box has, with entries for some of its axes. */
static rdg_status expect_per_axis(const rdg_reader *reader, rdg_node *node, const char *what)
{
    if (node->kind == RDG_NODE_EMPTY)
        return RDG_OK;
    if (reader->config->mesh.file_mesh)
        return RDG_REFUSE(node, reader->error, "this applies to a box, not to a mesh file");
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_MAP, what));
    RDG_TRY(rdg_expect_keys(reader, node, AXIS_NAMES));
    for (const rdg_node *entry = node->first; entry; entry = entry->next)
        RDG_TRY(rdg_expect_axis(reader, entry, entry->key[0] - 'x'));
    return RDG_OK;
}

rdg_status rdg_key_grading(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    reader->grading = node;
    return expect_per_axis(reader, node, "a map for each axis, as in {x: s^2}");
}

rdg_status rdg_key_map(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    (void)key, (void)target;
    rdg_mesh_spec *mesh = &reader->config->mesh;
    RDG_TRY(expect_per_axis(reader, node, "the new coordinates, as in {x: x*cos(y), y: x*sin(y)}"));
    if (node->count == 0)
        return RDG_OK;
    for (int axis = 0; axis < mesh->dimension; axis++) {
        rdg_node *coordinate = rdg_node_find(node, AXIS_NAMES[axis]);
        rdg_expression *expression = NULL;
        if (!coordinate)
            RDG_TRY(rdg_node_add(reader->pool, node, AXIS_NAMES[axis], AXIS_NAMES[axis],
                                 &coordinate, reader->error));
        RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
        RDG_TRY(rdg_read_expression(reader, coordinate, reader->scope.variables, expression));
        mesh->map_context[axis] = expression;
    }
    mesh->map = rdg_expression_evaluate;
    mesh->kind = mesh->file_mesh ? RDG_FROM_FILE : RDG_SHAPED_BOX;
    return rdg_find_origin(reader, node, &mesh->origin);
}

rdg_status rdg_key_axisymmetric(rdg_reader *reader, const rdg_key *key, rdg_node *node,
                                void *target)
{
    (void)key, (void)target;
    rdg_mesh_spec *mesh = &reader->config->mesh;
    RDG_TRY(rdg_read_flag(reader, node, &mesh->axisymmetric));
    if (mesh->axisymmetric && mesh->dimension == 3)
        return RDG_REFUSE(node, reader->error,
                          "this needs a 1D or 2D mesh, with x as the radius and y along the axis");
    return mesh->origin ? RDG_OK : rdg_find_origin(reader, node->parent, &mesh->origin);
}

/* On a lattice, so that the bounds do not depend on the elements. `room` has four doubles a point.
 */
static rdg_status bound_image(const rdg_reader *reader, int along, double *room, rdg_bounds *bounds)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    const int64_t count = rdg_power(along, mesh->dimension);
    double *values = room + RDG_AXES * count;
    for (int64_t i = 0; i < count; i++)
        for (int64_t a = 0, rest = i; a < mesh->dimension; a++, rest /= along)
            room[RDG_AXES * i + a] =
                rdg_between(bounds, (int)a, 2 * (double)(rest % along) / (along - 1) - 1);
    for (int a = 0; a < mesh->dimension; a++) {
        RDG_TRY(mesh->map(mesh->map_context[a], count, room, values, reader->error));
        bounds->lower[a] = bounds->upper[a] = values[0];
        for (int64_t i = 1; i < count; i++) {
            bounds->lower[a] = fmin(bounds->lower[a], values[i]);
            bounds->upper[a] = fmax(bounds->upper[a], values[i]);
        }
    }
    return RDG_OK;
}

rdg_status rdg_find_bounds(const rdg_reader *reader, rdg_bounds *bounds)
{
    const rdg_mesh_spec *mesh = &reader->config->mesh;
    *bounds = (rdg_bounds){0};
    for (int a = 0; a < mesh->dimension; a++) {
        bounds->lower[a] = mesh->file_mesh ? mesh->file_mesh->lower[a] : reader->breakpoints[a][0];
        bounds->upper[a] = mesh->file_mesh
                               ? mesh->file_mesh->upper[a]
                               : reader->breakpoints[a][reader->axis_nodes[a]->count - 1];
    }
    if (!mesh->map)
        return RDG_OK;
    const int along =
        mesh->dimension == 3 ? 73 : 721; /* quarters and thirds are among the points */
    double *room = NULL;
    RDG_NEW(room, (int64_t)(RDG_AXES + 1) * rdg_power(along, mesh->dimension), reader->error);
    const rdg_status status = bound_image(reader, along, room, bounds);
    free(room);
    return status;
}

/* A straight mesh takes only one tensor, which is constant and diagonal. */
static bool has_general_tensor(const rdg_problem_spec *problem, int dimension)
{
    const rdg_regional_data *regional = &problem->regional[RDG_DIFFUSIVITY];
    const rdg_datum *entries = problem->diffusivity.entries;
    bool general = entries && regional->count > 0;
    for (int k = 0; entries && k < dimension * dimension; k++)
        general |= entries[k].kind != RDG_DATUM_CONSTANT ||
                   (k % (dimension + 1) != 0 && entries[k].constant != 0);
    for (int k = 0; k < regional->count; k++)
        general |= regional->data[k].kind == RDG_DATUM_TENSOR;
    return general;
}

rdg_status rdg_complete_mesh(rdg_reader *reader)
{
    int64_t *counts[RDG_AXES] = {0};
    RDG_TRY(count_elements(reader, counts));
    rdg_mesh_spec *mesh = &reader->config->mesh;
    if (mesh->kind == RDG_LATTICE && mesh->cuts.count > 0)
        mesh->kind = RDG_SHAPED_BOX;
    mesh->for_tensor = has_general_tensor(&reader->config->problem, mesh->dimension);
    if (mesh->file_mesh) {
        mesh->divisions = mesh->elements[0];
        mesh->elements[0] *= mesh->file_mesh->elements * mesh->elements[1] * mesh->elements[2];
        mesh->elements[1] = mesh->elements[2] = 1;
    }
    for (int axis = 0; !mesh->file_mesh && axis < mesh->dimension; axis++)
        RDG_TRY(build_edges(reader, axis, counts[axis]));
    return RDG_OK;
}
