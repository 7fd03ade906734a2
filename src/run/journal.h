/* The files that a relaxation keeps beside its result: a checkpoint, and a series of snapshots. */
#ifndef RDG_RUN_JOURNAL_H
#define RDG_RUN_JOURNAL_H

#include "relax/relax.h"

typedef struct rdg_journal rdg_journal;

/* Collective. The public functions on a solver's journal: see relaxdg.h. */
rdg_status rdg_journal_start(rdg_solver *solver, const char *result, rdg_error *error);
rdg_status rdg_journal_resume(rdg_solver *solver, rdg_error *error);
rdg_status rdg_journal_remove_checkpoint(rdg_solver *solver, rdg_error *error);

void rdg_journal_destroy(rdg_journal **journal);

/* Lets the journal, which may be NULL, follow the next march and tell it where to resume. */
void rdg_journal_follow(rdg_journal *journal, rdg_relax_settings *settings);

/* Whether the next march goes on from a checkpoint. Accepts NULL. */
bool rdg_journal_resumes(const rdg_journal *journal);

/* Forgets where to resume, once the solution that goes with it is gone. Accepts NULL. */
void rdg_journal_drop_bookmark(rdg_journal *journal);

#endif
