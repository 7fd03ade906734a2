/* The drawn problem's data on the whole mesh. Declared in problem/open/space.h. */
#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/frame.h"
#include "problem/open/space.h"

#include <math.h>

/* With alpha = this times nu / R on a cube of half the side R, a source at its centre feels nothing
 * of the cube: the regular part of Green's function vanishes there. */
static const double CUBE_FILM = 0.69081;

/* In the plane, sources that balance to this share do so up to the quadrature. */
static const double HARMLESS_SHARE = 0.01;

typedef struct extender {
    const rdg_space *space;
    const rdg_exterior *exterior;
    const rdg_mesh *drawn, *whole;
    rdg_problem_spec spec; /* it owns its boundaries */
    rdg_datum entries[RDG_AXES * RDG_AXES];
    double *near, *far;     /* room for a field for each axis, on the two meshes */
    double *block, *unused; /* all the values of the spec's data; those that are still zero */
    bool *is_soft;
} extender;

static double *take(extender *job, int64_t count, rdg_datum *datum)
{
    *datum = (rdg_datum){
        .kind = RDG_DATUM_SAMPLED, .values = job->unused, .origin = job->space->far->origin};
    job->unused += count;
    return job->unused - count;
}

static rdg_status allocate(extender *job, int fields, rdg_error *error)
{
    const rdg_mesh *whole = job->whole;
    int64_t size = fields * whole->field_size;
    for (int b = 0; b < whole->parts.boundary_count; b++)
        size += rdg_open_nodes(whole, b);
    RDG_NEW(job->block, size, error);
    RDG_NEW(job->spec.boundary, whole->parts.boundary_count, error);
    RDG_NEW(job->near, whole->dimension * job->drawn->field_size, error);
    RDG_NEW(job->far, whole->dimension * whole->field_size, error);
    RDG_NEW(job->is_soft, whole->elements, error);
    job->unused = job->block;
    return RDG_OK;
}

static void release(const extender *job)
{
    RDG_FREE(job->block, job->spec.boundary, job->near, job->far, job->is_soft);
}

/* ---- Data on the faces travels in a field for each axis. ---- */

static int64_t face_index(const rdg_mesh *mesh, int b, int64_t i)
{
    const int64_t face = i / mesh->face_nodes;
    return rdg_boundary_face(mesh, b, face).side / 2 * mesh->field_size +
           rdg_boundary_node(mesh, b, face, (int)(i % mesh->face_nodes));
}

static void load_faces(const extender *job, int b, const double *values)
{
    for (int64_t i = 0; values && i < rdg_open_nodes(job->drawn, b); i++)
        job->near[face_index(job->drawn, b, i)] = values[i];
}

static bool is_outside(const extender *job, int b, int64_t i)
{
    return job->exterior
        ->beyond[rdg_boundary_face(job->whole, b, i / job->whole->face_nodes).element];
}

/* Collective. The face of a shell has no face of its source to continue, so it takes a constant. */
static rdg_status unload_faces(extender *job, int b, const double *drawn, rdg_datum *datum,
                               rdg_error *error)
{
    const bool is_constant = job->exterior->shells && job->exterior->goes_on[b] && drawn;
    rdg_coefficient range = {0};
    if (is_constant)
        rdg_find_range(&job->drawn->team, drawn, rdg_open_nodes(job->drawn, b), &range);
    if (range.max - range.min > 1e-12 * fabs(range.max))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: '%.200s' meets it and so goes on for ever, which needs constant data. "
                        "Give the part that varies a boundary or a patch of its own",
                        job->space->far->origin, job->drawn->parts.boundaries[b].name);
    double *values = take(job, rdg_open_nodes(job->whole, b), datum);
    for (int64_t i = 0; drawn && i < rdg_open_nodes(job->whole, b); i++)
        values[i] = is_constant && is_outside(job, b, i) ? range.max
                                                         : job->far[face_index(job->whole, b, i)];
    return RDG_OK;
}

static rdg_status extend_boundary(extender *job, int b, bool goes_on, const double *drawn,
                                  double *whole, rdg_error *error)
{
    rdg_datum unloaded = {0};
    RDG_TRY(rdg_team_agree(&job->whole->team, allocate(job, 0, error), error));
    load_faces(job, b, drawn);
    RDG_TRY(rdg_extend_fields(job->exterior, job->whole->dimension, job->near, job->far, error));
    if (goes_on)
        RDG_TRY(unload_faces(job, b, drawn, &unloaded, error));
    for (int64_t i = 0; i < rdg_open_nodes(job->whole, b); i++)
        whole[i] = goes_on ? unloaded.values[i] : job->far[face_index(job->whole, b, i)];
    return RDG_OK;
}

