#include "relax/march.h"

#include "dg/field.h"

#include <math.h>

void rdg_march_finish(rdg_march *march, rdg_outcome outcome)
{
    march->solution->outcome = outcome;
    march->finished = true;
}

/* A long march keeps a thinning selection of its windows. */
static rdg_status record(rdg_march *march, rdg_error *error)
{
    rdg_solution *solution = march->solution;
    const int64_t windows = march->monitor.windows;
    solution->residual = march->monitor.estimate;
    solution->decay_rate = march->monitor.decay_rate * march->system.relaxation_time;
    if (!march->finished && windows % (1 + windows / 1000) != 0)
        return RDG_OK;
    const rdg_history_row row = {(double)solution->steps, solution->time, solution->residual};
    return rdg_team_agree(&march->system.problem->mesh->team,
                          rdg_solution_record(solution, row, error), error);
}

rdg_status rdg_march_close_window(rdg_march *march, double duration, double step,
                                  rdg_verdict *verdict, rdg_error *error)
{
    const rdg_window window = {
        {&march->system, rdg_vector_read(march->state), rdg_vector_read(march->earlier)},
        duration,
        step};
    RDG_TRY(rdg_store_status(&march->store, error));
    *verdict = rdg_monitor_observe(&march->monitor, &window);
    if (*verdict == RDG_GROWING)
        return RDG_OK;
    if (*verdict != RDG_GO_ON)
        rdg_march_finish(march, *verdict == RDG_ACCURATE ? RDG_CONVERGED : RDG_ROUNDOFF);
    N_VScale(1, march->state, march->earlier);
    return record(march, error);
}

bool rdg_march_recentre(rdg_march *march)
{
    double *phi = march->monitor.offset != 0 ? rdg_vector_modify(march->state) : NULL;
    if (!phi)
        return false;
    rdg_field_shift(march->system.problem->mesh, phi, -march->monitor.offset);
    N_VScale(1, march->state, march->earlier);
    march->monitor.offset = 0;
    return true;
}

void rdg_march_report(rdg_march *march, double steps_left, const char *note)
{
    const rdg_progress progress = {.mode = RDG_RELAXATION,
                                   .step = march->solution->steps,
                                   .residual = march->solution->residual,
                                   .tolerance = march->settings->tolerance,
                                   .note = note};
    const rdg_team *team = &march->system.problem->mesh->team;
    if (rdg_observer_stops(march->observer, team, progress, march->started, steps_left) &&
        !march->finished)
        rdg_march_finish(march, RDG_INTERRUPTED);
}
