/* What the program says, and the status it exits with. */
#ifndef RDG_CLI_TERMINAL_H
#define RDG_CLI_TERMINAL_H

#include "report/json.h"
#include "report/summary.h"

#include <stddef.h>

enum {
    RDG_EXIT_DONE = 0,
    RDG_EXIT_DIFFERENT = 1,
    RDG_EXIT_INPUT = 2,
    RDG_EXIT_UNCONVERGED = 3,
    RDG_EXIT_SYSTEM = 4,
    RDG_EXIT_SIGNAL = 128 /* plus the signal's number */
};

/* printf() for a line that holds a user's text. Control characters are shown as in \x1b, but for a
 * line feed that starts or ends the format. */
void rdg_print(const char *format, ...) RDG_FORMAT(1);

/* In the characters that rdg_print() shows, of which an accented letter is one. */
int rdg_width_of(const char *text);

/* One line, as in "relaxdg: warning: ...". */
void rdg_say(const char *kind, const char *format, ...) RDG_FORMAT(2);

/* Prints an error and evaluates to an exit status. */
#define RDG_REFUSE(...) (rdg_say("error", __VA_ARGS__), RDG_EXIT_INPUT)

/* Prints the library's error, if there is one, and returns the exit status that goes with it. */
int rdg_exit_status(rdg_status status, const rdg_error *error);

/* Collective: rdg_exit_status() of a call that each rank made by itself. */
int rdg_agreed_exit_status(rdg_status status, rdg_error *error);

/* Returns the exit status from the calling function unless it is RDG_EXIT_DONE. */
#define RDG_STEP(exit_status)                                                                      \
    do {                                                                                           \
        const int stepped_ = (exit_status);                                                        \
        if (stepped_ != RDG_EXIT_DONE)                                                             \
            return stepped_;                                                                       \
    } while (0)

rdg_text rdg_format_count(int64_t count);    /* 1,234,567 */
rdg_text rdg_format_seconds(double seconds); /* 12 ms, 3.4 s, 2 min 05 s */
rdg_text rdg_format_bytes(double bytes);     /* 12.3 MB */
rdg_text rdg_format_exact(double value);     /* few digits that read back as the same double */

/* Closes the outermost object, and prints it. */
void rdg_print_json(rdg_json *json);

#endif
