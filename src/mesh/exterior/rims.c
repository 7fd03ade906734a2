#include "mesh/exterior/rims.h"

#include "base/hash.h"
#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/file/cells.h"
#include "mesh/frame.h"
#include "mesh/labels.h"

#include <math.h>
#include <string.h>

/* The sine of the angle within which a ray counts as lying in a face. */
static const double GRAZING = 1e-3;

/* How weakly the centre is drawn to the middle, where the planes of symmetry leave it free. */
static const double PULL = 1e-7;

typedef struct rim {
    double boundary; /* plus 1 */
    double offers;   /* the faces that the other members are the sum of */
    double normal[RDG_AXES];
} rim;

typedef struct survey {
    rdg_exterior *exterior;
    const rdg_mesh *mesh;
    const rdg_opening *opening;
    rdg_open_surface *surface;
    double *labels; /* a field */
    rdg_map edges;  /* to the first index into `next` that has them */
    rim *rims;      /* shaped like `next` */
} survey;

static int corner_count(const rdg_mesh *mesh)
{
    return 1 << (mesh->dimension - 1);
}

static int node_at_corner(const rdg_mesh *mesh, int corner)
{
    int node = 0;
    for (int a = 0; a < mesh->dimension; a++)
        node += (corner >> a & 1) * mesh->basis.degree * rdg_node_stride(mesh, a);
    return node;
}

static rdg_open_face describe(const survey *job, int boundary, int64_t f)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side own = rdg_boundary_face(mesh, boundary, f);
    const rdg_bounds bounds = rdg_element_bounds(mesh, own.element);
    rdg_open_face face = {(double)(RDG_SIDES * rdg_global_element(mesh, own.element) + own.side),
                          mesh->team.rank, .boundary = boundary,
                          .width = rdg_element_width(mesh, own.element, own.side / 2)};
    for (int k = 0; k < corner_count(mesh); k++) {
        const int node = node_at_corner(mesh, rdg_side_corner(own.side, k));
        const int64_t index = rdg_field_index(mesh, own.element, node);
        face.labels[k] = job->labels[index];
        rdg_node_point(mesh, &bounds, index, node, face.points[k]);
    }
    return face;
}

static int by_code(const void *a, const void *b)
{
    return RDG_COMPARE(((const rdg_open_face *)a)->code, ((const rdg_open_face *)b)->code);
}

static rdg_status gather_faces(survey *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    rdg_open_surface *surface = job->surface;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        surface->own_count += job->opening->is_open[b] ? mesh->parts.boundaries[b].count : 0;
    double count = (double)surface->own_count;
    rdg_team_sum(&mesh->team, &count, 1);
    surface->count = (int64_t)count;
    RDG_TEAM_NEW(&mesh->team, surface->faces, surface->count, error);
    RDG_TEAM_NEW(&mesh->team, surface->next, surface->count * RDG_SIDES, error);
    RDG_TEAM_NEW(&mesh->team, job->rims, surface->count * RDG_SIDES, error);
    RDG_TEAM_NEW(&mesh->team, job->labels, mesh->field_size, error);
    RDG_TRY(rdg_label_points(mesh, job->labels, error));
    rdg_open_face *own = surface->faces + rdg_team_sum_before(&mesh->team, surface->own_count);
    for (int64_t b = 0, place = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; job->opening->is_open[b] && f < mesh->parts.boundaries[b].count; f++) {
            own[place] = describe(job, (int)b, f);
            own[place].place = (double)place;
            place++;
        }
    rdg_team_sum(&mesh->team, (double *)surface->faces,
                 surface->count * RDG_DOUBLES(rdg_open_face));
    qsort(surface->faces, (size_t)surface->count, sizeof *surface->faces, by_code);
    return RDG_OK;
}

/* ---- Joining the faces. ---- */

static bool is_on_side(int corner, int side)
{
    return (corner >> side / 2 & 1) == side % 2;
}

/* Of the edge that a face has on another side of its element. */
static uint64_t edge_key(const rdg_mesh *mesh, const rdg_open_face *face, int side)
{
    uint64_t key = 0;
    for (int k = 0; k < corner_count(mesh); k++)
        if (is_on_side(rdg_side_corner(rdg_side_of(face), k), side))
            key += rdg_scramble((uint64_t)face->labels[k]);
    return key;
}

/* The place on the face above which a corner of its column lies. */
static int place_under(const rdg_open_face *face, int corner)
{
    const int bit = 1 << rdg_side_of(face) / 2;
    return (corner & (bit - 1)) | (corner >> 1 & ~(bit - 1));
}

static rdg_status refuse_near(const survey *job, const double *point, const char *reason,
                              rdg_error *error)
{
    return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: near %s, %s", job->opening->origin,
                    rdg_format_point(job->mesh->dimension, point).text, reason);
}

