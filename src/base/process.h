/* Running another program, without a shell. */
#ifndef RDG_BASE_PROCESS_H
#define RDG_BASE_PROCESS_H

#include "base/error.h"

typedef struct rdg_process {
    const char *const *arguments; /* the first is looked for in PATH; NULL after the last */
    const char *setting;          /* NAME=value, which replaces that in our environment */
    double patience;              /* seconds for which it may be silent */
    double longest;               /* and for which it may run */
    void (*hear)(void *context, const char *line); /* of its output and its errors */
    void *context;
} rdg_process;

typedef enum rdg_ending {
    RDG_EXITED,    /* with the status `code` */
    RDG_SIGNALLED, /* by the signal `code` */
    RDG_STOPPED,   /* by us, since it took too long */
    RDG_NOT_FOUND  /* for the reason in the errno `code` */
} rdg_ending;

/* It sees nothing of an MPI launcher, or it might take itself for one of the ranks. */
rdg_status rdg_run_process(const rdg_process *process, rdg_ending *ending, int *code,
                           rdg_error *error);

#endif
