/* A solver's nodes and solutions, as a host sees them. */
#include "analysis/evaluate.h"
#include "api/handles.h"
#include "io/restart/checksum.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

rdg_box rdg_box_of(const rdg_mesh *mesh)
{
    rdg_box box = {.node_count = rdg_point_count(mesh, RDG_WHOLE_DOMAIN), .nodes = {1, 1, 1}};
    box.nodes[0] = box.node_count;
    for (int a = 0; mesh->box && a < mesh->dimension; a++) {
        box.nodes[a] = rdg_nodes_along(mesh, a);
        box.first_node[a] = mesh->box->axis[a].first * mesh->basis.n;
    }
    for (int side = 0; !mesh->file_mesh && side < 2 * mesh->dimension; side++)
        box.side_nodes[side] = rdg_point_count(mesh, side);
    return box;
}

int64_t rdg_solver_point_count(const rdg_solver *solver, int group)
{
    return solver ? rdg_point_count(solver->mesh, group) : 0;
}

/* The arrays of rdg_solver_points(). */
typedef struct listing {
    double *points, *weights, *normals;
} listing;

static void list_element(const rdg_mesh *mesh, int64_t element, listing out)
{
    const rdg_bounds bounds = rdg_element_bounds(mesh, element);
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t at = rdg_array_index(mesh, element, node);
        if (out.points)
            rdg_node_point(mesh, &bounds, rdg_field_index(mesh, element, node), node,
                           out.points + RDG_AXES * at);
        if (out.weights)
            out.weights[at] = rdg_node_weight(mesh, element, node);
    }
}

static void list_face(const rdg_mesh *mesh, int boundary, int64_t f, int64_t first, listing out)
{
    const rdg_element_side face = rdg_boundary_face(mesh, boundary, f);
    const rdg_bounds bounds = rdg_element_bounds(mesh, face.element);
    for (int k = 0; k < mesh->face_nodes; k++) {
        const int64_t at = first + rdg_boundary_array_index(mesh, boundary, f, k);
        const int node = rdg_face_node(mesh, face.side, k);
        if (out.points)
            rdg_node_point(mesh, &bounds, rdg_field_index(mesh, face.element, node), node,
                           out.points + RDG_AXES * at);
        if (out.weights)
            out.weights[at] = rdg_face_weight(mesh, face, k);
        if (out.normals)
            rdg_face_normal(mesh, face, k, out.normals + RDG_AXES * at);
    }
}

rdg_status rdg_list_points(const rdg_mesh *mesh, int group, int64_t count, double *points,
                           double *weights, double *normals, rdg_error *error)
{
    const listing out = {points, weights, normals};
    if (group != RDG_WHOLE_DOMAIN)
        RDG_TRY(rdg_check_group(mesh, group, error));
    else if (normals)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "normals: only a group of faces has them");
    RDG_TRY(rdg_check_array("points", &out, count, rdg_point_count(mesh, group), error));
    for (int64_t element = 0; group == RDG_WHOLE_DOMAIN && element < mesh->elements; element++)
        list_element(mesh, element, out);
    int64_t first = 0;
    for (int k = 0; group != RDG_WHOLE_DOMAIN && k < rdg_member_count(mesh, group); k++) {
        const int b = rdg_member(mesh, group, k);
        for (int64_t f = 0; f < rdg_open_faces(mesh, b); f++)
            list_face(mesh, b, f, first, out);
        first += rdg_open_nodes(mesh, b);
    }
    return RDG_OK;
}

rdg_status rdg_solver_points(const rdg_solver *solver, int group, int64_t count, double *points,
                             double *weights, double *normals, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    return rdg_list_points(solver->mesh, group, count, points, weights, normals, error);
}

const rdg_box *rdg_solver_box(const rdg_solver *solver)
{
    return solver ? &solver->box : NULL;
}

rdg_status rdg_solver_nodes(const rdg_solver *solver, int axis, int64_t count, double *coordinates,
                            double *weights, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    const rdg_mesh *mesh = solver->mesh;
    const rdg_basis *basis = &mesh->basis;
    if (!mesh->box)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "a curved mesh has no axes; use rdg_solver_points()");
    if (axis < 0 || axis >= mesh->dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not an axis of a %dD mesh", axis,
                        mesh->dimension);
    RDG_TRY(rdg_check_array("coordinates", coordinates, count, solver->box.nodes[axis], error));
    for (int64_t i = 0; i < count; i++) {
        const int64_t position = mesh->box->axis[axis].first + i / basis->n;
        coordinates[i] = rdg_coordinate(mesh, axis, position, basis->nodes[i % basis->n]);
        if (weights)
            weights[i] = basis->weights[i % basis->n] * rdg_width_at(mesh, axis, position) / 2;
    }
    return RDG_OK;
}

rdg_status rdg_copy_field(const rdg_mesh *mesh, const rdg_solution *solution, rdg_field field,
                          int64_t count, double *values, rdg_error *error)
{
    if ((unsigned)field > (unsigned)mesh->dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a field of a %dD solution", (int)field,
                        mesh->dimension);
    RDG_TRY(
        rdg_check_array("values", values, count, rdg_point_count(mesh, RDG_WHOLE_DOMAIN), error));
    rdg_field_to_array(
        mesh, field == RDG_FIELD_PHI ? solution->phi : solution->q[field - RDG_FIELD_QX], values);
    return RDG_OK;
}

rdg_status rdg_solver_get(const rdg_solver *solver, rdg_mode mode, rdg_field field, int64_t count,
                          double *values, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_TRY(rdg_require_run(&solver->report, mode, "the solver", error));
    return rdg_copy_field(solver->mesh, solver->state[mode].solution, field, count, values, error);
}

/* The ranks add up their shares of each sample, which is nonsense unless it is the same point. */
rdg_status rdg_check_samples(const rdg_mesh *mesh, rdg_status status, rdg_mode mode, int64_t count,
                             const rdg_sample *samples, rdg_error *error)
{
    const rdg_team *team = &mesh->team;
    if (status == RDG_OK)
        status = rdg_check_list("samples", samples, count, error);
    uint64_t checksum = (uint64_t)mode;
    for (int64_t i = 0; i < count && status == RDG_OK && team->ranks > 1; i++)
        checksum += rdg_checksum_reals((uint64_t)i, mesh->dimension, samples[i].point);
    if (!rdg_matches_first_rank(team, checksum) && status == RDG_OK)
        status = RDG_FAIL(error, RDG_ERROR_INPUT,
                          "ranks 0 and %d must probe the same mode at the same points", team->rank);
    return rdg_team_agree(team, status, error);
}

rdg_status rdg_solver_probe(const rdg_solver *solver, rdg_mode mode, int64_t count,
                            rdg_sample *samples, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    const rdg_status status = rdg_require_run(&solver->report, mode, "the solver", error);
    RDG_TRY(rdg_check_samples(solver->mesh, status, mode, count, samples, error));
    return rdg_probe(solver->mesh, solver->state[mode].solution, true, count, samples, error);
}
