/* Data that depends on phi. Declared in problem/sampling/datum.h. */
#include "problem/sampling/datum.h"

#include "base/memory.h"

bool rdg_depends_on_phi(const rdg_datum *datum, int dimension)
{
    for (int k = 0; datum->entries && k < dimension * dimension; k++)
        if (datum->entries[k].kind == RDG_DATUM_FORMULA)
            return true;
    return datum->kind == RDG_DATUM_FORMULA;
}

/* The context has the number of an entry of each point, and how many there are. */
static rdg_status pick(void *context, int64_t count, const double *points, double *values,
                       rdg_error *error)
{
    (void)error;
    const int *place = context;
    for (int64_t i = 0; i < count; i++)
        values[i] = points[i * place[1] + place[0]];
    return RDG_OK;
}

static const int PLACES[][2] = {{0, 3}, {1, 3}, {2, 3}, {0, 6}, {1, 6},
                                {2, 6}, {3, 6}, {4, 6}, {5, 6}};

#define ENTRY(k)                                                                                   \
    {                                                                                              \
        RDG_DATUM_FUNCTION, .function = pick, .takes_normal = (k) >= RDG_AXES,                     \
                            .context = (void *)PLACES[k]                                           \
    }

void rdg_append_phi(rdg_datum *datum)
{
    static const rdg_datum entries[] = {ENTRY(0), ENTRY(1), ENTRY(2), ENTRY(3), ENTRY(4),
                                        ENTRY(5), ENTRY(6), ENTRY(7), ENTRY(8)};
    datum->kind = RDG_DATUM_FORMULA;
    datum->parts = entries + (datum->takes_normal ? RDG_AXES : 0);
    datum->part_count = datum->takes_normal ? 2 * RDG_AXES : RDG_AXES;
}

static rdg_status evaluate_bound(void *context, int64_t count, const double *points, double *values,
                                 rdg_error *error)
{
    const rdg_bound_formula *bound = context;
    const rdg_datum *formula = &bound->formula;
    const int64_t width = formula->part_count + 1;
    double *arguments = NULL;
    RDG_NEW(arguments, count * width, error);
    rdg_status status = RDG_OK;
    for (int64_t p = 0; p < width && status == RDG_OK; p++) {
        if (p < formula->part_count)
            status =
                formula->parts[p].function(formula->parts[p].context, count, points, values, error);
        for (int64_t i = 0; i < count; i++)
            arguments[i * width + p] = p < formula->part_count ? values[i] : bound->phi;
    }
    if (status == RDG_OK)
        status = formula->function(formula->context, count, arguments, values, error);
    free(arguments);
    return status;
}

rdg_datum rdg_bind_formula(rdg_bound_formula *bound)
{
    return (rdg_datum){RDG_DATUM_FUNCTION,
                       .function = evaluate_bound,
                       .takes_normal = bound->formula.takes_normal,
                       .serial = bound->formula.serial,
                       .context = bound,
                       .origin = bound->formula.origin};
}
