/* The numbers that a report gives of a solution, in one array. Their uncertainties and their scales
 * have the same shape, so that one loop serves for all of them. */
#ifndef RDG_ANALYSIS_FIGURES_H
#define RDG_ANALYSIS_FIGURES_H

#include "base/memory.h"

typedef struct rdg_figures {
    int64_t count;
    double *all;              /* owns the rest */
    double *flux;             /* through each group */
    rdg_integrals *integrals; /* of each group, then of the domain */
    rdg_sample *probes;
} rdg_figures;

/* Zeroed. */
static inline rdg_status rdg_figures_init(rdg_figures *figures, int64_t groups, int64_t probes,
                                          rdg_error *error)
{
    const int64_t integrals = (groups + 1) * RDG_DOUBLES(rdg_integrals);
    figures->count = groups + integrals + probes * RDG_DOUBLES(rdg_sample);
    RDG_NEW(figures->all, figures->count, error);
    figures->flux = figures->all;
    figures->integrals = (rdg_integrals *)(figures->all + groups);
    figures->probes = (rdg_sample *)(figures->all + groups + integrals);
    return RDG_OK;
}

static inline rdg_uncertainty rdg_publish_uncertainty(const rdg_figures *errors, int groups)
{
    return (rdg_uncertainty){errors->flux, errors->integrals + groups, errors->integrals,
                             errors->probes};
}

#endif
