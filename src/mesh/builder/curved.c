/* The geometry of curved elements, from the positions of their nodes. The tangents are the
 * derivatives of the positions along the reference axes. On a face across axis i, the cofactor Ja^i
 * depends on that face's nodes alone, so both of its elements agree on it. */
#include "base/memory.h"
#include "mesh/builder/builder.h"
#include "mesh/field.h"
#include "mesh/frame.h"
#include "mesh/vanishing.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* As shares of the element's mean. At a corner of 180 degrees J is zero or slightly negative. It is
 * raised further than on a collapsed face, since the rounding at that corner grows like 1 / J^2. */
static const double FLAT_JACOBIAN = 1e-3, TANGLED_JACOBIAN = -0.2;

/* Of the largest cofactors in the element. */
static const double PINCHED_AREA = 1e-10;

typedef struct survey {
    const rdg_builder *builder;
    double *points;    /* of some elements, as the builder gives them */
    int64_t *elements; /* those */
    double *values;    /* of one element: a coordinate, then the tangents as [i][component][node] */
    double handed[2];  /* 1 if some element is right-handed; if some is left-handed */
} survey;

static void find_tangents(const survey *job, const double *points)
{
    const rdg_mesh *mesh = job->builder->mesh;
    const int d = mesh->dimension, n = mesh->basis.n;
    const int64_t nodes = mesh->element_nodes;
    for (int a = 0; a < d; a++) {
        for (int64_t node = 0; node < nodes; node++)
            job->values[node] = points[RDG_AXES * node + a] - points[a];
        for (int i = 0; i < d; i++)
            rdg_axis_apply(rdg_power(n, d - 1 - i), rdg_power(n, i), n, n, mesh->basis.derivative,
                           job->values, job->values + (1 + i * d + a) * nodes);
    }
}

static rdg_frame frame_at(const survey *job, int node)
{
    const int64_t d = job->builder->mesh->dimension, nodes = job->builder->mesh->element_nodes;
    rdg_frame at = RDG_UNIT_FRAME;
    for (int i = 0; i < d; i++)
        for (int a = 0; a < d; a++)
            at.tangent[i][a] = job->values[(1 + i * d + a) * nodes + node];
    rdg_complete_frame(&at);
    return at;
}

/* What J would be if the tangents were perpendicular. */
static double product_of_lengths(const rdg_frame *at)
{
    double square = 1;
    for (int i = 0; i < RDG_AXES; i++)
        square *= rdg_dot3(at->tangent[i], at->tangent[i]);
    return sqrt(square);
}

/* Without its quality. */
static rdg_shape_quality identify(const rdg_builder *builder, int64_t element)
{
    const rdg_mesh *mesh = builder->mesh;
    const rdg_file_mesh *file_mesh = builder->spec->file_mesh;
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    rdg_shape_quality shape = {0};
    if (file_mesh)
        shape.tag = file_mesh->tag[mesh->topology.parent[element]];
    for (int a = 0; a < mesh->dimension; a++)
        shape.point[a] = rdg_between(&bounds, a, 0);
    return shape;
}

static rdg_status refuse_element(const rdg_builder *builder, int64_t element, rdg_error *error)
{
    const rdg_mesh_spec *spec = builder->spec;
    const rdg_shape_quality shape = identify(builder, element);
    const rdg_point_text place = rdg_format_point(spec->dimension, shape.point);
    if (!spec->file_mesh)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: the element near %s is tangled or has no volume. A map must be "
                        "one-to-one, and the mesh fine enough to follow it",
                        spec->origin, place.text);
    return RDG_FAIL(error, RDG_ERROR_INPUT,
                    "%s: element %" PRId64 ", near %s, is tangled: it folds over itself. Mesh more "
                    "finely there, or set Mesh.HighOrderOptimize = 2 in Gmsh",
                    spec->origin, shape.tag, place.text);
}

/* Such a node is coupled to no other, and its phi would be arbitrary. */
static rdg_status refuse_pinched(const rdg_builder *builder, int64_t element, rdg_error *error)
{
    return RDG_FAIL(
        error, RDG_ERROR_INPUT,
        "%s: all faces of the element near %s shrink to nothing at one point, as at the "
        "centre of spherical coordinates. Leave out a small core there, or use a mesh "
        "from Gmsh",
        builder->spec->origin,
        rdg_format_point(builder->spec->dimension, identify(builder, element).point).text);
}

