/* Each error is put down to one *item*, whose remedy works in steps: layers at a site, or halvings
 * of a strip. For each degree, the steps that remove the most error for each new element are taken
 * until the target is met. The cheapest of those plans wins. */
#include "adapt/plan.h"

#include <math.h>
#include <string.h>

enum {
    HIGHEST_DEGREE = 14, /* that is chosen for its own sake */
    MOST_RAISE = 3,
    FIRST_LAYERS = 2, /* until a site has shown its rate */
    MOST_LAYERS = 6
};

/* What a layer leaves of the error at a re-entrant right angle, where q grows like r^(-1/3). */
static const double USUAL_RATE = 0.157, FASTEST_RATE = 0.01, SLOWEST_RATE = 0.85;

/* Likewise by a halving: where the solution is not yet resolved, and at a jump in the data. A
 * smooth solution would leave 4^-p in the limit, and 3^-p is assumed. */
static const double ROUGH_RATE = 0.1, UNSEEN_RATE = 0.5;

/* And by a degree: at such a jump, and below the telling degree. A smooth tail is not damped as
 * rdg_decay() assumes, and leaves the last share of that. */
static const double UNSEEN_PER_DEGREE = 0.9, UNTOLD_PER_DEGREE = 0.2, UNDAMPED = 0.4;

/* A trapezoid's own tail decays faster than this. */
static const double RIPPLE_DECAY = 0.5;

/* The least width of an element, for the size of its coordinates: straight, and curved. */
static const double LEAST_WIDTH[] = {1e-12, 2e-11};

/* A cycle aims at a gain within these bounds. */
static const double LEAST_GAIN = 0.25, MOST_GAIN = 1e-4;

/* As multiples of the goal: the aims of an early and of the last cycle, and the error from which
 * the last can start. */
static const double EARLY_AIM = 2.5, LAST_AIM = 0.5, WITHIN_REACH = 15;

/* A forecast is trusted for a mesh that grows by this factor, and by so many nodes more. */
static const double MOST_GROWTH = 5, FEW_NODES = 5000;

/* A node costs in proportion to this plus its degree. */
static const double FREE_DEGREES = 8;

/* A plan may grow by this factor for errors that are not yet the largest. */
static const double EXTRA_NODES = 1.3;

/* A plan with no better gain is not worth a cycle. */
static const double POOR_GAIN = 0.7;

typedef struct item_sums {
    double error, below; /* of the tails */
    double tails;        /* the error over the energy, which can be compared between cycles */
    double elements;     /* that one step adds */
} item_sums;

typedef struct item {
    double rate, per_degree; /* the factors by which a step and a degree shrink its error */
    int most, steps;
} item;

/* The items are the sites, the strips for their tails, the strips for unseen data, and at last the
 * smooth error within layers, for which there is only the degree. */
typedef struct planner {
    const rdg_request *request;
    const rdg_roots *roots;
    int64_t sites, strips, count;
    item_sums *sums;
    double *crowding; /* of each item: the largest least width over the width */
    item *items;
    double elements; /* of the whole mesh */
} planner;

/* ---- Whose error is it? ---- */

static void charge(const planner *job, int64_t number, double share, rdg_tail tail)
{
    job->sums[number].error += share * tail.top;
    job->sums[number].below += share * tail.below;
}

/* The features at a tile's corners, each once. Returns their count. */
static int list_features(const planner *job, const rdg_tile *tile, int *features, int *corners)
{
    int count = 0;
    for (int corner = 0; tile && corner < 1 << job->roots->dimension; corner++) {
        const int f = tile->feature < 0 ? rdg_feature_at(job->roots, tile, corner) : -1;
        int k = 0;
        while (k < count && features[k] != f)
            k++;
        if (f >= 0 && k == count)
            corners[features[count] = f, count++] = 0;
        if (f >= 0)
            corners[k] |= 1 << corner;
    }
    return count;
}

