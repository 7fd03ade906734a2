/* A *hinge* is where two sides of a root meet: a vertex in 2D, and an edge in 3D. Each root adds
 * what it sees there to the hinge's record, and the sums tell whether the hinge is sharp. */
#include "adapt/features.h"

#include "mesh/field.h"
#include "mesh/search/locate.h"

#include <math.h>

/* In radians, the least bend of a boundary or an interface that counts; and that of a curve. Curved
 * cells meet at slight kinks, and in 3D layers along all of those would cost too much. */
static const double LEAST_BEND[] = {[2] = 1e-4, [3] = 0.3}, LEAST_TURN = 0.5;

/* A label or a datum counts as the same within this. */
static const double SAME = 1e-6;

typedef struct hinge_sums {
    double faces, normal[RDG_AXES]; /* the count and the outward normals of the boundary faces */
    double moment[RDG_AXES];        /* of all faces: the normal times the material behind it */
    double contacts, spread[RDG_AXES][RDG_AXES]; /* the count and the n n^T of the faces on those */
} hinge_sums;

/* Of each, the largest value and the largest negated one. */
typedef struct hinge_ranges {
    double material[2], boundary[2], value[2];
} hinge_ranges;

typedef struct joint {
    bool is_sharp;         /* a hinge; or in 3D a vertex, which then ends its curves */
    int edges;             /* the sharp ones at a vertex */
    double pull[RDG_AXES]; /* the sum of their directions away from it */
    int feature;
} joint;

typedef struct survey {
    const rdg_problem *problem;
    rdg_roots *roots;
    int64_t *numbers, count; /* of the places */
    hinge_sums *sums;
    hinge_ranges *ranges;
    joint *joints;
    int64_t *chains;
} survey;

/* How many axes run along a place, and the last of them. */
static int free_axes(int dimension, int place, int *axis)
{
    int count = 0;
    for (int a = 0; a < dimension; a++)
        if (rdg_place_on(place, a) == 1) {
            *axis = a;
            count++;
        }
    return count;
}

static void widen(double *range, double value)
{
    range[0] = fmax(range[0], value);
    range[1] = fmax(range[1], -value);
}

static double spread(const double *range)
{
    return range[0] + range[1];
}

/* Means over the nodes along a hinge, from `node` on, which do not depend on their order. */
static void survey_side(const survey *job, rdg_element_side own, int node, int stride, int64_t at)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const rdg_face face = rdg_face_of(mesh, own.element, own.side);
    const int count = stride ? mesh->basis.n : 1;
    double normal[RDG_AXES] = {0}, log_nu = 0, value = 0;
    for (int i = 0; i < count; i++, node += stride) {
        const int k = rdg_line_number(mesh, own.side / 2, node);
        double here[RDG_AXES];
        rdg_face_normal(mesh, own, k, here);
        for (int a = 0; a < RDG_AXES; a++)
            normal[a] += here[a];
        log_nu += log(job->problem->op->nu.values[rdg_field_index(mesh, own.element, node)]);
        if (rdg_fixes_phi(job->problem->op, &face) && job->problem->magnitude > 0)
            value += job->problem->g[face.boundary][face.index * mesh->face_nodes + k] /
                     job->problem->magnitude;
    }
    const double material = log_nu / count + mesh->parts.region[own.element];
    const double length = fmax(sqrt(rdg_dot3(normal, normal)), SAME);
    const bool is_outer = face.kind == RDG_FACE_BOUNDARY;
    widen(job->ranges[at].material, material);
    for (int a = 0; a < RDG_AXES; a++) {
        job->sums[at].moment[a] += material * normal[a] / length;
        job->sums[at].normal[a] += is_outer * normal[a] / length;
    }
    if (rdg_is_contact(mesh, &face)) {
        job->sums[at].contacts++;
        widen(job->ranges[at].boundary, face.boundary);
        for (int k = 0; k < RDG_AXES * RDG_AXES; k++)
            job->sums[at].spread[k / RDG_AXES][k % RDG_AXES] +=
                normal[k / RDG_AXES] * normal[k % RDG_AXES] / (length * length);
    }
    if (is_outer) {
        job->sums[at].faces++;
        widen(job->ranges[at].boundary, face.boundary);
        widen(job->ranges[at].value, value / count);
    }
}

static void survey_root(const survey *job, int64_t element)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const int d = mesh->dimension;
    for (int place = 0, along = 0; place < rdg_power(3, d); place++) {
        if (free_axes(d, place, &along) != d - 2)
            continue;
        int node = 0;
        for (int a = 0; a < d; a++)
            node += rdg_place_on(place, a) / 2 * mesh->basis.degree * rdg_node_stride(mesh, a);
        for (int a = 0; a < d; a++)
            if (rdg_place_on(place, a) != 1)
                survey_side(job, (rdg_element_side){element, 2 * a + rdg_place_on(place, a) / 2},
                            node, d == 3 ? rdg_node_stride(mesh, along) : 0,
                            job->numbers[rdg_number_in_spec(mesh, element) * RDG_PLACES + place]);
    }
}