static double squared_areas(int dimension, const rdg_frame *at)
{
    double sum = 0;
    for (int i = 0; i < dimension; i++)
        sum += rdg_dot3(at->cofactor[i], at->cofactor[i]);
    return sum;
}

static rdg_status store_points(const rdg_builder *builder, int64_t element, const double *points,
                               rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    double *first = mesh->geometry.points + rdg_field_index(mesh, element, 0);
    for (int64_t node = 0; node < mesh->element_nodes; node++)
        for (int a = 0; a < mesh->dimension; a++) {
            const double x = builder->origin[a] + points[RDG_AXES * node + a];
            if (!isfinite(x))
                return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: %c is not finite at some nodes",
                                builder->spec->origin, 'x' + a);
            first[a * mesh->field_size + node * mesh->lanes] = x;
            mesh->lower[a] = x < mesh->lower[a] ? x : mesh->lower[a];
            mesh->upper[a] = x > mesh->upper[a] ? x : mesh->upper[a];
        }
    return RDG_OK;
}

/* The sign is taken once, from the mean: a sign for each node would turn the normals round at a
 * corner of 180 degrees. Returns the element's quality. */
static double store_frames(const survey *job, int64_t element, double mean)
{
    rdg_mesh *mesh = job->builder->mesh;
    const int64_t d = mesh->dimension, lanes = mesh->lanes;
    const int64_t batch = rdg_batch_of(mesh, element), lane = rdg_lane_of(mesh, element);
    const double sign = copysign(1, mean);
    double quality = 1, volume = 0, areas[RDG_AXES] = {0};
    for (int node = 0; node < mesh->element_nodes; node++) {
        const rdg_frame at = frame_at(job, node);
        const int64_t row = batch * mesh->element_nodes + node, index = row * lanes + lane;
        const double lengths = fmax(product_of_lengths(&at), DBL_MIN);
        const double least =
            fmax(FLAT_JACOBIAN * fmin(fabs(mean), lengths), RDG_LEAST_JACOBIAN * fabs(mean));
        quality = fmin(quality, sign * at.jacobian / lengths);
        mesh->geometry.jacobian[index] = fmax(sign * at.jacobian, least);
        mesh->geometry.inverse_jacobian[index] = 1 / mesh->geometry.jacobian[index];
        volume += mesh->node_weights[node] * mesh->geometry.jacobian[index];
        for (int i = 0; i < d; i++) {
            for (int a = 0; a < d; a++)
                mesh->geometry.cofactors[((row * d + i) * d + a) * lanes + lane] =
                    sign * at.cofactor[i][a];
            areas[i] += mesh->node_weights[node] * sqrt(rdg_dot3(at.cofactor[i], at.cofactor[i]));
        }
    }
    for (int i = 0; i < d; i++)
        mesh->geometry.metric[(batch * d + i) * lanes + lane] = areas[i] / volume;
    return quality;
}

static rdg_status measure_element(survey *job, int64_t element, const double *points,
                                  rdg_error *error)
{
    rdg_mesh *mesh = job->builder->mesh;
    RDG_TRY(store_points(job->builder, element, points, error));
    find_tangents(job, points);
    if (job->builder->correct_tangents)
        job->builder->correct_tangents(job->builder, element, points,
                                       job->values + mesh->element_nodes);
    double mean = 0, lowest = INFINITY, highest = -INFINITY, lengths = 0;
    double least_areas = INFINITY, most_areas = 0;
    for (int node = 0; node < mesh->element_nodes; node++) {
        const rdg_frame at = frame_at(job, node);
        mean += mesh->node_weights[node] * at.jacobian / (1 << mesh->dimension);
        lowest = fmin(lowest, at.jacobian);
        highest = fmax(highest, at.jacobian);
        const double areas = squared_areas(mesh->dimension, &at);
        least_areas = fmin(least_areas, areas);
        most_areas = fmax(most_areas, areas);
        lengths = fmax(lengths, product_of_lengths(&at));
    }
    if (!(fabs(mean) > 1e-13 * lengths && (mean > 0 ? lowest : highest) / mean > TANGLED_JACOBIAN))
        return refuse_element(job->builder, element, error);
    if (least_areas < PINCHED_AREA * PINCHED_AREA * most_areas)
        return refuse_pinched(job->builder, element, error);
    job->handed[mean < 0] = 1;
    const double quality = store_frames(job, element, mean);
    if (quality < mesh->geometry.worst.quality) {
        mesh->geometry.worst = identify(job->builder, element);
        mesh->geometry.worst.quality = quality;
    }
    return RDG_OK;
}

