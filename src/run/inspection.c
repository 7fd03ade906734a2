/* Looks for what run/doubts.c warns of: seams, loose pieces, and data between the nodes. */
#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/search/locate.h"
#include "problem/level.h"
#include "run/solver.h"

#include <math.h>
#include <string.h>

/* The points of the finer sampling: of check, and of every run on a side whose nodes find nothing.
 */
static const double VOLUME_POINTS = 4e6, SIDE_POINTS = 2.5e5, GLANCE_POINTS = 1e4;

/* Of a tensor, its diagonal is sampled. */
static void add_sampling(rdg_solver *solver, const rdg_datum *datum, rdg_quantity quantity,
                         int place)
{
    rdg_doubts *doubts = &solver->doubts;
    const int dimension = solver->mesh->dimension;
    for (int a = 0; a < (datum->entries ? dimension : 1); a++) {
        const rdg_datum *own = datum->entries ? &datum->entries[a * dimension + a] : datum;
        const bool binds = own->kind == RDG_DATUM_FORMULA && own->part_count > 0 &&
                           solver->nonlinear.drawn && !isnan(solver->nonlinear.drawn->reference);
        if (own->kind != RDG_DATUM_FUNCTION && !binds)
            continue;
        rdg_sampling *added = &doubts->samplings[doubts->sampling_count++];
        *added = (rdg_sampling){binds ? &added->bound : own, quantity, .place = place};
        if (binds) {
            added->formula = (rdg_bound_formula){*own, solver->nonlinear.drawn->reference};
            added->bound = rdg_bind_formula(&added->formula);
        }
    }
}

static rdg_status list_samplings(rdg_solver *solver, rdg_error *error)
{
    const rdg_problem_spec *spec = &solver->spec;
    rdg_doubts *doubts = &solver->doubts;
    int64_t room = (int64_t)2 * solver->mesh->parts.boundary_count;
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++)
        room += (int64_t)RDG_AXES * (1 + spec->regional[quantity].count);
    RDG_TEAM_NEW(&solver->team, doubts->samplings, room, error);
    for (rdg_quantity quantity = RDG_SOURCE; quantity < RDG_VOLUME_DATA; quantity++) {
        add_sampling(solver, rdg_volume_datum(spec, quantity), quantity, RDG_EVERYWHERE_ELSE);
        for (int choice = 0; choice < spec->regional[quantity].count; choice++)
            add_sampling(solver, &spec->regional[quantity].data[choice], quantity, choice);
    }
    for (int b = 0; b < solver->mesh->parts.boundary_count; b++)
        add_sampling(solver, &spec->boundary[b].value, RDG_SIDE_VALUE, b);
    for (int b = 0; b < solver->mesh->parts.boundary_count; b++)
        add_sampling(solver, &spec->boundary[b].alpha, RDG_SIDE_ALPHA, b);
    return RDG_OK;
}

/* Collective. */
static rdg_status sample_finely(const rdg_solver *solver, rdg_sampling *sampling,
                                double side_points, rdg_error *error)
{
    rdg_sampling_task task = {sampling->datum, RDG_ANY_SIGN, sampling->place,
                              .points = side_points};
    rdg_status status = RDG_OK;
    if (sampling->quantity < RDG_VOLUME_DATA) {
        task =
            (rdg_sampling_task){NULL, rdg_volume_range(sampling->quantity), RDG_IN_VOLUME,
                                VOLUME_POINTS, .vanishing = solver->op->least_conducting_nu / 10};
        status = rdg_select_datum(solver->mesh, &solver->config->problem, sampling->quantity,
                                  sampling->place, &task.datum, &task.elements, error);
        task.datum = sampling->datum;
    }
    status = rdg_team_agree(&solver->team, status, error);
    if (status == RDG_OK)
        status = rdg_sample_finely(solver->mesh, &task, &sampling->gap, error);
    free(task.elements.elements);
    return status;
}

/* Collective. */
static bool vanishes_on_side(const rdg_solver *solver, const rdg_sampling *sampling)
{
    return rdg_is_zero(&solver->team,
                       sampling->quantity == RDG_SIDE_ALPHA
                           ? solver->op->boundary[sampling->place].alpha
                           : solver->problem->g[sampling->place],
                       rdg_open_nodes(solver->mesh, sampling->place));
}

/* Collective. */
static void find_loose_piece(const rdg_problem *problem, double *point)
{
    const rdg_mesh *mesh = problem->mesh;
    int piece = 0;
    while (piece + 1 < mesh->topology.pieces && !rdg_floats(problem->op, piece))
        piece++;
    const int64_t element = mesh->topology.piece_start[piece];
    if (element >= 0)
        memcpy(point, rdg_map_at(mesh, element, (double[RDG_AXES]){0}).point,
               RDG_AXES * sizeof *point);
    rdg_team_share(&mesh->team, element >= 0, point, RDG_AXES * sizeof *point);
}

/* Collective. At degree 1 in 3D, J is quadratic along each axis, which two Gauss points integrate
 * exactly and the two nodes do not. */
static double find_volume_error(const rdg_mesh *mesh)
{
    double error = 0;
    for (int64_t element = 0; element < mesh->elements; element++) {
        double gap = 0;
        for (int node = 0; node < mesh->element_nodes; node++) {
            double gauss[RDG_AXES];
            for (int a = 0; a < RDG_AXES; a++)
                gauss[a] = (node >> a & 1 ? 1 : -1) / sqrt(3);
            gap += rdg_node_weight(mesh, element, node) -
                   fabs(rdg_map_at(mesh, element, gauss).frame.jacobian);
        }
        error += fabs(gap);
    }
    rdg_team_sum(&mesh->team, &error, 1);
    return error / fmax(mesh->volume - error, error);
}

rdg_status rdg_first_doubts(rdg_solver *solver, rdg_error *error)
{
    rdg_doubts *doubts = &solver->doubts;
    if (solver->mesh->file_mesh || solver->config->mesh.map)
        RDG_TRY(rdg_find_seams(solver->mesh, &doubts->seams, error));
    if (solver->mesh->file_mesh && solver->mesh->dimension == 3 && solver->mesh->basis.degree == 1)
        doubts->volume_error = find_volume_error(solver->mesh);
    if (solver->op->pieces)
        find_loose_piece(solver->problem, doubts->loose_point);
    RDG_TRY(list_samplings(solver, error));
    for (rdg_sampling *next = doubts->samplings; next < doubts->samplings + doubts->sampling_count;
         next++)
        if (next->quantity >= RDG_VOLUME_DATA && vanishes_on_side(solver, next))
            RDG_TRY(sample_finely(solver, next, GLANCE_POINTS, error));
    return RDG_OK;
}

rdg_status rdg_closer_doubts(rdg_solver *solver, rdg_error *error)
{
    RDG_TRY(rdg_team_agree(&solver->team, RDG_OK, error));
    rdg_doubts *doubts = &solver->doubts;
    for (rdg_sampling *next = doubts->samplings; next < doubts->samplings + doubts->sampling_count;
         next++)
        if (!rdg_is_replaced(solver, next))
            RDG_TRY(sample_finely(solver, next, SIDE_POINTS, error));
    rdg_report_doubts(solver);
    solver->outlook = (rdg_outlook){0};
    return rdg_look_ahead(solver, &solver->outlook, error);
}