/* Shares a rough tail among the features that lie wholly at the end that it points to. */
static bool charge_features(const planner *job, const rdg_tile *tile, int axis, rdg_tail tail)
{
    static const int at_upper_end[] = {0xAA, 0xCC, 0xF0};
    int features[8], corners[8], found = 0;
    const int count = list_features(job, tile, features, corners);
    const int elsewhere = tail.product > 0 ? ~at_upper_end[axis] : at_upper_end[axis];
    for (int k = 0; k < count && rdg_is_rough(job->request->mesh, tail); k++)
        if (!(corners[k] & elsewhere))
            features[found++] = features[k];
    for (int k = 0; k < found; k++)
        charge(job, features[k], 1.0 / found, tail);
    return found > 0;
}

/* The site at that end of an element's axis, or -1 if it lies inside the sheet. */
static int64_t rim_at(const planner *job, const rdg_descent *from, int axis, int end)
{
    const int rim = end ^ from->is_reversed[axis];
    const bool touches =
        from->strip[axis] == job->request->layout->first[from->sheet[axis] + rim] - rim;
    return touches ? job->roots->features + 2 * from->sheet[axis] + rim : -1;
}

/* In a box, the rim that lies against that of a sheet; or -1. A value at a singular point improves
 * only if all elements around the point shrink. */
static int64_t rim_across(const planner *job, int64_t sheet, int axis, int end)
{
    const rdg_roots *roots = job->roots;
    int64_t first = 0;
    for (int a = 0; a < axis; a++)
        first += roots->along[a];
    const int64_t next = sheet - first + (end ? 1 : -1), count = roots->along[axis];
    if (roots->tiling || ((next < 0 || next == count) && !roots->first->periodic[axis]))
        return -1;
    return 2 * (first + (next + count) % count) + !end;
}

/* Within a layer, a tail that does not decay may be a ripple from the core. */
static void charge_sheet(const planner *job, const rdg_descent *from, int axis, rdg_tail tail,
                         bool is_pointwise)
{
    const int64_t strip = job->sites + from->strip[axis];
    const int end = rdg_rough_end(job->request->mesh, tail);
    if (!from->tile || from->tile->layer_of < 0) {
        const int64_t rim = end >= 0 ? rim_at(job, from, axis, end) : -1;
        const int64_t twin =
            rim >= 0 && is_pointwise ? rim_across(job, from->sheet[axis], axis, end) : -1;
        charge(job, rim >= 0 ? rim : strip, twin >= 0 ? 0.5 : 1, tail);
        if (twin >= 0)
            charge(job, twin, 0.5, tail);
    } else if (rdg_decay(tail) > RIPPLE_DECAY) {
        charge(job, from->tile->layer_of, 0.5, tail);
        charge(job, strip, 0.5, tail);
    } else {
        charge(job,
               job->request->mesh->basis.degree < HIGHEST_DEGREE &&
                       !(is_pointwise && from->tile->depth == 1)
                   ? job->count - 1
                   : strip,
               1, tail);
    }
}

static void add_cost(const planner *job, int64_t number, double elements, double crowding)
{
    job->sums[number].elements += elements;
    job->crowding[number] = fmax(job->crowding[number], crowding);
}

static void count_element(const planner *job, int64_t element, const rdg_descent *from)
{
    const rdg_mesh *mesh = job->request->mesh;
    double size = 0, worst = 0;
    for (int a = 0; a < mesh->dimension; a++)
        size = fmax(size, fmax(fabs(mesh->lower[a]), fabs(mesh->upper[a])));
    for (int a = 0; a < mesh->dimension; a++) {
        const double own = mesh->curved ? size : fmax(fabs(mesh->lower[a]), fabs(mesh->upper[a]));
        const double crowding =
            LEAST_WIDTH[mesh->curved] * own / rdg_element_width(mesh, element, a);
        const double cost = !from->tile || from->tile->layer_of < 0 || from->tile->feature >= 0;
        worst = fmax(worst, crowding);
        add_cost(job, job->sites + from->strip[a], cost, crowding);
        add_cost(job, job->sites + job->strips + from->strip[a], cost, crowding);
        for (int end = 0; end < 2; end++)
            if (rim_at(job, from, a, end) >= 0)
                add_cost(job, rim_at(job, from, a, end), cost, crowding);
    }
    int features[8], corners[8];
    for (int k = list_features(job, from->tile, features, corners) - 1; k >= 0; k--)
        add_cost(job, features[k], mesh->dimension, worst);
    if (from->tile && from->tile->feature >= 0)
        add_cost(job, from->tile->feature, mesh->dimension, worst);
}