static rdg_status locate_nodes(const survey *job, int64_t first, int64_t count, rdg_error *error)
{
    const rdg_mesh *mesh = job->builder->mesh;
    const int n = mesh->basis.n;
    const size_t each = (size_t)mesh->element_nodes * RDG_AXES;
    for (int node = 0; node < mesh->element_nodes; node++)
        for (int a = 0, rest = node; a < RDG_AXES; a++, rest /= n)
            job->points[RDG_AXES * node + a] =
                a < mesh->dimension ? mesh->basis.nodes[rest % n] : 0;
    for (int64_t k = 0; k < count; k++) {
        job->elements[k] = first + k;
        memmove(job->points + (size_t)k * each, job->points, each * sizeof *job->points);
    }
    return job->builder->locate(job->builder, count, job->elements, mesh->element_nodes,
                                job->points, error);
}

static rdg_status measure_elements(survey *job, rdg_error *error)
{
    rdg_mesh *mesh = job->builder->mesh;
    const int64_t d = mesh->dimension, nodes = mesh->element_nodes;
    const int64_t per_call = 1 + RDG_POINTS_PER_CALL / nodes;
    RDG_NEW(job->points, per_call * nodes * RDG_AXES, error);
    RDG_NEW(job->elements, per_call, error);
    RDG_NEW(job->values, (1 + d * d) * nodes, error);
    RDG_NEW(mesh->geometry.cofactors, d * d * mesh->field_size, error);
    RDG_NEW(mesh->geometry.jacobian, mesh->field_size, error);
    RDG_NEW(mesh->geometry.inverse_jacobian, mesh->field_size, error);
    for (int64_t first = 0; first < mesh->elements; first += per_call) {
        const int64_t count = mesh->elements - first < per_call ? mesh->elements - first : per_call;
        RDG_TRY(locate_nodes(job, first, count, error));
        for (int64_t k = 0; k < count; k++)
            RDG_TRY(measure_element(job, first + k, job->points + k * nodes * RDG_AXES, error));
    }
    return RDG_OK;
}

/* With 2 pi r in J and Ja^i, the scheme is that of the plane with nu, sigma, f and the boundary
 * data times 2 pi r, and q is still the body's own flux. */
rdg_status rdg_revolve(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    const int64_t lanes = mesh->lanes, entries = (int64_t)mesh->dimension * mesh->dimension;
    if (!(mesh->lower[0] >= -rdg_axis_radius(mesh)))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: the mesh is axisymmetric, so x is the radius and cannot be negative, "
                        "but it goes down to %g. Keep the half with x >= 0",
                        builder->spec->origin, mesh->lower[0]);
    for (int64_t i = 0; i < mesh->field_size; i++) {
        const double factor = rdg_revolution(mesh, mesh->geometry.points[i]);
        mesh->geometry.jacobian[i] *= factor;
        mesh->geometry.inverse_jacobian[i] /= factor;
        for (int64_t k = 0; k < entries; k++)
            mesh->geometry.cofactors[(i / lanes * entries + k) * lanes + i % lanes] *= factor;
    }
    return RDG_OK;
}

rdg_status rdg_measure_curved(const rdg_builder *builder, rdg_error *error)
{
    rdg_mesh *mesh = builder->mesh;
    survey job = {.builder = builder};
    const rdg_status status = measure_elements(&job, error);
    RDG_FREE(job.points, job.elements, job.values);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    rdg_team_max(&mesh->team, job.handed, 2);
    if (builder->spec->map && job.handed[0] > 0 && job.handed[1] > 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: the mesh is tangled, as the map folds the box over itself",
                        builder->spec->origin);
    return RDG_OK;
}
