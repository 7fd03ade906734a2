/* The commands. Each returns the program's exit status. */
#ifndef RDG_CLI_COMMANDS_COMMANDS_H
#define RDG_CLI_COMMANDS_COMMANDS_H

#include "command_line.h"
#include "report/json.h"

int rdg_command_relax(const rdg_arguments *arguments);
int rdg_command_solve(const rdg_arguments *arguments);
int rdg_command_compare(const rdg_arguments *arguments);
int rdg_command_converge(const rdg_arguments *arguments);
int rdg_command_check(const rdg_arguments *arguments);
int rdg_command_info(const rdg_arguments *arguments);
int rdg_command_diff(const rdg_arguments *arguments);
int rdg_command_probe(const rdg_arguments *arguments);
int rdg_command_example(const rdg_arguments *arguments);

/* Reads the configuration, and applies --set, --threads and RELAXDG_ISA. The caller destroys the
 * setup, even after a failure. */
int rdg_load_setup(const rdg_arguments *arguments, rdg_setup **setup);

/* Warns if the name of a result file, which may be NULL, is that of another format. */
void rdg_question_output(const char *path);

/* Runs a mode, and shows its progress and its note under the label. A run that does not converge
 * is not an error here. */
int rdg_run_mode(const rdg_arguments *arguments, rdg_solver *solver, rdg_mode mode,
                 const char *label);

/* Opens a result and picks its solution: the one that --mode names for the file with this number,
 * or else the file's own choice. Warns of one that did not converge. The caller destroys the
 * result, even after a failure. */
int rdg_open_solution(const rdg_arguments *arguments, int file, rdg_result **result,
                      rdg_mode *mode);

/* entities.c. Returns an exit status, and writes the file of --entities. Free the items in any
 * case.
 */
typedef struct rdg_entities {
    int64_t count;
    rdg_entity *items;
} rdg_entities;

int rdg_find_entities(const rdg_arguments *arguments, const rdg_setup *setup, rdg_entities *list);
void rdg_print_entities(const rdg_report *report, const rdg_entities *list);
void rdg_json_entities(rdg_json *json, const rdg_report *report, const rdg_entities *list);

#endif
