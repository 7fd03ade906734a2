/* The table of options, and the reading of their values. */
#ifndef RDG_CLI_OPTIONS_H
#define RDG_CLI_OPTIONS_H

#include "terminal.h"

typedef enum rdg_option_id {
    RDG_OPTION_ELEMENTS,
    RDG_OPTION_DEGREES,
    RDG_OPTION_SOLVER_MODE,
    RDG_OPTION_CSV,
    RDG_OPTION_AT,
    RDG_OPTION_LINE,
    RDG_OPTION_SAMPLES,
    RDG_OPTION_TOLERANCE,
    RDG_OPTION_STORED_MODE,
    RDG_OPTION_RESUME,
    RDG_OPTION_ENTITIES,
    RDG_OPTION_SET,
    RDG_OPTION_OUTPUT,
    RDG_OPTION_THREADS,
    RDG_OPTION_JSON,
    RDG_OPTION_QUIET,
    RDG_OPTION_HELP,
    RDG_OPTION_VERSION,
    RDG_OPTION_COUNT
} rdg_option_id;

typedef struct rdg_option {
    const char *name;
    const char *letter; /* the short form, or NULL */
    const char *value;  /* what the help calls its value; NULL for a switch */
    const char *help;
} rdg_option;

typedef struct rdg_values {
    int count;
    const char **item;
} rdg_values;

typedef struct rdg_arguments {
    const struct rdg_command *command; /* NULL if none was given */
    const char *file[2];
    rdg_values option[RDG_OPTION_COUNT]; /* every use of each, in order */
} rdg_arguments;

extern const rdg_option rdg_options[RDG_OPTION_COUNT];

/* " (did you mean 'WORD'?)", or "" for NULL. */
rdg_text rdg_suggestion(const char *word);

/* The bytes of a hyphen, or of what a word processor makes of one or two; 0 if none is there. */
size_t rdg_dash_length(const char *text);

/* An option's last value, "" for a switch, or NULL if it was not given. */
const char *rdg_given(const rdg_arguments *arguments, rdg_option_id id);

/* Reads up to `most` finite numbers with commas between them, which must fill the text up to
 * `end`. Returns how many, or 0 if the text is anything else. */
int rdg_read_numbers(const char *text, char end, int most, double *numbers);

/* The two that follow return an exit status, and have printed any error. */

/* Reads an option's list of up to `most` whole numbers from 1 to `largest`. If the option was not
 * given, the numbers stay as they are and the count is 0. The count may be NULL. */
int rdg_read_counts(const rdg_arguments *arguments, rdg_option_id id, int most, int64_t largest,
                    int64_t *numbers, int *count);

/* Reads up to `most` names of modes into all `most` entries, repeating the last. If the option was
 * not given, they stay as they are. */
int rdg_read_modes(const rdg_arguments *arguments, rdg_option_id id, int most, rdg_mode *modes);

#endif