/* A contact that goes on has two faces with two sides each. If they bend by t, the squares of their
 * spread add up to 8 + 8 cos^2 t. */
static bool contact_ends(int dimension, const hinge_sums *sums, const hinge_ranges *ranges)
{
    double square = 0;
    for (int a = 0; a < RDG_AXES; a++)
        square += rdg_dot3(sums->spread[a], sums->spread[a]);
    return sums->contacts != 4 || sums->faces > 0 || spread(ranges->boundary) > 0 ||
           square < 8 + 8 * pow(cos(LEAST_BEND[dimension]), 2);
}

/* The normals of two faces in one plane add up to a length of 2. Inside a material they cancel. */
static bool is_sharp(int dimension, const hinge_sums *sums, const hinge_ranges *ranges)
{
    const double flat = 2 * cos(LEAST_BEND[dimension] / 2), contrast = spread(ranges->material);
    if (sums->contacts > 0 && contact_ends(dimension, sums, ranges))
        return true;
    if (sums->faces == 0)
        return contrast > SAME &&
               fabs(sqrt(rdg_dot3(sums->moment, sums->moment)) / contrast - 2) > 2 - flat;
    return sums->faces != 2 || contrast > SAME || spread(ranges->boundary) > 0 ||
           spread(ranges->value) > SAME || sqrt(rdg_dot3(sums->normal, sums->normal)) < flat;
}

/* A source on a vertex counts there as a boundary with one face, which makes that sharp. */
static void survey_source(const survey *job, const rdg_locator *locator, const double *point)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const rdg_location at = rdg_find_location(locator, point);
    int place = 0;
    for (int a = mesh->dimension - 1; a >= 0; a--) {
        if (at.element < 0 || fabs(at.reference[a]) < 1 - RDG_NEAR_VERTEX)
            return;
        place = 3 * place + (at.reference[a] > 0 ? 2 : 0);
    }
    job->sums[job->numbers[rdg_number_in_spec(mesh, at.element) * RDG_PLACES + place]].faces += 0.5;
}

static rdg_status survey_all(survey *job, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    RDG_TRY(rdg_number_places(job->roots, &job->numbers, &job->count, error));
    RDG_NEW(job->sums, job->count, error);
    RDG_NEW(job->ranges, job->count, error);
    RDG_NEW(job->joints, job->count, error);
    RDG_NEW(job->chains, job->count, error);
    RDG_NEW(job->roots->feature, job->roots->count * RDG_PLACES, error);
    for (int64_t at = 0; at < job->count; at++)
        job->ranges[at] =
            (hinge_ranges){{-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}, {-INFINITY, -INFINITY}};
    for (int64_t element = 0; element < mesh->elements; element++)
        survey_root(job, element);
    rdg_locator locator = {0};
    const rdg_status status =
        spec->point_source_count > 0 ? rdg_locator_init(&locator, mesh, error) : RDG_OK;
    for (int k = 0; k < spec->point_source_count && status == RDG_OK; k++)
        survey_source(job, &locator, spec->point_sources[k].point);
    rdg_locator_release(&locator);
    return status;
}

/* ---- From sharp edges to curves. An index counts the places of all roots. ---- */

static joint *joint_at(const survey *job, int64_t index)
{
    return &job->joints[job->numbers[index]];
}

/* The distance in places from a sharp edge to its ends; 0 for any other place. */
static int64_t reach_of(const survey *job, int64_t index)
{
    int axis = 0;
    const bool is_edge = free_axes(3, (int)(index % RDG_PLACES), &axis) == 1;
    return is_edge && job->roots->dimension == 3 && joint_at(job, index)->is_sharp
               ? rdg_power(3, axis)
               : 0;
}

static void pull_at_end(const survey *job, int64_t edge, int64_t end)
{
    const rdg_tile *root = &job->roots->tiling->tiles[edge / RDG_PLACES];
    double x[2][RDG_AXES], step[RDG_AXES];
    for (int a = 0; a < RDG_AXES; a++) {
        x[0][a] = rdg_place_on((int)(end % RDG_PLACES), a) / 2.0;
        x[1][a] = 0.99 * x[0][a] + 0.01 * rdg_place_on((int)(edge % RDG_PLACES), a) / 2.0;
    }
    rdg_point_in_tile(root, x[0], x[0]);
    rdg_point_in_tile(root, x[1], x[1]);
    rdg_file_mesh_place(job->roots->tiling, root->element, 2, (double *)x, (double *)x);
    for (int a = 0; a < RDG_AXES; a++)
        step[a] = x[1][a] - x[0][a];
    for (int a = 0; a < RDG_AXES; a++)
        joint_at(job, end)->pull[a] += step[a] / sqrt(rdg_dot3(step, step));
    joint_at(job, end)->edges++;
}

