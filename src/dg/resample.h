/* From a uniform grid over the domain to the nodes. */
#ifndef RDG_DG_RESAMPLE_H
#define RDG_DG_RESAMPLE_H

#include "dg/datum.h"

/* For cells and points. Reads only the window of the grid that covers this rank's box. */
rdg_status rdg_resample_grid(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                             double *field, rdg_error *error);

#endif
