#include "adapt/poles.h"

#include "mesh/field.h"
#include "mesh/labels.h"
#include "problem/sampling/point_sources.h"

#include <math.h>

/* A smaller jump, for the range of the data, is put down to rounding. */
static const double LEAST_JUMP = 1e-7;

/* Fields that hold, at each point, the least of these over the Dirichlet faces that meet there. */
enum {
    VALUE,
    NEGATED_VALUE,
    BOUNDARY,
    NEGATED_BOUNDARY,
    FIELDS
};

typedef struct search {
    const rdg_problem *problem;
    rdg_poles *poles;
    double *fields, *values, least_jump;
    double (*partners)[2]; /* of each boundary: the last and the negated first that it jumps to */
    double *in_region;
} search;

static void mark_element(const search *job, int64_t element)
{
    const rdg_mesh *mesh = job->problem->mesh;
    job->poles->in_root[rdg_number_in_spec(mesh, element)] = 1;
    job->in_region[rdg_region_of(mesh, element)] = 1;
}

/* The problem's own values may be projected, and would then jump everywhere. */
static rdg_status enter_boundary(search *job, int b, const rdg_datum *datum, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const int64_t count = rdg_open_nodes(mesh, b);
    free(job->values);
    RDG_NEW(job->values, count, error);
    RDG_TRY(rdg_sample_boundary(mesh, &mesh->basis, b, datum, RDG_ANY_SIGN, job->values, error));
    for (int64_t i = 0; i < count; i++) {
        const double own[FIELDS] = {job->values[i], -job->values[i], b, -b};
        double *at = job->fields +
                     rdg_boundary_node(mesh, b, i / mesh->face_nodes, (int)(i % mesh->face_nodes));
        for (int k = 0; k < FIELDS; k++, at += mesh->field_size)
            *at = fmin(*at, own[k]);
    }
    return RDG_OK;
}

/* A jump on the axis of a body of revolution is at a single point, and has a finite energy. */
static bool jumps_at(const search *job, int64_t index)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const double jump = -job->fields[mesh->field_size + index] - job->fields[index];
    bool jumps = jump > job->least_jump &&
                 !(mesh->axisymmetric && mesh->geometry.points[index] <= rdg_axis_radius(mesh));
    for (int b = 0; jumps && job->problem->jumps && b < mesh->parts.boundary_count; b++)
        jumps = fabs(jump - fabs(job->problem->jumps[b])) > job->least_jump;
    return jumps;
}

static void inspect_face(const search *job, int b, int64_t face)
{
    const rdg_mesh *mesh = job->problem->mesh;
    for (int k = 0; k < mesh->face_nodes; k++) {
        const int64_t index = rdg_boundary_node(mesh, b, face, k);
        for (int end = 0; end < 2 && jumps_at(job, index); end++)
            job->partners[b][end] =
                fmax(job->partners[b][end],
                     -job->fields[(NEGATED_BOUNDARY - end) * mesh->field_size + index]);
    }
}

static rdg_status find_jumps(search *job, const rdg_problem_spec *spec, rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const rdg_boundary_law *laws = job->problem->op->boundary;
    double ends[2] = {-INFINITY, -INFINITY};
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; laws[b].fixes_phi && i < rdg_open_nodes(mesh, b); i++) {
            ends[0] = fmax(ends[0], -job->problem->g[b][i]);
            ends[1] = fmax(ends[1], job->problem->g[b][i]);
        }
    rdg_team_max(&mesh->team, ends, 2);
    if (!(ends[0] + ends[1] > 0) || mesh->dimension == 1)
        return RDG_OK;
    job->least_jump = LEAST_JUMP * fmax(ends[0] + ends[1], job->problem->magnitude);
    RDG_TEAM_NEW(&mesh->team, job->fields, FIELDS * mesh->field_size, error);
    for (int64_t i = 0; i < FIELDS * mesh->field_size; i++)
        job->fields[i] = INFINITY;
    rdg_status status = RDG_OK;
    for (int b = 0; b < mesh->parts.boundary_count && status == RDG_OK; b++)
        status =
            laws[b].fixes_phi ? enter_boundary(job, b, &spec->boundary[b].value, error) : RDG_OK;
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    RDG_TRY(rdg_least_at_points(mesh, FIELDS, job->fields, error));
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t face = 0; laws[b].fixes_phi && face < rdg_open_faces(mesh, b); face++)
            inspect_face(job, b, face);
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int node = 0; node < mesh->element_nodes; node++)
            if (jumps_at(job, rdg_field_index(mesh, element, node)))
                mark_element(job, element);
    return RDG_OK;
}

