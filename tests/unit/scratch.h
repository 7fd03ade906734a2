/* A fresh working directory for each test of files. */
#ifndef RDG_TESTS_SCRATCH_H
#define RDG_TESTS_SCRATCH_H

#include "relaxdg.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline int enter_scratch(void **state)
{
    char path[PATH_MAX];
    const char *parent = getenv("TMPDIR");
    (void)snprintf(path, sizeof path, "%s/relaxdg-test-XXXXXX", parent ? parent : "/tmp");
    if (!mkdtemp(path) || chdir(path) != 0)
        return -1;
    *state = getcwd(NULL, 0);
    return *state ? 0 : -1;
}

static inline int remove_entry(const char *path, const struct stat *file, int kind,
                               struct FTW *walk)
{
    (void)file, (void)kind, (void)walk;
    return remove(path);
}

static inline int leave_scratch(void **state)
{
    const int failed = chdir("/") || nftw(*state, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return -failed;
}

#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

static inline void write_text(const char *path, const char *text)
{
    FILE *stream = fopen(path, "w");
    assert_non_null(stream);
    assert_true(fputs(text, stream) >= 0);
    assert_int_equal(fclose(stream), 0);
}

static inline void assert_message(const rdg_error *error, const char *part)
{
    if (!strstr(error->message, part))
        fail_msg("\"%s\" lacks \"%s\"", error->message, part);
}

#endif
