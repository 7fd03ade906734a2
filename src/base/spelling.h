/* "Did you mean". The public rdg_closer_word() finds the word. */
#ifndef RDG_BASE_SPELLING_H
#define RDG_BASE_SPELLING_H

#include "relaxdg.h"

/* Returned by value, so that it can be an argument of a message. */
typedef struct rdg_hint {
    char text[256];
} rdg_hint;

/* " (did you mean 'word'?)", or "" for NULL. */
rdg_hint rdg_did_you_mean(const char *word);

#endif
