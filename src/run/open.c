/* A solver with open boundaries: between its drawn mesh and the whole. Declared in run/solver.h. */
#include "analysis/figures/traces.h"
#include "base/memory.h"
#include "mesh/field.h"
#include "run/solver.h"

#include <math.h>
#include <string.h>

/* The relative error that the space may add: without an accuracy, and as a share of one. */
static const double USUAL_TOLERANCE = 1e-5, SHARE_OF_ACCURACY = 0.1;

/* A far value that is missed by this share of the range of phi is worth a warning. */
static const double FAR_MISMATCH = 1e-2;

double rdg_far_tolerance(const rdg_config *config)
{
    return config->accuracy > 0 ? SHARE_OF_ACCURACY * config->accuracy : USUAL_TOLERANCE;
}

rdg_status rdg_open_space(const rdg_solver *solver, const rdg_operator *op, rdg_space **space,
                          rdg_error *error)
{
    RDG_TRY(rdg_space_create(op, solver->mesh_spec, &solver->spec,
                             rdg_far_tolerance(solver->config), space, error));
    if (!*space)
        return RDG_OK;
    RDG_TRY(rdg_check_mesh_memory(solver, &(*space)->exterior.spec, error));
    RDG_TRY(rdg_build_exterior(&(*space)->exterior, error));
    return rdg_extend_operator(*space, op, &(*space)->op, error);
}

rdg_status rdg_extend_solution(const rdg_space *space, const rdg_solution *drawn,
                               rdg_solution **whole, rdg_error *error)
{
    const rdg_mesh *mesh = space->exterior.whole;
    RDG_TRY(rdg_team_agree(&mesh->team, rdg_solution_create(mesh, whole, error), error));
    RDG_TRY(
        rdg_extend_fields(&space->exterior, 1 + mesh->dimension, drawn->phi, (*whole)->phi, error));
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int node = 0; space->exterior.beyond[element] && node < mesh->element_nodes; node++)
            for (int k = 0; k <= mesh->dimension; k++)
                (*whole)->phi[k * mesh->field_size + rdg_field_index(mesh, element, node)] =
                    k == 0 ? space->far->value : 0;
    return RDG_OK;
}

/* Collective. The mean of phi over the far end. */
static double far_mean(const rdg_space *space, const double *phi)
{
    const rdg_mesh *mesh = space->exterior.whole;
    double sums[2] = {0};
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; space->is_open[b] && f < mesh->parts.boundaries[b].count; f++)
            for (int k = 0; k < mesh->face_nodes; k++) {
                const double weight = rdg_face_weight(mesh, rdg_boundary_face(mesh, b, f), k);
                sums[0] += weight * phi[rdg_boundary_node(mesh, b, f, k)];
                sums[1] += weight;
            }
    rdg_team_sum(&mesh->team, sums, 2);
    return sums[0] / sums[1];
}

double rdg_far_excess(const rdg_space *space, const double *phi)
{
    return space->holds_level ? 0 : far_mean(space, phi) - space->far->value;
}

/* q^.n + alpha phi^ on those faces of the drawn elements that may be open. */
static void trace_faces(const rdg_tracer *tracer, const rdg_space *space, double alpha,
                        double *fields)
{
    const rdg_mesh *mesh = space->exterior.whole;
    const uint8_t *beyond = space->exterior.beyond;
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = 0; !beyond[element] && side < 2 * mesh->dimension; side++) {
            const rdg_face face = rdg_face_of(mesh, element, side);
            const bool may_be_open =
                face.kind == RDG_FACE_HALO || (face.kind == RDG_FACE_INNER && beyond[face.index]);
            for (int k = 0; may_be_open && k < mesh->face_nodes; k++) {
                const rdg_trace at =
                    rdg_trace_at(tracer, (rdg_element_side){element, side}, &face, k);
                fields[side / 2 * mesh->field_size +
                       rdg_field_index(mesh, element, rdg_nodes_on(mesh, side)[k])] =
                    at.flux + alpha * at.phi;
            }
        }
}