static void charge_element(const planner *job, int64_t element)
{
    const rdg_mesh *mesh = job->request->mesh;
    const rdg_descent from =
        rdg_descent_of(job->request->layout, rdg_number_in_spec(mesh, element));
    const rdg_element_error *own = &job->request->errors[element];
    rdg_tail all = {0};
    for (int a = 0; a < mesh->dimension; a++)
        rdg_add_tail(&all, 1, own->tail[a]);
    const bool is_core =
        from.tile && from.tile->feature >= 0 && rdg_is_rough(job->request->mesh, all);
    for (int a = 0; a < mesh->dimension; a++) {
        job->sums[job->sites + job->strips + from.strip[a]].error += own->unseen[a];
        if (is_core)
            charge(job, from.tile->feature, 1, own->tail[a]);
        else if (!charge_features(job, from.tile, a, own->tail[a]))
            charge_sheet(job, &from, a, own->tail[a], own->is_pointwise);
        if (is_core)
            job->sums[from.tile->feature].tails += own->plain[a];
        for (int end = 0; end < 2; end++)
            if (rim_at(job, &from, a, end) >= 0)
                job->sums[rim_at(job, &from, a, end)].tails += own->plain[a];
    }
    int features[8], corners[8];
    for (int k = list_features(job, from.tile, features, corners) - 1; k >= 0; k--)
        job->sums[features[k]].tails += own->plain[0] + own->plain[1] + own->plain[2];
    count_element(job, element, &from);
}

/* ---- What would each remedy do? ---- */

/* At a singularity a layer leaves 4^(-2 s) of the error, and the degree p leaves p^(-4 s). */
static item describe_site(const planner *job, int64_t number, rdg_site *site)
{
    const double p = job->request->mesh->basis.degree, tails = job->sums[number].tails;
    if (site->added > 0 && site->error > 0 && tails > 0) {
        const double layers = site->added + log2(p / site->degree);
        site->rate = fmax(FASTEST_RATE, fmin(pow(tails / site->error, 1 / layers), SLOWEST_RATE));
    }
    site->added = 0;
    const double rate = site->rate > 0 ? site->rate : USUAL_RATE;
    const double room = -log(job->crowding[number]) / -log(RDG_LAYER_RATIO);
    return (item){rate, pow(rate, log2((p + 1) / p)),
                  (int)fmax(0, fmin(room, site->rate > 0 ? MOST_LAYERS : FIRST_LAYERS)), 0};
}

static item describe_strip(const planner *job, int64_t number)
{
    const rdg_mesh *mesh = job->request->mesh;
    const rdg_tail tail = {job->sums[number].error, job->sums[number].below, 0};
    const double room = number + 1 < job->count ? -log2(job->crowding[number]) : 0;
    const int most = (int)fmax(0, fmin(room, mesh->dimension == 3 ? 2 : 3));
    if (number >= job->sites + job->strips && number + 1 < job->count)
        return (item){UNSEEN_RATE, UNSEEN_PER_DEGREE, most, 0};
    if (mesh->basis.degree < RDG_TELLING_DEGREE)
        return (item){1, UNTOLD_PER_DEGREE, 0, 0};
    return (item){rdg_is_rough(mesh, tail) ? ROUGH_RATE : pow(3, -mesh->basis.degree),
                  fmax(FASTEST_RATE, UNDAMPED * rdg_decay(tail)), most, 0};
}

/* ---- Which to take? ---- */

typedef struct option {
    int raise;
    double threshold, error, nodes;
} option;

