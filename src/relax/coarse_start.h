/* A march that starts from the steady states of coarser meshes.
 *
 * The error of a march falls at a fixed rate in pseudo-time, but a step on half the elements costs
 * less and goes twice as far. What the coarse state lacks is small and rough, and the upwind fluxes
 * damp that quickly. */
#ifndef RDG_RELAX_COARSE_START_H
#define RDG_RELAX_COARSE_START_H

#include "relax/relax.h"

/* Whether the march is long enough to gain from it. */
bool rdg_coarse_start_pays(const rdg_mesh *mesh, double tolerance);

/* Collective. As rdg_relax(), but it replaces the fields. `spec` is that of the problem's mesh. */
rdg_status rdg_relax_from_coarse(const rdg_problem *problem, const rdg_mesh_spec *spec,
                                 const rdg_relax_settings *settings, const rdg_observer *observer,
                                 rdg_solution *solution, rdg_error *error);

#endif