static rdg_status take_values(const rdg_tracer *tracer, const rdg_space *space, double shift,
                              rdg_problem *drawn, double *room, rdg_error *error)
{
    const rdg_mesh *mesh = drawn->mesh;
    double *near = room + mesh->dimension * space->exterior.whole->field_size, alpha = 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        alpha = space->is_open[b] ? drawn->op->boundary[b].robin.max : alpha;
    trace_faces(tracer, space, alpha, room);
    RDG_TRY(rdg_cut_fields(&space->exterior, mesh->dimension, room, near, error));
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; space->is_open[b] && f < mesh->parts.boundaries[b].count; f++)
            for (int k = 0; k < mesh->face_nodes; k++)
                drawn->g[b][f * mesh->face_nodes + k] =
                    near[rdg_boundary_face(mesh, b, f).side / 2 * mesh->field_size +
                         rdg_boundary_node(mesh, b, f, k)] +
                    alpha * shift;
    return RDG_OK;
}

rdg_status rdg_close_problem(const rdg_space *space, const rdg_problem *whole,
                             const rdg_solution *solution, double shift, rdg_problem *drawn,
                             rdg_error *error)
{
    double *room = NULL;
    RDG_TEAM_NEW(&whole->mesh->team, room,
                 whole->mesh->dimension * (whole->mesh->field_size + drawn->mesh->field_size),
                 error);
    rdg_tracer tracer;
    rdg_status status = rdg_tracer_init(&tracer, whole, solution, error);
    if (status == RDG_OK)
        status = take_values(&tracer, space, shift, drawn, room, error);
    rdg_tracer_release(&tracer);
    free(room);
    return status;
}

rdg_status rdg_cut_solution(const rdg_space *space, const rdg_solution *whole, double shift,
                            rdg_solution **drawn, rdg_error *error)
{
    const rdg_mesh *mesh = space->exterior.drawn;
    rdg_solution_destroy(drawn);
    rdg_status status = rdg_solution_create(mesh, drawn, error);
    for (int64_t row = 0; row < whole->history_length && status == RDG_OK; row++)
        status = rdg_solution_record(*drawn, whole->history[row], error);
    RDG_TRY(rdg_team_agree(&mesh->team, status, error));
    (*drawn)->run = whole->run;
    RDG_TRY(
        rdg_cut_fields(&space->exterior, 1 + mesh->dimension, whole->phi, (*drawn)->phi, error));
    rdg_field_shift(mesh, (*drawn)->phi, shift);
    return RDG_OK;
}

static void warn_of_far_value(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_far_field *far = solver->space->far;
    const rdg_mode mode = solver->report.elliptic ? RDG_ELLIPTIC : RDG_RELAXATION;
    const rdg_run *run = rdg_report_run(&solver->report, mode);
    if (run && rdg_is_solved(run->outcome) && !rdg_problem_of(solver, mode)->constant &&
        fabs(solver->state[mode].far_excess) >
            FAR_MISMATCH * (run->integrals->max - run->integrals->min))
        rdg_warn(warnings,
                 "%s: phi tends to %.6g, and not to %g. %s, so this is the only solution that "
                 "stays bounded.",
                 far->origin, far->value + solver->state[mode].far_excess, far->value,
                 solver->space->directions == 3   ? "A boundary that goes on for ever holds it"
                 : solver->space->directions == 2 ? "In the plane no net flux can leave"
                                                  : "In one direction no net flux can leave");
}

void rdg_warn_of_space(const rdg_solver *solver, rdg_warnings *warnings)
{
    const rdg_space *space = solver->space;
    if (!space)
        return;
    if (space->exterior.shells && !space->is_uniform && !space->far->has_centre)
        rdg_warn(
            warnings,
            "%s: the diffusivity or the reaction varies along it. Each material goes on along "
            "the rays from the centre (%s), so a layer widens like a wedge unless its faces pass "
            "through that point. If that is meant, give the `centre`.",
            space->far->origin,
            rdg_format_point(solver->mesh->dimension, space->exterior.centre).text);
    if (solver->whole_problem->removed_share > 10 * rdg_far_tolerance(solver->config) &&
        !space->op->pieces)
        rdg_warn(
            warnings,
            "%s: the sources balance only to %.1e of their size. The rest, with which phi would "
            "grow without bound, was removed far away, and phi may be off by several times that "
            "share.",
            space->far->origin, solver->whole_problem->removed_share);
    warn_of_far_value(solver, warnings);
}
