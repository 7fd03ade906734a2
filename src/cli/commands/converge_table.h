/* The table of errors and orders, as text and as CSV. */
#ifndef RDG_CLI_COMMANDS_CONVERGE_TABLE_H
#define RDG_CLI_COMMANDS_CONVERGE_TABLE_H

#include "report/table.h"

#include <stdio.h>

void rdg_print_table(const char *name, const rdg_table *table);
void rdg_print_table_csv(const rdg_table *table, FILE *file);

#endif