/* What enters on one side of a jump leaves on the other, so a group with both has a finite flux. */
static bool has_pole(const search *job, int group)
{
    const rdg_mesh *mesh = job->problem->mesh;
    bool found = false;
    for (int k = 0; k < rdg_member_count(mesh, group); k++) {
        const int member = rdg_member(mesh, group, k);
        if (mesh->parts.groups[group].is_region)
            found |= job->in_region[member] > 0;
        else if (isfinite(job->partners[member][0]))
            found |= !rdg_is_member(mesh, group, (int)job->partners[member][0]) ||
                     !rdg_is_member(mesh, group, (int)-job->partners[member][1]);
    }
    return found;
}

static rdg_status find_all(search *job, const rdg_problem_spec *spec, const rdg_roots *roots,
                           rdg_error *error)
{
    const rdg_mesh *mesh = job->problem->mesh;
    const int regions = mesh->parts.region ? mesh->parts.region_count : 1;
    RDG_TEAM_NEW(&mesh->team, job->poles->in_root, roots->count, error);
    RDG_TEAM_NEW(&mesh->team, job->poles->in_group, mesh->parts.group_count, error);
    RDG_TEAM_NEW(&mesh->team, job->in_region, regions, error);
    RDG_TEAM_NEW(&mesh->team, job->partners, mesh->parts.boundary_count, error);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        job->partners[b][0] = job->partners[b][1] = -INFINITY;
    RDG_TRY(find_jumps(job, spec, error));
    for (int64_t element = 0; job->problem->infinities && element < mesh->elements; element++)
        if (job->problem->infinities[element])
            mark_element(job, element);
    rdg_team_max(&mesh->team, job->poles->in_root, roots->count);
    rdg_team_max(&mesh->team, job->in_region, regions);
    rdg_team_max(&mesh->team, *job->partners, (int64_t)2 * mesh->parts.boundary_count);
    for (int region = 0; region < regions; region++)
        job->poles->any |= job->in_region[region] > 0;
    for (int group = 0; group < mesh->parts.group_count; group++)
        job->poles->in_group[group] = has_pole(job, group);
    return RDG_OK;
}

rdg_status rdg_find_poles(const rdg_problem *problem, const rdg_problem_spec *spec,
                          const rdg_roots *roots, int64_t probe_count, const rdg_sample *probes,
                          rdg_poles *poles, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_TEAM_NEW(&mesh->team, poles->at_probe, probe_count, error);
    for (int64_t i = 0; i < probe_count; i++)
        for (int k = 0; k < spec->point_source_count; k++) {
            const rdg_point_source *source = &spec->point_sources[k];
            bool same = rdg_makes_infinite(mesh, source);
            for (int a = 0; a < mesh->dimension && same; a++)
                same = rdg_gap_along(mesh, a, probes[i].point[a], source->point[a]) <=
                       1e-12 * rdg_mesh_extent(mesh, a);
            poles->at_probe[i] = fmax(poles->at_probe[i], same);
        }
    search job = {.problem = problem, .poles = poles};
    const rdg_status status = find_all(&job, spec, roots, error);
    RDG_FREE(job.fields, job.values, job.partners, job.in_region);
    return status;
}

void rdg_poles_release(rdg_poles *poles)
{
    RDG_FREE(poles->in_root, poles->in_group, poles->at_probe);
    *poles = (rdg_poles){0};
}