rdg_status rdg_extend_boundary(const rdg_space *space, int b, bool goes_on, const double *drawn,
                               double *whole, rdg_error *error)
{
    extender job = {space, &space->exterior, space->exterior.drawn, .whole = space->exterior.whole};
    const rdg_status status = extend_boundary(&job, b, goes_on, drawn, whole, error);
    release(&job);
    return status;
}

/* ---- The operator. ---- */

static rdg_status extend_coefficient(extender *job, const rdg_coefficient *drawn, rdg_datum *datum,
                                     rdg_error *error)
{
    *datum = (rdg_datum){.constant = drawn->min, .origin = job->space->far->origin};
    return drawn->min == drawn->max
               ? RDG_OK
               : rdg_extend_fields(job->exterior, 1, drawn->values,
                                   take(job, job->whole->field_size, datum), error);
}

static rdg_status extend_tensor(extender *job, const rdg_operator *drawn, rdg_error *error)
{
    const rdg_anisotropy *anisotropy = &drawn->anisotropy;
    const int d = job->whole->dimension;
    for (int a = 0; a < d; a++)
        for (int b = 0; b <= a; b++) {
            for (int64_t i = 0; i < job->drawn->field_size; i++)
                job->near[i] =
                    rdg_coefficient_at(&drawn->nu, i) *
                    (anisotropy->entries
                         ? anisotropy->entries[rdg_entry(a, b) * job->drawn->field_size + i]
                     : a == b ? anisotropy->diagonal[a]
                              : 0);
            RDG_TRY(rdg_extend_fields(job->exterior, 1, job->near,
                                      take(job, job->whole->field_size, &job->entries[a * d + b]),
                                      error));
            job->entries[b * d + a] = job->entries[a * d + b];
        }
    job->spec.diffusivity = (rdg_datum){
        .kind = RDG_DATUM_TENSOR, .entries = job->entries, .origin = job->space->far->origin};
    return RDG_OK;
}

/* The far end of a box whose operator separates has one alpha on each side. Any other has that of
 * a monopole, (x . n) / (x . nu^-1 x), with x measured from the centre. */
static double far_alpha(const extender *job, const rdg_operator *op, int b, int64_t i)
{
    const rdg_mesh *mesh = job->whole;
    const rdg_element_side face = rdg_boundary_face(mesh, b, i / mesh->face_nodes);
    const int k = (int)(i % mesh->face_nodes), axis = face.side / 2;
    const int64_t index = rdg_boundary_node(mesh, b, i / mesh->face_nodes, k);
    const double nu = rdg_coefficient_at(&op->nu, index);
    if (!mesh->curved)
        return CUBE_FILM * nu * op->anisotropy.diagonal[axis] /
               fabs((face.side % 2 ? mesh->upper : mesh->lower)[axis] -
                    job->exterior->centre[axis]);
    double x[RDG_AXES] = {0}, normal[RDG_AXES];
    for (int a = 0; a < mesh->dimension; a++)
        x[a] = mesh->geometry.points[a * mesh->field_size + index] - job->exterior->centre[a];
    rdg_face_normal(mesh, face, k, normal);
    return nu * fmax(0, rdg_dot3(x, normal)) / rdg_inverse_form(mesh, &op->anisotropy, index, x);
}

static rdg_status extend_laws(extender *job, const rdg_operator *drawn, rdg_error *error)
{
    const rdg_boundary_law *laws = drawn->boundary;
    for (int b = 0; b < job->drawn->parts.boundary_count; b++)
        load_faces(job, b, laws[b].resistance ? laws[b].resistance : laws[b].alpha);
    RDG_TRY(rdg_extend_fields(job->exterior, job->whole->dimension, job->near, job->far, error));
    for (int b = 0; b < job->drawn->parts.boundary_count; b++) {
        rdg_boundary_spec *spec = &job->spec.boundary[b];
        spec->condition = laws[b].fixes_phi ? RDG_DIRICHLET : RDG_ROBIN;
        if (laws[b].resistance)
            RDG_TRY(unload_faces(job, b, laws[b].resistance, &spec->resistance, error));
        else
            RDG_TRY(unload_faces(job, b, job->space->is_open[b] ? NULL : laws[b].alpha,
                                 &spec->alpha, error));
    }
    return RDG_OK;
}