static void find_ends(const survey *job)
{
    for (int64_t i = 0; i < job->roots->count * RDG_PLACES; i++) {
        const int64_t reach = reach_of(job, i);
        if (reach > 0 && joint_at(job, i)->edges++ == 0) {
            pull_at_end(job, i, i - reach);
            pull_at_end(job, i, i + reach);
        }
    }
    for (joint *at = job->joints; at < job->joints + job->count; at++)
        at->is_sharp |=
            at->edges > 0 && (at->edges != 2 || sqrt(rdg_dot3(at->pull, at->pull)) > LEAST_TURN);
}

/* The sharp vertices come first. Then come the chains of sharp edges and the vertices between. */
static void number_features(const survey *job)
{
    rdg_roots *roots = job->roots;
    const int64_t places = roots->count * RDG_PLACES;
    for (int64_t at = 0; at < job->count; at++) {
        job->chains[at] = at;
        job->joints[at].feature = -1;
    }
    roots->features = 0;
    for (int64_t i = 0; i < places; i++) {
        const int64_t reach = reach_of(job, i);
        for (int64_t end = i - reach; reach > 0 && end <= i + reach; end += 2 * reach)
            if (!joint_at(job, end)->is_sharp)
                rdg_join_sets(job->chains, job->numbers[i], job->numbers[end]);
        if (reach == 0 && joint_at(job, i)->is_sharp && joint_at(job, i)->feature < 0)
            joint_at(job, i)->feature = roots->features++;
    }
    roots->vertices = roots->features;
    for (int64_t i = 0; i < places; i++) {
        joint *first = &job->joints[rdg_set_of(job->chains, job->numbers[i])];
        if (reach_of(job, i) > 0 && first->feature < 0)
            first->feature = roots->features++;
    }
    for (int64_t i = 0; i < places; i++)
        roots->feature[i] = job->joints[rdg_set_of(job->chains, job->numbers[i])].feature;
}

/* Whether two places of one feature in a root are an edge and its end, or the two ends. */
static bool lie_on_one_edge(const survey *job, int64_t i, int64_t j)
{
    const int64_t middle = (i + j) / 2;
    return reach_of(job, i) == j - i || reach_of(job, j) == j - i ||
           (2 * reach_of(job, middle) == j - i &&
            job->roots->feature[middle] == job->roots->feature[i]);
}

/* A curve is cut at this place. Returns false if it has been cut there already. */
static bool cut_curve(const survey *job, int64_t index)
{
    const int64_t reach = reach_of(job, index);
    joint *ends[] = {joint_at(job, index - reach), joint_at(job, index + reach)};
    const bool is_new = !ends[0]->is_sharp || !ends[1]->is_sharp;
    ends[0]->is_sharp = ends[1]->is_sharp = true;
    return is_new;
}

/* A layer needs a feature to meet each root in one vertex or one edge. A curve that does not is
 * cut. What is left meets itself across a periodic pair, and is noted if there is a list of the
 * `dropped`. Returns whether any curve was cut. */
static bool mend_features(const survey *job, bool *dropped)
{
    const rdg_roots *roots = job->roots;
    bool any = false;
    for (int64_t i = 0; i < roots->count * RDG_PLACES; i++)
        for (int64_t j = i + 1; roots->feature[i] >= 0 && j % RDG_PLACES > 0; j++) {
            if (roots->feature[j] != roots->feature[i] || lie_on_one_edge(job, i, j))
                continue;
            if (dropped)
                dropped[roots->feature[i]] = true;
            else if (roots->feature[i] >= roots->vertices)
                any |= cut_curve(job, i) || cut_curve(job, j);
        }
    return any;
}

static rdg_status form_features(const survey *job, rdg_error *error)
{
    rdg_roots *roots = job->roots;
    for (int64_t at = 0; at < job->count; at++)
        job->joints[at].is_sharp = is_sharp(roots->dimension, &job->sums[at], &job->ranges[at]);
    find_ends(job);
    do
        number_features(job);
    while (mend_features(job, NULL));
    bool *dropped = NULL;
    RDG_NEW(dropped, roots->features, error);
    (void)mend_features(job, dropped);
    for (int64_t i = 0; i < roots->count * RDG_PLACES; i++)
        if (roots->feature[i] >= 0 && dropped[roots->feature[i]])
            roots->feature[i] = -1;
    free(dropped);
    return RDG_OK;
}

rdg_status rdg_find_features(const rdg_problem *problem, const rdg_problem_spec *spec,
                             rdg_roots *roots, rdg_error *error)
{
    const rdg_team *team = &problem->mesh->team;
    survey job = {.problem = problem, .roots = roots};
    rdg_status status = rdg_team_agree(team, survey_all(&job, spec, error), error);
    if (status == RDG_OK) {
        rdg_team_sum(team, (double *)job.sums, job.count * RDG_DOUBLES(hinge_sums));
        rdg_team_max(team, (double *)job.ranges, job.count * RDG_DOUBLES(hinge_ranges));
        status = rdg_team_agree(team, form_features(&job, error), error);
    }
    RDG_FREE(job.numbers, job.sums, job.ranges, job.joints, job.chains);
    return status;
}
