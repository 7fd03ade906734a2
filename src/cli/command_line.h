/* The command line. Two tables, of commands and of options, drive the parser and the help. */
#ifndef RDG_CLI_COMMAND_LINE_H
#define RDG_CLI_COMMAND_LINE_H

#include "options.h"

typedef struct rdg_command {
    const char *name;
    int (*run)(const rdg_arguments *arguments); /* returns the exit status */
    int files;
    unsigned options;  /* bit i stands for option i */
    const char *usage; /* in brackets if the file may be left out */
    const char *summary;
    const char *details;
    const char *example;
} rdg_command;

extern const rdg_command rdg_commands[]; /* ends with a null name */

/* Returns an exit status, and has printed any error. */
int rdg_parse_arguments(int count, char **words, rdg_arguments *arguments);
void rdg_free_arguments(rdg_arguments *arguments);

/* Of one command, or of the program if that is NULL. */
void rdg_print_help(const rdg_command *command);

#endif
