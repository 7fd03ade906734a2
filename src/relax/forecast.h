/* What shows before the first step that an explicit march will be long. */
#ifndef RDG_RELAX_FORECAST_H
#define RDG_RELAX_FORECAST_H

#include "problem/faces.h"

/* Collective. If the march needs far more steps than its number of elements calls for, the cause as
 * the start of a sentence; else NULL. Such steps may be too short ever to measure a decay. */
const char *rdg_why_it_crawls(const rdg_operator *op);

/* Whether the shape and the boundary conditions alone make a very slow mode. The shape must have
 * been measured: see problem/network.h. */
bool rdg_has_slow_shape(const rdg_operator *op);

#endif
