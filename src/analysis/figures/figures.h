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
    rdg_peak *peaks;          /* likewise */
    rdg_surface *surfaces;    /* of each group */
    double *matrix;           /* of the terminals */
    rdg_sample *probes;
} rdg_figures;

/* Zeroed. */
static inline rdg_status rdg_figures_init(rdg_figures *figures, int64_t groups, int64_t terminals,
                                          int64_t probes, rdg_error *error)
{
    figures->count = groups * (1 + RDG_DOUBLES(rdg_surface)) +
                     (groups + 1) * (RDG_DOUBLES(rdg_integrals) + RDG_DOUBLES(rdg_peak)) +
                     terminals * terminals + probes * RDG_DOUBLES(rdg_sample);
    RDG_NEW(figures->all, figures->count, error);
    figures->flux = figures->all;
    figures->integrals = (rdg_integrals *)(figures->flux + groups);
    figures->peaks = (rdg_peak *)(figures->integrals + groups + 1);
    figures->surfaces = (rdg_surface *)(figures->peaks + groups + 1);
    figures->matrix = terminals > 0 ? (double *)(figures->surfaces + groups) : NULL;
    figures->probes =
        (rdg_sample *)((double *)(figures->surfaces + groups) + terminals * terminals);
    return RDG_OK;
}

/* A result file may lack any part, which is then NULL. */
static inline rdg_uncertainty rdg_publish_uncertainty(const rdg_figures *errors, int groups)
{
    return (rdg_uncertainty){
        errors->flux,      errors->integrals ? errors->integrals + groups : NULL,
        errors->integrals, errors->probes,
        errors->surfaces,  errors->peaks ? errors->peaks + groups : NULL,
        errors->peaks,     errors->matrix};
}

static inline void rdg_publish_figures(const rdg_figures *figures, int groups, rdg_run *run)
{
    const rdg_uncertainty parts = rdg_publish_uncertainty(figures, groups);
    run->group_flux = parts.group_flux;
    run->integrals = parts.integrals;
    run->group_integrals = parts.group_integrals;
    run->probes = parts.probes;
    run->group_surfaces = parts.group_surfaces;
    run->peak = parts.peak;
    run->group_peaks = parts.group_peaks;
    run->matrix = parts.matrix;
}

#endif