/* The far end's alpha needs the coefficients, so it comes last. */
static rdg_status extend_operator(extender *job, const rdg_operator *drawn, rdg_operator **whole,
                                  rdg_error *error)
{
    const rdg_mesh *mesh = job->whole;
    const bool tensor = mesh->curved && drawn->anisotropy.most > 1;
    RDG_TRY(rdg_team_agree(
        &mesh->team,
        allocate(job, 2 * drawn->variable + tensor * rdg_entry_count(mesh->dimension), error),
        error));
    RDG_TRY(tensor ? extend_tensor(job, drawn, error)
                   : extend_coefficient(job, &drawn->nu, &job->spec.diffusivity, error));
    job->spec.diffusivity.anisotropy = mesh->curved ? NULL : &drawn->anisotropy;
    RDG_TRY(extend_coefficient(job, &drawn->sigma, &job->spec.reaction, error));
    RDG_TRY(extend_laws(job, drawn, error));
    for (int64_t element = 0; element < mesh->elements; element++)
        job->is_soft[element] = job->exterior->beyond[element];
    job->spec.is_soft = mesh->curved ? job->is_soft : NULL;
    RDG_TRY(rdg_operator_create(mesh, &job->spec, whole, error));
    for (int b = 0; job->space->holds_level && b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; job->space->is_open[b] && i < rdg_open_nodes(mesh, b); i++)
            (*whole)->boundary[b].alpha[i] = far_alpha(job, *whole, b, i);
    return job->space->holds_level ? rdg_review_laws(*whole, error) : RDG_OK;
}

rdg_status rdg_extend_operator(const rdg_space *space, const rdg_operator *drawn,
                               rdg_operator **whole, rdg_error *error)
{
    extender job = {space, &space->exterior, drawn->mesh, space->exterior.whole,
                    .spec = {.length = drawn->length,
                             .penalty = drawn->penalty,
                             .awaits_sources = drawn->may_change}};
    const rdg_status status = extend_operator(&job, drawn, whole, error);
    release(&job);
    return status;
}

/* ---- The right side. ---- */

/* Outside, a reaction draws phi to its far value. */
static rdg_status extend_source(extender *job, const rdg_operator *op, const rdg_problem *drawn,
                                rdg_error *error)
{
    const rdg_mesh *mesh = job->whole;
    double *source = take(job, mesh->field_size, &job->spec.source);
    RDG_TRY(rdg_extend_fields(job->exterior, 1, drawn->source, source, error));
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int node = 0; job->exterior->beyond[element] && node < mesh->element_nodes; node++) {
            const int64_t index = rdg_field_index(mesh, element, node);
            source[index] = rdg_coefficient_at(&op->sigma, index) * job->space->far->value;
        }
    return RDG_OK;
}

/* A given flux is a source, and so ends with the drawing. */
static rdg_status extend_values(extender *job, const rdg_operator *op, const rdg_problem *drawn,
                                rdg_error *error)
{
    for (int b = 0; b < job->drawn->parts.boundary_count; b++)
        load_faces(job, b, drawn->g[b]);
    RDG_TRY(rdg_extend_fields(job->exterior, job->whole->dimension, job->near, job->far, error));
    for (int b = 0; b < job->drawn->parts.boundary_count; b++) {
        const rdg_boundary_law *law = &op->boundary[b];
        const bool is_source = !law->fixes_phi && law->robin.max == 0;
        double *g = job->unused;
        job->spec.boundary[b].jump = drawn->jumps ? drawn->jumps[b] : 0;
        RDG_TRY(unload_faces(job, b, is_source ? NULL : drawn->g[b], &job->spec.boundary[b].value,
                             error));
        for (int64_t i = 0; i < rdg_open_nodes(job->whole, b); i++)
            if (job->space->is_open[b])
                g[i] = law->alpha[i] * job->space->far->value;
            else if (is_source && !is_outside(job, b, i))
                g[i] = job->far[face_index(job->whole, b, i)];
    }
    return RDG_OK;
}

static rdg_status extend_problem(extender *job, const rdg_operator *op, const rdg_problem *drawn,
                                 rdg_problem **whole, rdg_error *error)
{
    RDG_TRY(rdg_team_agree(&job->whole->team, allocate(job, 1, error), error));
    RDG_TRY(extend_source(job, op, drawn, error));
    RDG_TRY(extend_values(job, op, drawn, error));
    RDG_TRY(rdg_problem_create(op, &job->spec, whole, error));
    (*whole)->magnitude = (*whole)->trivial ? 0 : drawn->magnitude;
    if (op->singular && (*whole)->removed_share > HARMLESS_SHARE && !op->pieces)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "%s: the sources add up to %.4g, and not to 0. In %s a net flux makes phi grow "
            "without bound, so it cannot tend to a value. Add the return, such as a "
            "conductor or an opposite source; if they are meant to balance, refine the mesh",
            job->space->far->origin, (*whole)->removed_mean * job->whole->volume,
            job->space->directions == 2 ? "the plane" : "one direction");
    return RDG_OK;
}

rdg_status rdg_extend_problem(const rdg_space *space, const rdg_operator *op,
                              const rdg_problem *drawn, rdg_problem **whole, rdg_error *error)
{
    extender job = {space, &space->exterior, drawn->mesh, space->exterior.whole,
                    .spec.awaits_sources = drawn->awaits_sources};
    const rdg_status status = extend_problem(&job, op, drawn, whole, error);
    release(&job);
    return status;
}
