#include "command_line.h"
#include "ranks.h"
#include "signals.h"

#include <errno.h>
#include <stdio.h>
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

static int run(int count, char **words)
{
    rdg_arguments arguments;
    int status = rdg_world_max(rdg_ranks(), rdg_parse_arguments(count, words, &arguments));
    if (status == RDG_EXIT_DONE)
        status = dispatch(&arguments);
    rdg_free_arguments(&arguments);
    /* After an interruption, 128 + signal promises that the checkpoint was written. */
    const bool failed = status == RDG_EXIT_SYSTEM;
    if (!output_arrived())
        status = RDG_EXIT_SYSTEM;
    return rdg_interruption() && !failed ? RDG_EXIT_SIGNAL + rdg_interruption() : status;
}

int main(int count, char **words)
{
    rdg_survive_failed_writes();
    rdg_error error;
    RDG_STEP(rdg_exit_status(rdg_ranks_start(&error), &error));
    return rdg_world_max(rdg_ranks(), run(count, words));
}