/* Both are indices into `next`. */
static rdg_status meet(const survey *job, int64_t from, int64_t to, rdg_error *error)
{
    const rdg_open_face *ours = &job->surface->faces[from / RDG_SIDES],
                        *theirs = &job->surface->faces[to / RDG_SIDES];
    int corners[RDG_AXES] = {0};
    for (int k = 0; k < job->mesh->dimension; k++) {
        const int corner = rdg_side_corner((int)(from % RDG_SIDES), k),
                  own = place_under(ours, corner);
        int other = 0;
        while (other + 1 < corner_count(job->mesh) && theirs->labels[other] != ours->labels[own])
            other++;
        corners[k] =
            rdg_side_corner(rdg_side_of(theirs) ^ !is_on_side(corner, rdg_side_of(ours)), other);
        for (int a = 0; a < RDG_AXES; a++)
            if (fabs(ours->points[own][a] - theirs->points[other][a]) > GRAZING * ours->width)
                return refuse_near(
                    job, ours->points[own],
                    "it meets a periodic boundary, which only the sides of a box can "
                    "continue. Use planes of symmetry, or the whole part",
                    error);
    }
    rdg_file_face *next = &job->surface->next[from];
    const bool is_taken = next->neighbour >= 0;
    next->neighbour = to / RDG_SIDES;
    if (is_taken || !rdg_meet_corners(job->mesh->dimension, corners, next))
        return refuse_near(job, ours->points[0], "its faces do not form one surface", error);
    return RDG_OK;
}

static bool is_lateral(const survey *job, int64_t index)
{
    const int axis = (int)(index % RDG_SIDES) / 2;
    return axis < job->mesh->dimension &&
           axis != rdg_side_of(&job->surface->faces[index / RDG_SIDES]) / 2;
}

static bool is_rim(const survey *job, int64_t index)
{
    return is_lateral(job, index) && job->surface->next[index].neighbour < 0;
}

static rdg_status join_faces(survey *job, rdg_error *error)
{
    for (int64_t i = 0; i < job->surface->count * RDG_SIDES; i++) {
        job->surface->next[i] = (rdg_file_face){.neighbour = -1, .boundary = -1};
        if (!is_lateral(job, i))
            continue;
        const uint64_t key =
            edge_key(job->mesh, &job->surface->faces[i / RDG_SIDES], (int)(i % RDG_SIDES));
        const int64_t first = rdg_map_get(&job->edges, key);
        RDG_TRY(first < 0 ? rdg_map_put(&job->edges, key, i, error) : meet(job, i, first, error));
        if (first >= 0)
            RDG_TRY(meet(job, first, i, error));
    }
    return RDG_OK;
}

/* ---- The rims and the centre. ---- */

static void offer_to_rims(const survey *job, int b, int64_t f)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side own = rdg_boundary_face(mesh, b, f);
    const rdg_open_face face = describe(job, b, f);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const int64_t i =
            side / 2 == own.side / 2 ? -1 : rdg_map_get(&job->edges, edge_key(mesh, &face, side));
        if (i < 0 || is_rim(job, i) == mesh->parts.boundaries[b].joined)
            continue;
        double normal[RDG_AXES] = {0};
        const int corner = (own.side % 2) << own.side / 2 | (side % 2) << side / 2;
        if (!rdg_is_collapsed(mesh, own) || mesh->parts.boundaries[b].on_axis)
            rdg_face_normal(mesh, own,
                            rdg_line_number(mesh, own.side / 2, node_at_corner(mesh, corner)),
                            normal);
        /* The two sides of a contact must not cancel. Any skew direction tells them apart. */
        const double sign = rdg_dot3(normal, (double[]){1, M_SQRT2, M_PI}) < 0 ? -1 : 1;
        job->rims[i].boundary += b + 1;
        job->rims[i].offers++;
        for (int a = 0; a < RDG_AXES; a++)
            job->rims[i].normal[a] += sign * normal[a];
    }
}

/* Collective. A rim has one other face, and an edge at which a contact ends has two. */
static void continue_boundaries(const survey *job)
{
    const rdg_mesh *mesh = job->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; f < mesh->parts.boundaries[b].count; f++)
            if (mesh->parts.boundaries[b].joined ? job->opening->resists[b]
                                                 : !job->opening->is_open[b])
                offer_to_rims(job, b, f);
    rdg_team_sum(&mesh->team, (double *)job->rims,
                 job->surface->count * RDG_SIDES * RDG_DOUBLES(rim));
    for (int64_t i = 0; i < job->surface->count * RDG_SIDES; i++) {
        rim *own = &job->rims[i];
        rdg_file_face *next = &job->surface->next[i];
        if (own->offers != (is_rim(job, i) ? 1 : 2))
            continue;
        next->boundary = (int)(own->boundary / own->offers) - 1;
        job->exterior->goes_on[next->boundary] = true;
        for (int a = 0; a < RDG_AXES; a++)
            own->normal[a] /= own->offers;
        if (next->neighbour >= 0)
            job->surface->next[next->neighbour * RDG_SIDES + next->side].boundary = next->boundary;
    }
}

static bool needs_ray(const survey *job, int64_t index)
{
    return is_rim(job, index) || job->rims[index].offers > 0;
}

static const double *point_on_rim(const survey *job, int64_t index)
{
    const rdg_open_face *face = &job->surface->faces[index / RDG_SIDES];
    return face->points[place_under(face, rdg_side_corner((int)(index % RDG_SIDES), 0))];
}

