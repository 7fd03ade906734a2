/* Temporary files are named after the process that writes them, so that those of a process that was
 * killed can be told from those in use. Locks would do too, but on NFS they clash with MPI-IO's. */
#ifndef RDG_IO_ATOMIC_TEMPORARY_FILES_H
#define RDG_IO_ATOMIC_TEMPORARY_FILES_H

#include <stddef.h>

/* "relaxdg-MACHINE-PID-ATTEMPT.tmp" */
void rdg_temporary_name(int attempt, size_t size, char *name);

/* Removes the temporary files whose writers are gone, as far as it may. */
void rdg_remove_leftovers(const char *directory);

#endif
