/* Ending in good order when the system or the user says so. */
#ifndef RDG_CLI_SIGNALS_H
#define RDG_CLI_SIGNALS_H

/* A closed pipe or a limit on file size becomes an error of the write, instead of a death. */
void rdg_survive_failed_writes(void);

/* From here on SIGINT and SIGTERM ask the solver to stop. Another one, a second or more after the
 * first, ends the program at once. */
void rdg_catch_interruptions(void);

/* The first signal that was caught, or 0. */
int rdg_interruption(void);

#endif