/* By least squares: the point in all planes of the rims that is nearest to where it is now. */
static void move_into_planes(const survey *job, double *centre)
{
    rdg_frame normal = {0};
    double load[RDG_AXES] = {0}, count = 1;
    for (int64_t i = 0; i < job->surface->count * RDG_SIDES; i++) {
        const double *n = job->rims[i].normal;
        const double gap =
            needs_ray(job, i) ? rdg_dot3(n, point_on_rim(job, i)) - rdg_dot3(n, centre) : 0;
        count += needs_ray(job, i);
        for (int a = 0; a < RDG_AXES; a++) {
            load[a] += n[a] * gap;
            for (int b = 0; b < RDG_AXES; b++)
                normal.tangent[a][b] += n[a] * n[b];
        }
    }
    for (int a = 0; a < RDG_AXES; a++)
        normal.tangent[a][a] += PULL * count;
    rdg_complete_frame(&normal);
    for (int a = 0; a < RDG_AXES; a++)
        centre[a] += rdg_dot3(normal.cofactor[a], load) / normal.jacobian;
}

static void choose_centre(const survey *job)
{
    const rdg_mesh *mesh = job->mesh;
    double *centre = job->exterior->centre;
    for (int a = 0; a < mesh->dimension; a++)
        centre[a] =
            job->opening->centre ? job->opening->centre[a] : (mesh->lower[a] + mesh->upper[a]) / 2;
    for (int pass = 0; pass < 4 && !job->opening->centre; pass++)
        move_into_planes(job, centre);
    centre[0] = mesh->axisymmetric ? 0 : centre[0];
}

static double sine_of_ray(const survey *job, const double *point, const double *normal)
{
    double ray[RDG_AXES];
    for (int a = 0; a < RDG_AXES; a++)
        ray[a] = point[a] - job->exterior->centre[a];
    return rdg_dot3(ray, normal) / sqrt(rdg_dot3(ray, ray));
}

static rdg_status check_rims(const survey *job, rdg_error *error)
{
    for (int64_t i = 0; i < job->surface->count * RDG_SIDES; i++) {
        const int b = job->surface->next[i].boundary;
        if (needs_ray(job, i) && (b < 0 || !(fabs(sine_of_ray(job, point_on_rim(job, i),
                                                              job->rims[i].normal)) < GRAZING)))
            return RDG_FAIL(
                error, RDG_ERROR_INPUT,
                "%s: near %s it meets '%.200s', which would have to go on along the rays from "
                "the centre (%s), but does not lie along them. An open boundary must surround "
                "the part, except for planes through one point, such as planes of symmetry or "
                "the ground",
                job->opening->origin,
                rdg_format_point(job->mesh->dimension, point_on_rim(job, i)).text,
                b < 0 ? "another boundary" : job->mesh->parts.boundaries[b].name,
                rdg_format_point(job->mesh->dimension, job->exterior->centre).text);
    }
    return RDG_OK;
}

static rdg_status check_outlook(const survey *job, int b, int64_t f, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side own = rdg_boundary_face(mesh, b, f);
    const rdg_bounds bounds = rdg_element_bounds(mesh, own.element);
    for (int k = 0; k < mesh->face_nodes; k++) {
        double point[RDG_AXES], normal[RDG_AXES];
        rdg_node_point(mesh, &bounds, rdg_boundary_node(mesh, b, f, k),
                       rdg_face_node(mesh, own.side, k), point);
        rdg_face_normal(mesh, own, k, normal);
        if (!(sine_of_ray(job, point, normal) > GRAZING) && rdg_dot3(normal, normal) > 0.5)
            return RDG_FAIL(
                error, RDG_ERROR_INPUT,
                "%s: near %s, '%.200s' does not face away from the centre (%s). Only the "
                "outer surface can be open, and all of it must be in sight of the centre. "
                "Give the other faces their own condition, draw a box or a ball of space "
                "around the part, or move the `centre`",
                job->opening->origin, rdg_format_point(mesh->dimension, point).text,
                mesh->parts.boundaries[b].name,
                rdg_format_point(mesh->dimension, job->exterior->centre).text);
    }
    return RDG_OK;
}

static rdg_status run(survey *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_TRY(gather_faces(job, error));
    RDG_TRY(rdg_team_agree(&mesh->team, join_faces(job, error), error));
    continue_boundaries(job);
    choose_centre(job);
    rdg_status status = check_rims(job, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; job->opening->is_open[b] && f < mesh->parts.boundaries[b].count; f++)
            status = status == RDG_OK ? check_outlook(job, b, f, error) : status;
    return rdg_team_agree(&mesh->team, status, error);
}

rdg_status rdg_survey_open_surface(rdg_exterior *exterior, const rdg_opening *opening,
                                   rdg_open_surface *surface, rdg_error *error)
{
    survey job = {exterior, exterior->drawn, opening, .surface = surface};
    const rdg_status status = run(&job, error);
    RDG_FREE(job.labels, job.edges.slots, job.rims);
    return status;
}
