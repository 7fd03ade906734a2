/* A solver's nodes and solutions, as a host sees them. */
#include "analysis/evaluate.h"
#include "api/handles.h"
#include "io/restart/checksum.h"
#include "mesh/field.h"

#include <inttypes.h>

rdg_status rdg_check_list(const char *name, const void *list, int64_t count, rdg_error *error)
{
    if (count < 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the count %" PRId64 " is negative", name,
                        count);
    if (count > 0 && !list)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: the array is NULL", name);
    return RDG_OK;
}

rdg_status rdg_check_array(const char *name, const void *array, int64_t count, int64_t expected,
                           rdg_error *error)
{
    if (count != expected)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: the count is %" PRId64 ", but this rank has %" PRId64 " nodes there",
                        name, count, expected);
    return rdg_check_list(name, array, count, error);
}

rdg_box rdg_box_of(const rdg_mesh *mesh)
{
    rdg_box box = {.node_count = mesh->elements * mesh->element_nodes, .nodes = {1, 1, 1}};
    for (int a = 0; a < mesh->dimension; a++) {
        box.nodes[a] = rdg_nodes_along(mesh, a);
        box.first_node[a] = mesh->axis[a].first * mesh->basis.n;
        for (int side = 2 * a; side < 2 * a + 2; side++)
            box.side_nodes[side] =
                rdg_side_is_boundary(mesh, side) ? box.node_count / box.nodes[a] : 0;
    }
    return box;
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
    if (axis < 0 || axis >= mesh->dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not an axis of a %dD mesh", axis,
                        mesh->dimension);
    RDG_TRY(rdg_check_array("coordinates", coordinates, count, solver->box.nodes[axis], error));
    for (int64_t i = 0; i < count; i++) {
        const int64_t position = mesh->axis[axis].first + i / basis->n;
        coordinates[i] = rdg_coordinate(mesh, axis, position, basis->nodes[i % basis->n]);
        if (weights)
            weights[i] = basis->weights[i % basis->n] * rdg_element_width(mesh, axis, position) / 2;
    }
    return RDG_OK;
}

rdg_status rdg_solver_get(const rdg_solver *solver, rdg_mode mode, rdg_field field, int64_t count,
                          double *values, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    const rdg_mesh *mesh = solver->mesh;
    RDG_TRY(rdg_require_run(&solver->report, mode, "the solver", error));
    if ((unsigned)field > (unsigned)mesh->dimension)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%d is not a field of a %dD solution", (int)field,
                        mesh->dimension);
    RDG_TRY(rdg_check_array("values", values, count, solver->box.node_count, error));
    const rdg_solution *solution = solver->state[mode].solution;
    rdg_field_to_array(
        mesh, field == RDG_FIELD_PHI ? solution->phi : solution->q[field - RDG_FIELD_QX], values);
    return RDG_OK;
}

/* The ranks add up their shares of each sample, which is nonsense unless it is the same point. */
static rdg_status check_probes(const rdg_solver *solver, rdg_mode mode, int64_t count,
                               const rdg_sample *samples, rdg_error *error)
{
    const rdg_team *team = &solver->team;
    rdg_status status = rdg_require_run(&solver->report, mode, "the solver", error);
    if (status == RDG_OK)
        status = rdg_check_list("samples", samples, count, error);
    uint64_t checksum = (uint64_t)mode;
    for (int64_t i = 0; i < count && status == RDG_OK && team->ranks > 1; i++)
        checksum += rdg_checksum_reals((uint64_t)i, solver->mesh->dimension, samples[i].point);
    if (!rdg_matches_first_rank(team, checksum) && status == RDG_OK)
        status = RDG_FAIL(error, RDG_ERROR_INPUT,
                          "ranks 0 and %d must probe the same mode at the same points", team->rank);
    return rdg_team_agree(team, status, error);
}

rdg_status rdg_solver_probe(const rdg_solver *solver, rdg_mode mode, int64_t count,
                            rdg_sample *samples, rdg_error *error)
{
    RDG_REQUIRE(solver, error);
    RDG_TRY(check_probes(solver, mode, count, samples, error));
    return rdg_probe(solver->mesh, solver->state[mode].solution, count, samples, error);
}
