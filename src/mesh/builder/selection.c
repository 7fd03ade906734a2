#include "mesh/builder/selection.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum {
    MOST_PER_AXIS = 24
};

/* A condition is also tried on a lattice in each element or face, which keeps at least this share
 * of the width from the rim. If it changes there, it cuts through. The lattices have two points
 * along each axis, or more if the whole mesh then has no more than so many. */
static const double LEAST_MARGIN = 0.005, LATTICE_POINTS = 6e4;

typedef struct chooser {
    const rdg_builder *builder;
    const rdg_selector *selector;
    const rdg_candidates *candidates;
    double reach;       /* of the lattice, in the reference element */
    int per_axis, each; /* points of an item: its centre, then its lattice */
    int64_t count, items[RDG_POINTS_PER_CALL], elements[RDG_POINTS_PER_CALL];
    double points[RDG_POINTS_PER_CALL][RDG_AXES], values[RDG_POINTS_PER_CALL];
    bool *chosen;
    rdg_finding *finding;
    rdg_facings *facings;
} chooser;

static void enqueue(chooser *job, int64_t item, rdg_element_side place)
{
    double(*point)[RDG_AXES] = job->points + job->count * job->each;
    for (int k = 0; k < job->each; k++)
        for (int a = 0, rest = k - 1; a < RDG_AXES; a++)
            if (place.side != RDG_NO_SIDE && a == place.side / 2) {
                point[k][a] = place.side % 2 ? 1 : -1;
            } else {
                point[k][a] =
                    k == 0 ? 0
                           : job->reach * (2.0 * (rest % job->per_axis) / (job->per_axis - 1) - 1);
                rest /= job->per_axis;
            }
    job->items[job->count] = item;
    job->elements[job->count++] = place.element;
}

static void add_facing(const chooser *job, rdg_element_side face, bool chosen, bool cut)
{
    const rdg_mesh *mesh = job->builder->mesh;
    double normal[RDG_AXES];
    rdg_face_normal(mesh, face, mesh->face_nodes / 2, normal);
    long direction = 0;
    for (int a = 0; a < mesh->dimension; a++)
        direction = 5 * direction + 2 + lround(fmax(-2, fmin(2, 2 * normal[a])));
    job->facings->chosen[direction] += chosen ? rdg_face_area(mesh, face) : 0;
    job->facings->cut[direction] += cut ? rdg_face_area(mesh, face) : 0;
}

static rdg_status judge(const chooser *job, int64_t k, rdg_error *error)
{
    const double *values = job->values + k * job->each, *centre = job->points[k * job->each];
    if (isnan(values[0]))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: is not a number at %s", job->selector->origin,
                        rdg_format_point(job->builder->mesh->dimension, centre).text);
    const bool inside = job->chosen[job->items[k]] = values[0] != 0;
    bool cut = false;
    for (int corner = 1; corner < job->each; corner++)
        cut |= (values[corner] != 0) != inside;
    if (job->candidates->items && (inside || cut))
        add_facing(job, job->candidates->items[job->items[k]], inside, cut);
    if (cut && job->finding->cut++ == 0)
        memcpy(job->finding->point, centre, sizeof job->finding->point);
    return RDG_OK;
}

static rdg_status flush(chooser *job, rdg_error *error)
{
    rdg_builder in_first_mesh = *job->builder, *builder = &in_first_mesh;
    builder->in_first_mesh = builder->spec->first != NULL;
    const int64_t points = job->count * job->each;
    if (points == 0)
        return RDG_OK;
    RDG_TRY(builder->locate(builder, job->count, job->elements, job->each, *job->points, error));
    for (int64_t i = 0; i < points; i++)
        for (int a = 0; a < RDG_AXES; a++)
            job->points[i][a] =
                a < builder->mesh->dimension ? job->points[i][a] + builder->origin[a] : 0;
    RDG_TRY(job->selector->where(job->selector->context, points, *job->points, job->values, error));
    for (int64_t k = 0; k < job->count; k++)
        RDG_TRY(judge(job, k, error));
    job->count = 0;
    return RDG_OK;
}

static bool is_within(const rdg_mesh *mesh, const rdg_selector *selector, int part)
{
    bool within = selector->group_count == 0;
    for (int g = selector->group; g < selector->group + selector->group_count; g++)
        within |= rdg_is_member(mesh, g, part);
    return within;
}

static rdg_status go_through(chooser *job, rdg_error *error)
{
    const rdg_candidates *candidates = job->candidates;
    for (int64_t i = 0; i < candidates->count; i++) {
        job->chosen[i] = is_within(job->builder->mesh, job->selector,
                                   candidates->classes ? candidates->classes[i] : 0);
        if (job->chosen[i] && job->selector->where)
            enqueue(job, i,
                    candidates->items ? candidates->items[i] : (rdg_element_side){i, RDG_NO_SIDE});
        if ((job->count + 1) * job->each > RDG_POINTS_PER_CALL)
            RDG_TRY(flush(job, error));
    }
    return flush(job, error);
}

rdg_status rdg_choose(const rdg_builder *builder, const rdg_selector *selector,
                      const rdg_candidates *candidates, double margin, bool *chosen,
                      rdg_finding *finding, rdg_facings *facings, rdg_error *error)
{
    chooser *job = NULL;
    RDG_NEW(job, 1, error);
    job->builder = builder;
    job->selector = selector;
    job->candidates = candidates;
    job->reach = 1 - 2 * fmax(margin, LEAST_MARGIN);
    const rdg_mesh *mesh = builder->mesh;
    const double fitting = pow(LATTICE_POINTS * mesh->element_nodes / (double)mesh->total_nodes,
                               1.0 / mesh->dimension);
    job->per_axis = (int)fmax(2, fmin(fitting, MOST_PER_AXIS));
    job->each = 1 + rdg_power(job->per_axis, mesh->dimension - (candidates->items != NULL));
    job->chosen = chosen;
    job->finding = finding;
    job->facings = facings;
    *finding = (rdg_finding){.origin = selector->origin, .of_faces = candidates->items != NULL};
    const rdg_status status = go_through(job, error);
    free(job);
    for (int64_t i = 0; i < candidates->count; i++)
        finding->chosen += chosen[i];
    return status;
}
