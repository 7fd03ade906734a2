/* The program under a launcher such as mpirun. All ranks take the same steps, and the first speaks
 * for them. A decision that could differ between ranks must be agreed on, or they would wait for
 * one another in different places. */
#ifndef RDG_CLI_RANKS_H
#define RDG_CLI_RANKS_H

#include "relaxdg.h"

/* Joins the other ranks, if there are any. */
rdg_status rdg_ranks_start(rdg_error *error);

const rdg_world *rdg_ranks(void);
bool rdg_is_first_rank(void);

/* Collective: whether the condition holds on any rank. */
bool rdg_on_any_rank(bool condition);

#endif
