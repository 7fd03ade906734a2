/* What becomes of an explicit march that decays more slowly than the method's design: it is handed
 * over to CVODE, or else it goes on with a warning and advice. All decisions go by counts. */
#ifndef RDG_RELAX_SLOW_MODE_H
#define RDG_RELAX_SLOW_MODE_H

#include "relax/march.h"

/* Collective. Ends the explicit march in favour of CVODE, if the settings allow it and CVODE can be
 * set up. `cause` starts the note that says so. */
bool rdg_hand_over(rdg_march *march, const char *cause);

/* Collective. Judges the decay after a window of that duration, which may have ended the march. */
void rdg_watch_decay(rdg_march *march, double duration, int64_t step_limit);

/* Ends a march that has taken `step_limit` steps. */
void rdg_stop_at_limit(rdg_march *march, int64_t step_limit);

/* Collective. After the first step, hands over if the march is bound to crawl, or if that on
 * coarser meshes has met a slow mode. */
void rdg_heed_omens(rdg_march *march);

#endif
