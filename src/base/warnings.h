/* What the user should know of a result that is handed out all the same. */
#ifndef RDG_BASE_WARNINGS_H
#define RDG_BASE_WARNINGS_H

#include "base/error.h"

enum {
    RDG_MAX_WARNINGS = 32 /* further ones replace the last, so that a run has the last word */
};

/* All zero bytes is an empty list. */
typedef struct rdg_warnings {
    int count;
    char text[RDG_MAX_WARNINGS][RDG_MESSAGE_SIZE];
} rdg_warnings;

/* Appends a warning, and returns it. */
const char *rdg_warn(rdg_warnings *warnings, const char *format, ...) RDG_PRINTF(2);

#endif