/* Takes the steps that remove more than the threshold for each element that they add. */
static option try_option(const planner *job, int raise, double threshold)
{
    const rdg_mesh *mesh = job->request->mesh;
    double left = 0, layers = 0, strips = 0;
    for (int64_t k = 0; k < job->count; k++) {
        item *own = &job->items[k];
        double error = job->sums[k].error, cost = job->sums[k].elements;
        for (int step = 0; step < raise; step++)
            error *= own->per_degree;
        for (own->steps = 0; own->steps < own->most && error * (1 - own->rate) > threshold * cost;
             own->steps++) {
            error *= own->rate;
            *(k < job->roots->features ? &layers : &strips) += cost;
            cost *= k < job->sites ? 1 : 2;
        }
        left += error;
    }
    const double d = mesh->dimension;
    const double elements = job->elements * pow(1 + strips / (d * job->elements), d) + layers;
    return (option){raise, threshold, left, elements * pow(mesh->basis.n + raise, d)};
}

/* The fewest steps that meet the target, or else the most that the nodes allow. */
static option fit_option(const planner *job, int raise, double total, double target, double nodes)
{
    option coarse = try_option(job, raise, total), fine = try_option(job, raise, 1e-20 * total);
    for (int halving = 0; halving < 16 && coarse.error > target; halving++) {
        const option middle = try_option(job, raise, sqrt(coarse.threshold) * sqrt(fine.threshold));
        *(middle.error <= target || middle.nodes > nodes ? &fine : &coarse) = middle;
    }
    return coarse.error <= target || fine.nodes > nodes ? coarse : fine;
}

static double cost_of(const planner *job, option own)
{
    return own.nodes * (FREE_DEGREES + job->request->mesh->basis.degree + own.raise);
}

static option choose_option(const planner *job, int least_raise, double total, double target)
{
    const int p = job->request->mesh->basis.degree;
    const double nodes = (double)job->request->mesh->total_nodes;
    option best = {.error = INFINITY};
    for (int raise = least_raise;
         raise == least_raise || (raise <= MOST_RAISE && p + raise <= HIGHEST_DEGREE); raise++) {
        const double most = fmin(job->request->most_nodes, MOST_GROWTH * nodes + FEW_NODES);
        const option own = fit_option(job, raise, total, target, most);
        const bool suffices = own.error <= target;
        if (own.nodes > (raise == least_raise ? job->request->most_nodes : most))
            break;
        if (best.error <= target ? suffices && cost_of(job, own) < cost_of(job, best)
                                 : own.error < best.error)
            best = own;
    }
    return best;
}

/* Only a cycle that changes all elements can be the last, as only that shows what the tails have
 * missed. It must also change the figures but little. So the cycles first aim at just above the
 * goal.
 */
static option choose(const planner *job, double total, rdg_refinement_plan *plan)
{
    const int p = job->request->mesh->basis.degree;
    const double goal = job->request->goal;
    const bool is_last = total <= WITHIN_REACH * goal;
    const double aim = (is_last ? LAST_AIM : EARLY_AIM) * goal;
    const double reach =
        try_option(job, (int)fmax(0, fmin(MOST_RAISE, HIGHEST_DEGREE - p)), 0).error;
    const double target = fmax(fmin(fmax(aim, MOST_GAIN * total), LEAST_GAIN * total),
                               fmin(2 * reach, (reach + total) / 2));
    option best = choose_option(
        job, (int)fmax(RDG_TELLING_DEGREE - p, is_last && p < RDG_MAX_DEGREE), total, target);
    if (target > aim && best.error <= target) /* what cannot be cured must not hide what can */
        best = fit_option(job, best.raise, total, try_option(job, best.raise, 0).error + aim,
                          fmin(EXTRA_NODES * best.nodes, job->request->most_nodes));
    plan->changes_all = best.raise > 0 || is_last;
    if (total > goal && reach > POOR_GAIN * total)
        plan->obstacle = RDG_TOO_THIN;
    else if (isinf(best.error) || (best.error > fmax(goal, POOR_GAIN * total)))
        plan->obstacle = RDG_TOO_MANY_NODES;
    return try_option(job, best.raise, best.threshold);
}

/* ---- The refinement. ---- */

