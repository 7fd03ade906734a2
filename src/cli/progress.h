/* Progress on standard error: a bar on a terminal, occasional plain lines in a log, and nothing
 * for a short run. */
#ifndef RDG_CLI_PROGRESS_H
#define RDG_CLI_PROGRESS_H

#include "relaxdg.h"

typedef struct rdg_meter {
    const char *label;
    bool quiet;
    bool terminal;
    bool drawn;       /* a bar stands on the current line */
    double next_time; /* of the next bar or line */
    double first_residual;
    double fraction;
    char shown_notes[RDG_MESSAGE_SIZE]; /* joined as in a run's note */
} rdg_meter;

rdg_meter rdg_meter_start(const char *label, bool quiet);

/* An rdg_progress_callback on a meter. Stops the solver once the program is interrupted. */
bool rdg_meter_update(void *context, const rdg_progress *progress);

/* Takes the bar off the screen. */
void rdg_meter_erase(rdg_meter *meter);

/* The part of a run's note that the meter has not shown yet. */
const char *rdg_meter_unshown(const rdg_meter *meter, const char *note);

#endif
