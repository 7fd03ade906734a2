#include "relax/monitor.h"

#include "problem/scales.h"
#include "problem/solution.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* The energy of the change never grows in the semi-discrete system. A stable Runge-Kutta method
 * lets it grow a little, for a while. */
static const double TOLERATED_GROWTH = 4;

/* On the observed error, which is exact for a single mode. */
static const double MARGIN = 1.25;

/* An answer that rounding may have spoilt by more than this is no answer. */
static const double USELESS = 1e-2;

/* What one window shows. Changes and errors are relative to the solution. */
typedef struct evidence {
    double change[2];  /* of phi and of q */
    double energy;     /* the norm of the change */
    double rounding;   /* of that norm, from the rounding of the state */
    double hidden;     /* the error that the mean residual could conceal */
    double lost;       /* the error that increments lost to rounding could conceal */
    double lost_level; /* likewise, in the level of phi alone, where the bound is sharp */
    double slowest;    /* a bound from below on all decay rates */
    double wave_decay; /* 1 / (2 T_r) */
    bool within_noise; /* the change is small enough to be rounding */
    bool drifting;     /* but it has one sign, as rounding has not */
} evidence;

rdg_monitor rdg_monitor_start(double tolerance)
{
    return (rdg_monitor){.tolerance = tolerance,
                         .estimate = INFINITY,
                         .least_energy = INFINITY,
                         .milestone = {INFINITY, INFINITY}};
}

static double relative(double size, double scale)
{
    return size == 0 ? 0 : size / scale;
}

/* The norms of phi and q that errors are relative to. */
static void find_scales(rdg_monitor *monitor, const rdg_change *change, const double *sums,
                        double scales[2])
{
    const rdg_problem *problem = change->system->problem;
    const bool floating = problem->op->singular && problem->mesh->topology.pieces == 1;
    const double mean = sums[RDG_PHI] / problem->mesh->volume;
    const double varying = sums[RDG_PHI_SQUARED] - mean * sums[RDG_PHI];
    scales[0] = sqrt(floating ? fmax(varying, 0) : sums[RDG_PHI_SQUARED]);
    scales[1] = sqrt(sums[RDG_Q_SQUARED]);
    monitor->offset = floating && varying < 1e-2 * sums[RDG_PHI_SQUARED] ? mean : 0;
    const double least = problem->op->nu.min / rdg_longest_extent(problem->mesh);
    if (problem->constant || sums[RDG_Q_SQUARED] < least * least * varying)
        scales[1] = rdg_flux_scale(problem, change->state, scales[1]);
}

static evidence weigh(const rdg_window *window, const double *sums, const double scales[2])
{
    const rdg_hyperbolic *system = window->change.system;
    const rdg_problem *problem = system->problem;
    const double volume = problem->mesh->volume, time = system->relaxation_time;
    /* Where the capacity varies it may all sit at the crest of the slowest mode. */
    const double crest = system->irregular ? 1 << problem->mesh->dimension : 1;
    const double stiffness = rdg_lowest_stiffness(problem->op);

    /* C dphi / duration is the window's mean of div q - sigma phi + f. A slow mode feels only its
     * integral, so the L1 norm is the one to take. T_r dq / (s duration) is nu grad phi - q. The
     * content has allowed for a reaction beyond the nodes' stiffness, which must not count twice.
     */
    const double spacing =
        problem->mesh->basis.weights[0] / (2 * system->wave_rate * problem->op->length);
    const double response =
        fmax(1 / stiffness, spacing * spacing / problem->op->least_conducting_nu);
    const double flux_response = fmax(rdg_flux_length(problem->op), spacing);
    const double worst_response =
        sqrt(crest) * fmax(response / scales[0], flux_response / scales[1]) / sqrt(volume);
    const double residual = sums[RDG_CONTENT_CHANGE] / window->duration;
    const double lost_residual = DBL_EPSILON / 4 * sums[RDG_CONTENT] / window->step;
    const double flux_residual = time * sqrt(sums[RDG_DQ_PACED]) / window->duration;
    const double noise = DBL_EPSILON * (1e4 + 100 * time / window->step);
    return (evidence){
        .change = {relative(sqrt(sums[RDG_DPHI_SQUARED]), scales[0]),
                   relative(sqrt(sums[RDG_DQ_SQUARED]), scales[1])},
        .energy = sqrt(sums[RDG_CHANGE_ENERGY]),
        .rounding = DBL_EPSILON * sqrt(sums[RDG_ENERGY]),
        .hidden = fmax(residual * worst_response, relative(flux_residual, scales[1])),
        .lost = fmax(lost_residual * worst_response, DBL_EPSILON),
        .lost_level = lost_residual / (rdg_level_stiffness(problem->op) * scales[0] * sqrt(volume)),
        .slowest =
            fmin(stiffness * volume / (crest * sums[RDG_CAPACITY]), system->min_pace / (2 * time)),
        .wave_decay = 1 / (2 * time),
        .within_noise = sums[RDG_CHANGE_ENERGY] <= noise * noise * sums[RDG_ENERGY],
        .drifting = fabs(sums[RDG_CONTENT_DRIFT]) > 0.5 * sums[RDG_CONTENT_CHANGE] &&
                    sums[RDG_CONTENT_CHANGE] > 16 * DBL_EPSILON * sums[RDG_CONTENT] &&
                    !problem->op->singular};
}

