#include "elliptic/multigrid/flaws.h"

#include "base/memory.h"
#include "elliptic/multigrid/roughness.h"
#include "mesh/field.h"
#include "mesh/simd/sweep.h"

#include <math.h>

/* An element counts as cut from this rdg_roughness() on, and as a sliver from this
 * rdg_skewness() on, which is lower in 2D, where a factor is cheap. */
static const double CUT_ROUGHNESS = 3, SLIVER_SKEWNESS[] = {[1] = 1.6, [2] = 1.6, [3] = 2.8};

/* Where nu is rough everywhere, only the roughest elements are solved exactly: the factor may have
 * so many entries per node of the mesh, or in all. */
static const double ENTRIES_PER_NODE = 200, ENTRIES_ANYWAY = 1e8;

static void survey_share(const void *context, rdg_share *share)
{
    const rdg_flaws *flaws = context;
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++)
        RDG_FOR_LANES (lane, element, flaws->op->mesh, batch) {
            flaws->sizes[element][0] = rdg_roughness(flaws->op, element);
            flaws->sizes[element][1] = rdg_skewness(flaws->op, element);
            flaws->cut[element] = flaws->sizes[element][0] >= CUT_ROUGHNESS;
        }
}

rdg_status rdg_flaws_init(rdg_flaws *flaws, const rdg_operator *op, rdg_error *error)
{
    const rdg_mesh *mesh = op->mesh;
    *flaws = (rdg_flaws){.op = op};
    RDG_TEAM_NEW(&mesh->team, flaws->sizes, mesh->elements, error);
    RDG_TEAM_NEW(&mesh->team, flaws->cut, mesh->elements, error);
    RDG_TEAM_NEW(&mesh->team, flaws->marks, mesh->elements, error);
    rdg_sweep(mesh, survey_share, flaws, 0, NULL);
    return RDG_OK;
}

void rdg_flaws_release(rdg_flaws *flaws)
{
    rdg_subdomain_destroy(&flaws->subdomain);
    RDG_FREE(flaws->sizes, flaws->cut, flaws->marks);
}

/* Marks the elements that exceed the limits by a factor. Returns whether this rank has any. */
static bool mark_elements(rdg_flaws *flaws, double factor)
{
    const rdg_mesh *mesh = flaws->op->mesh;
    const double skewness = sqrt(factor) * SLIVER_SKEWNESS[mesh->dimension];
    bool any = flaws->any_cut = false;
    for (int64_t element = 0; element < mesh->elements; element++) {
        const bool cut = flaws->sizes[element][0] >= factor * CUT_ROUGHNESS;
        flaws->marks[element] = cut || flaws->sizes[element][1] >= skewness;
        flaws->any_cut |= cut;
        any |= flaws->marks[element];
    }
    return any;
}

static rdg_status try_patch(rdg_flaws *flaws, const rdg_team *team, rdg_subdomain_limit limit,
                            bool only_plan, rdg_error *error)
{
    RDG_TRY(rdg_subdomain_plan(flaws->op, team, flaws->marks, limit, &flaws->subdomain, error));
    return only_plan ? RDG_OK : rdg_subdomain_factorise(&flaws->subdomain, error);
}

/* One subdomain for all ranks keeps the iterations of one rank. If that is too large, each rank
 * takes its own elements, and what they miss at their borders costs iterations. */
static rdg_status find_patch(rdg_flaws *flaws, double reserved, bool only_plan, rdg_error *error)
{
    const rdg_mesh *mesh = flaws->op->mesh;
    const rdg_team alone = rdg_team_alone(1);
    const double left = rdg_memory_left(rdg_team_sum_on_machine(&mesh->team, 1));
    const rdg_subdomain_limit limit = {
        ENTRIES_ANYWAY + ENTRIES_PER_NODE * (double)mesh->total_nodes / mesh->team.ranks,
        RDG_FACTOR_SHARE * (left - reserved)};
    double factor = 1;
    bool any = mark_elements(flaws, factor);
    if (mesh->team.ranks > 1)
        RDG_TRY(try_patch(flaws, &mesh->team, limit, only_plan, error));
    while (any && !flaws->subdomain) {
        RDG_TRY(try_patch(flaws, &alone, limit, only_plan, error));
        factor *= 10;
        any = !flaws->subdomain && mark_elements(flaws, factor);
    }
    return RDG_OK;
}

rdg_status rdg_factorise_flaws(rdg_flaws *flaws, double reserved, bool only_plan, rdg_error *error)
{
    const rdg_team *team = &flaws->op->mesh->team;
    RDG_TRY(rdg_team_agree(team, find_patch(flaws, reserved, only_plan, error), error));
    double any[] = {flaws->any_cut, flaws->subdomain != NULL};
    rdg_team_max(team, any, 2);
    flaws->any_cut = any[0] > 0;
    flaws->any_patch = any[1] > 0;
    return RDG_OK;
}
