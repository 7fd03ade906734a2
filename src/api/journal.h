/* The files that a relaxation keeps beside its result: a checkpoint, and a series of snapshots. */
#ifndef RDG_API_JOURNAL_H
#define RDG_API_JOURNAL_H

#include "relax/relax.h"

typedef struct rdg_journal rdg_journal;

void rdg_journal_destroy(rdg_journal **journal);

/* Lets the journal, which may be NULL, follow the next march and tell it where to resume. */
void rdg_journal_follow(rdg_journal *journal, rdg_relax_settings *settings);

/* Forgets where to resume, once the solution that goes with it is gone. Accepts NULL. */
void rdg_journal_drop_bookmark(rdg_journal *journal);

#endif
