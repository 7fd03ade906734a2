#include "options.h"
#include "signals.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int dispatch(const rdg_arguments *arguments)
{
    if (rdg_given(arguments, RDG_OPTION_HELP))
        rdg_print_help(arguments->command);
    else if (rdg_given(arguments, RDG_OPTION_VERSION))
        printf("relaxdg %s\n", rdg_version());
    else
        return arguments->command->run(arguments);
    return RDG_EXIT_DONE;
}

static bool output_arrived(void)
{
    errno = 0;
    if (fflush(stdout) == 0 && !ferror(stdout))
        return true;
    if (errno != EPIPE) /* a reader such as `head` has had enough, and needs no message */
        rdg_say("error", "cannot write to standard output: %s", strerror(errno ? errno : EIO));
    return false;
}

/* Without a launcher MPI serves only hypre, within this process. Open MPI starts in a fraction of
 * the time if it need not look for networks or start a daemon. The user's own settings stand. */
static void prefer_a_quiet_mpi(void)
{
    (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    (void)setenv("OMPI_MCA_pml", "ob1", 0);
    (void)setenv("OMPI_MCA_btl", "self", 0);
}

int main(int count, char **words)
{
    rdg_survive_failed_writes();
    prefer_a_quiet_mpi();
    rdg_arguments arguments;
    int status = rdg_parse_arguments(count, words, &arguments);
    if (status == RDG_EXIT_DONE)
        status = dispatch(&arguments);
    rdg_free_arguments(&arguments);
    if (!output_arrived())
        status = RDG_EXIT_SYSTEM;
    return rdg_interruption() ? RDG_EXIT_SIGNAL + rdg_interruption() : status;
}
