/* The command that lists the examples, and copies one to the working directory. */
#include "commands/commands.h"
#include "ranks.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#ifndef RDG_DATA_FOLDER /* as seen from the installed program */
#define RDG_DATA_FOLDER "../share"
#endif

typedef struct shelf {
    char folder[2 * PATH_MAX];
    struct dirent **files;
    int count;
} shelf;

static int fail(const char *action, const char *name)
{
    rdg_say("error", "cannot %s %s: %s", action, name, strerror(errno));
    return RDG_EXIT_SYSTEM;
}

/* In a clone, results may lie among the examples. */
static int is_input(const struct dirent *file)
{
    return file->d_name[0] != '.' && !strstr(file->d_name, ".hdf");
}

static int find_shelf(shelf *s)
{
    static const char *const places[] = {"relaxdg-examples", RDG_DATA_FOLDER "/relaxdg/config"};
    char program[PATH_MAX];
    if (!realpath("/proc/self/exe", program))
        return fail("find", "the program's own folder");
    for (int k = 0; k < 2; k++) {
        (void)snprintf(s->folder, sizeof s->folder, "%.*s/%s",
                       (int)(strrchr(program, '/') - program), program, places[k]);
        s->count = scandir(s->folder, &s->files, is_input, alphasort);
        if (s->count >= 0)
            return RDG_EXIT_DONE;
    }
    return fail("read the examples in", s->folder);
}

/* The caller frees the text, even after a failure. */
static int load(const shelf *s, const char *name, char **text, size_t *size)
{
    char path[3 * PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", s->folder, name);
    struct stat found;
    FILE *file = stat(path, &found) == 0 ? fopen(path, "rb") : NULL;
    *size = file ? (size_t)found.st_size : 0;
    *text = file ? calloc(*size + 1, 1) : NULL;
    const bool whole = *text && fread(*text, 1, *size, file) == *size;
    return file && fclose(file) == 0 && whole ? RDG_EXIT_DONE : fail("read", path);
}

/* "" unless the file is a configuration. */
static rdg_text example_of(const char *file)
{
    const char *extension = strstr(file, ".yaml");
    return rdg_format("%.*s", extension && !extension[5] ? (int)(extension - file) : 0, file);
}

/* Each with the first sentence of its opening comment. */
static int list(const shelf *s)
{
    int status = RDG_EXIT_DONE;
    for (int k = 0; k < s->count && status == RDG_EXIT_DONE; k++) {
        const rdg_text name = example_of(s->files[k]->d_name);
        char *text = NULL;
        size_t size = 0;
        if (*name.s && (status = load(s, s->files[k]->d_name, &text, &size)) == RDG_EXIT_DONE) {
            printf("%-16s", name.s);
            for (const char *c = text; *c && !(*c == '.' && strchr(" \n", c[1])); c++)
                if (*c != '#' && *c != '\n')
                    putchar(*c);
            putchar('\n');
        }
        free(text);
    }
    return status;
}

typedef int action(const shelf *s, const char *name);

static int refuse_if_present(const shelf *s, const char *name)
{
    struct stat found;
    (void)s;
    return lstat(name, &found) != 0
               ? RDG_EXIT_DONE
               : RDG_REFUSE("%s exists already, so nothing was copied; use another directory",
                            name);
}

static int copy(const shelf *s, const char *name)
{
    char *text = NULL;
    size_t size = 0;
    rdg_error error;
    int status = load(s, name, &text, &size);
    if (status == RDG_EXIT_DONE)
        status = rdg_exit_status(rdg_replace_file(name, text, size, &error), &error);
    if (status == RDG_EXIT_DONE)
        printf("Wrote %s\n", name);
    free(text);
    return status;
}

/* An example is its configuration, and the meshes and data that this names. */
static int for_each_file(const shelf *s, const char *config, action *act)
{
    char *text = NULL;
    size_t size = 0;
    int status = load(s, config, &text, &size);
    if (status == RDG_EXIT_DONE)
        status = act(s, config);
    for (int k = 0; k < s->count && status == RDG_EXIT_DONE; k++)
        if (!*example_of(s->files[k]->d_name).s && strstr(text, s->files[k]->d_name))
            status = act(s, s->files[k]->d_name);
    free(text);
    return status;
}

static int copy_example(const shelf *s, const char *wanted)
{
    const char *closest = NULL;
    const rdg_text spelt = rdg_format("%s%s", wanted, *example_of(wanted).s ? "" : ".yaml");
    for (int k = 0; k < s->count; k++)
        if (strcmp(s->files[k]->d_name, spelt.s) == 0) {
            RDG_STEP(for_each_file(s, spelt.s, refuse_if_present));
            RDG_STEP(for_each_file(s, spelt.s, copy));
            printf("To solve it: relaxdg solve %s\n", spelt.s);
            return RDG_EXIT_DONE;
        } else if (*example_of(s->files[k]->d_name).s) {
            closest = rdg_closer_word(spelt.s, closest, s->files[k]->d_name);
        }
    return RDG_REFUSE("there is no example '%s'%s; 'relaxdg example' lists them", wanted,
                      rdg_suggestion(closest ? example_of(closest).s : NULL).s);
}

int rdg_command_example(const rdg_arguments *arguments)
{
    if (!rdg_is_first_rank())
        return RDG_EXIT_DONE;
    shelf s = {.files = NULL};
    RDG_STEP(find_shelf(&s));
    const int status = arguments->file[0] ? copy_example(&s, arguments->file[0]) : list(&s);
    for (int k = 0; k < s.count; k++)
        free(s.files[k]);
    free((void *)s.files);
    return status;
}
