#include "base/process.h"

#include "base/memory.h"
#include "base/parallel/team.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): POSIX leaves it to us */

enum {
    GLANCE = 20 /* milliseconds between looks at whether the child has ended */
};

static bool is_passed_on(const char *variable, const char *setting)
{
    static const char *const launchers[] = {"OMPI_", "PMI_", "PMIX_", "HYDRA_", "SLURM_", "OPAL_"};
    for (size_t k = 0; k < sizeof launchers / sizeof *launchers; k++)
        if (strncmp(variable, launchers[k], strlen(launchers[k])) == 0)
            return false;
    return strncmp(variable, setting, strcspn(setting, "=") + 1) != 0;
}

/* Returns an errno. */
static int spawn(const rdg_process *process, const char **environment, int output, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    int reason = posix_spawn_file_actions_init(&actions);
    if (reason != 0)
        return reason;
    reason = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    reason = reason ? reason : posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    reason =
        reason ? reason
               : posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    reason = reason ? reason
                    : posix_spawnp(child, process->arguments[0], &actions, NULL,
                                   (char *const *)process->arguments, (char *const *)environment);
    (void)posix_spawn_file_actions_destroy(&actions);
    return reason;
}

typedef struct listener {
    const rdg_process *process;
    char line[RDG_MESSAGE_SIZE];
    size_t length;
} listener;

/* Returns whether more may come. */
static bool take_output(listener *ear, int input)
{
    char bytes[4096];
    const ssize_t count = read(input, bytes, sizeof bytes);
    for (ssize_t k = 0; k < count; k++)
        if (bytes[k] == '\n' || bytes[k] == '\r') {
            ear->line[ear->length] = '\0';
            ear->process->hear(ear->process->context, ear->line);
            ear->length = 0;
        } else if (ear->length + 1 < sizeof ear->line) {
            ear->line[ear->length++] = bytes[k];
        }
    return count > 0 || (count < 0 && errno == EINTR);
}

/* A host that ignores SIGCHLD leaves no status to wait for, which then counts as 0. */
static rdg_ending follow(const rdg_process *process, pid_t child, int input, int *code)
{
    listener ear = {.process = process};
    struct pollfd watched = {.fd = input, .events = POLLIN};
    const double begun = rdg_clock();
    int status = 0;
    for (double heard = begun;
         rdg_clock() < fmin(heard + process->patience, begun + process->longest);) {
        if (poll(&watched, 1, watched.fd < 0 ? 1 : GLANCE) > 0) {
            heard = rdg_clock();
            watched.fd = take_output(&ear, input) ? input : -1;
        } else if (waitpid(child, &status, WNOHANG) != 0) {
            *code = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
            return WIFSIGNALED(status) ? RDG_SIGNALLED : RDG_EXITED;
        }
    }
    (void)kill(child, SIGKILL);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return RDG_STOPPED;
}

rdg_status rdg_run_process(const rdg_process *process, rdg_ending *ending, int *code,
                           rdg_error *error)
{
    int64_t count = 0, kept = 0;
    while (environ && environ[count])
        count++;
    const char **environment = (const char **)rdg_allocate(count + 2, sizeof *environment, error);
    if (!environment)
        return RDG_ERROR_MEMORY;
    for (int64_t k = 0; k < count; k++)
        if (is_passed_on(environ[k], process->setting))
            environment[kept++] = environ[k];
    environment[kept] = process->setting;
    int ends[2] = {-1, -1};
    pid_t child = 0;
    const bool piped = pipe(ends) == 0 && fcntl(ends[0], F_SETFD, FD_CLOEXEC) == 0 &&
                       fcntl(ends[1], F_SETFD, FD_CLOEXEC) == 0;
    *code = piped ? spawn(process, environment, ends[1], &child) : errno;
    free((void *)environment);
    (void)close(ends[1]);
    *ending = *code == 0 ? follow(process, child, ends[0], code) : RDG_NOT_FOUND;
    (void)close(ends[0]);
    return piped ? RDG_OK
                 : RDG_FAIL(error, RDG_ERROR_IO, "cannot start %s: %s", process->arguments[0],
                            strerror(*code));
}