/* Oscillating modes make single ratios waver, so the slower of a short and a longer view counts.
 * Noise says nothing about decay, and leaves the last measurement standing. */
static void measure_decay(rdg_monitor *monitor, const evidence *seen, double duration)
{
    double *energy = monitor->energy;
    memmove(energy + 1, energy, (RDG_REMEMBERED_WINDOWS - 1) * sizeof *energy);
    energy[0] = seen->energy;
    const int known = (int)(monitor->windows < RDG_REMEMBERED_WINDOWS ? monitor->windows
                                                                      : RDG_REMEMBERED_WINDOWS - 1);
    monitor->recent_rate = INFINITY;
    if (known == 0)
        monitor->ratio = seen->within_noise ? 0.5 : 1;
    if (known == 0 || (seen->within_noise && !seen->drifting) || energy[1] == 0 ||
        energy[known] == 0)
        return;
    const int back = known < 3 ? known : 3;
    monitor->ratio = fmax(energy[0] / energy[1], pow(energy[0] / energy[back], 1.0 / back));
    /* Late in a very slow march, the changes differ by less than their rounding. */
    const double fall =
        fmax(fabs(energy[known] - energy[0]), energy[0] * monitor->decay_rate * known * duration);
    if (monitor->decay_rate <= 0 || fall > 16 * seen->rounding)
        monitor->decay_rate = log(energy[known] / energy[0]) / (known * duration);
    if (back == 3)
        monitor->recent_rate = log(energy[back] / energy[0]) / (back * duration);
}

/* The changes to come add up to change ratio / (1 - ratio). The previous change counts too, since
 * phi or q may happen to be at a turning point. */
static double observed_error(rdg_monitor *monitor, const evidence *seen, double duration)
{
    const double ratio = fmin(monitor->ratio, 1), now = fmax(seen->change[0], seen->change[1]);
    const double change = fmax(now, ratio * monitor->last_change);
    monitor->last_change = now;
    const double to_come = fmin(ratio / (1 - ratio), 100 / (seen->slowest * duration));
    /* Fast modes may rule for now, but the waves that follow them decay like exp(-t / (2 T_r)). */
    const double of_waves =
        monitor->implicit ? 1 : fmax(0.5, 1 / expm1(seen->wave_decay * duration));
    return MARGIN * change * fmax(of_waves, to_come);
}

/* Whether neither change has halved for much longer than the last halving took. */
static bool has_stalled(rdg_monitor *monitor, const evidence *seen)
{
    const int64_t waited = monitor->windows - monitor->milestone_window;
    bool halved = false;
    for (int k = 0; k < 2; k++)
        if (seen->change[k] < monitor->milestone[k] / 2) {
            halved = true;
            monitor->milestone[k] = seen->change[k];
        }
    if (halved) {
        monitor->halving_windows = waited;
        monitor->milestone_window = monitor->windows;
    }
    return !halved && waited > 3 + 3 * monitor->halving_windows;
}

rdg_verdict rdg_monitor_observe(rdg_monitor *monitor, const rdg_window *window)
{
    const rdg_mesh *mesh = window->change.system->problem->mesh;
    double sums[RDG_INTEGRALS], scales[2];
    rdg_sweep(mesh, RDG_FOR_ISA(mesh->isa, rdg_measure_change), &window->change, RDG_INTEGRALS,
              sums);
    if (!isfinite(sums[RDG_ENERGY] + sums[RDG_CHANGE_ENERGY]))
        return RDG_GROWING;
    find_scales(monitor, &window->change, sums, scales);
    evidence seen = weigh(window, sums, scales);
    if (monitor->implicit) { /* no mode is slow, so a small change that persists is rounding */
        seen.within_noise = seen.change[0] < USELESS;
        seen.drifting = false;
    }
    if (!monitor->implicit && !seen.within_noise &&
        seen.energy > TOLERATED_GROWTH * monitor->least_energy)
        return RDG_GROWING;
    monitor->least_energy = fmin(monitor->least_energy, seen.energy);

    measure_decay(monitor, &seen, window->duration);
    const double observed = observed_error(monitor, &seen, window->duration);
    const bool stalled = has_stalled(monitor, &seen) && seen.within_noise && !seen.drifting;
    monitor->windows++;
    monitor->estimate = fmax(observed, fmax(seen.hidden, seen.lost));
    if (monitor->estimate <= monitor->tolerance)
        return RDG_ACCURATE;
    const bool nothing_to_gain = observed <= monitor->tolerance && seen.hidden <= seen.lost;
    return (stalled || nothing_to_gain) && seen.lost_level < USELESS ? RDG_AT_ROUNDING : RDG_GO_ON;
}

double rdg_monitor_goal(const rdg_monitor *monitor)
{
    return fmax(monitor->tolerance, 100 * DBL_EPSILON);
}

double rdg_monitor_time_left(const rdg_monitor *monitor, double rate)
{
    if (!(rate > 0))
        return INFINITY;
    return fmax(0, log(fmin(monitor->estimate, 1) / rdg_monitor_goal(monitor))) / rate;
}