static rdg_status cut_strip(const planner *job, int64_t sheet, int64_t strip, int least_halvings,
                            rdg_refinement *refinement, rdg_error *error)
{
    const rdg_layout *layout = job->request->layout;
    const item *own = &job->items[job->sites + strip];
    const int parts = 1 << (int)fmax(least_halvings, fmax(own->steps, own[job->strips].steps));
    for (int k = 1; k < parts; k++) {
        const rdg_cut cut = {sheet, rdg_share_of_sheet(layout, sheet, strip, (double)k / parts)};
        RDG_APPEND(refinement->cuts, cut, error);
    }
    for (int rim = 0; rim < 2; rim++) {
        const item *site = &job->items[job->roots->features + 2 * sheet + rim];
        for (int k = 1; k <= site->steps && strip == layout->first[sheet + rim] - rim; k++) {
            const double depth = pow(RDG_LAYER_RATIO, k);
            const rdg_cut cut = {sheet,
                                 rdg_share_of_sheet(layout, sheet, strip, rim ? 1 - depth : depth)};
            RDG_APPEND(refinement->cuts, cut, error);
        }
    }
    return RDG_OK;
}

static rdg_status write_plan(const planner *job, option chosen, rdg_refinement_plan *plan,
                             rdg_error *error)
{
    const rdg_layout *layout = job->request->layout;
    const int degree = job->request->mesh->basis.degree;
    plan->refinement.degree = degree + chosen.raise;
    RDG_NEW(plan->refinement.layers, job->roots->features, error);
    for (int64_t k = 0; k < job->sites; k++) {
        const int steps = job->items[k].steps;
        plan->sites[k] = (rdg_site){job->sums[k].tails, plan->sites[k].rate, steps, degree};
        plan->adds_layers |= steps > 0;
        if (k < job->roots->features)
            plan->refinement.layers[k] = steps;
    }
    for (int64_t sheet = 0; sheet < job->roots->sheets; sheet++)
        for (int64_t strip = layout->first[sheet]; strip < layout->first[sheet + 1]; strip++)
            RDG_TRY(cut_strip(job, sheet, strip, plan->changes_all && chosen.raise == 0,
                              &plan->refinement, error));
    return RDG_OK;
}

static rdg_status make_plan(planner *job, const rdg_site *sites, rdg_refinement_plan *plan,
                            rdg_error *error)
{
    const rdg_mesh *mesh = job->request->mesh;
    RDG_TEAM_NEW(&mesh->team, job->sums, job->count, error);
    RDG_TEAM_NEW(&mesh->team, job->crowding, job->count, error);
    RDG_TEAM_NEW(&mesh->team, job->items, job->count, error);
    RDG_TEAM_NEW(&mesh->team, plan->sites, job->sites, error);
    memcpy(plan->sites, sites, (size_t)job->sites * sizeof *sites);
    for (int64_t element = 0; element < mesh->elements; element++)
        charge_element(job, element);
    rdg_team_sum(&mesh->team, (double *)job->sums, job->count * RDG_DOUBLES(item_sums));
    rdg_team_max(&mesh->team, job->crowding, job->count);
    double total = 0;
    for (int64_t k = 0; k < job->count; k++) {
        job->items[k] =
            k < job->sites ? describe_site(job, k, &plan->sites[k]) : describe_strip(job, k);
        total += job->sums[k].error;
    }
    const option chosen = choose(job, total, plan);
    plan->nodes = chosen.nodes;
    return rdg_team_agree(&mesh->team, write_plan(job, chosen, plan, error), error);
}

rdg_status rdg_plan_refinement(const rdg_request *request, const rdg_site *sites,
                               rdg_refinement_plan *plan, rdg_error *error)
{
    const rdg_roots *roots = request->layout->roots;
    planner job = {request, roots, rdg_site_count(roots), request->layout->first[roots->sheets],
                   .elements = (double)request->mesh->total_nodes / request->mesh->element_nodes};
    job.count = job.sites + 2 * job.strips + 1;
    *plan = (rdg_refinement_plan){0};
    const rdg_status status = make_plan(&job, sites, plan, error);
    RDG_FREE(job.sums, job.crowding, job.items);
    return status;
}

void rdg_refinement_plan_release(rdg_refinement_plan *plan)
{
    RDG_FREE(plan->refinement.cuts.items, plan->refinement.layers, plan->sites);
    *plan = (rdg_refinement_plan){0};
}
