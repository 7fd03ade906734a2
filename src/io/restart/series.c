#include "io/restart/series.h"

#include "base/c_locale.h"
#include "base/memory.h"
#include "io/atomic/destination.h"
#include "io/atomic/new_file.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PERMISSIONS = 0777
};

#define PREFIX "step-"
#define FRAME_NAME PREFIX "%09" PRId64 ".hdf"

typedef struct frame_path {
    char text[PATH_MAX + 32];
} frame_path;

static frame_path path_of(const rdg_series *series, int64_t step)
{
    frame_path path;
    (void)snprintf(path.text, sizeof path.text, "%s/" FRAME_NAME, series->directory, step);
    return path;
}

static rdg_status fail(const char *action, const char *path, rdg_error *error)
{
    return RDG_FAIL(error, RDG_ERROR_IO, "cannot %s %s: %s", action, path, strerror(errno));
}

static rdg_status append(rdg_series *series, rdg_frame frame, rdg_error *error)
{
    while (series->count > 0 && series->frames[series->count - 1].step >= frame.step)
        series->count--;
    if (series->count == series->capacity) {
        rdg_frame *frames = NULL;
        RDG_NEW(frames, 2 * series->capacity + 64, error);
        if (series->frames)
            memcpy(frames, series->frames, (size_t)series->count * sizeof *frames);
        free(series->frames);
        series->frames = frames;
        series->capacity = 2 * series->capacity + 64;
    }
    series->frames[series->count++] = frame;
    return RDG_OK;
}

/* ---- The index. Its numbers have a decimal point in any locale. ---- */

static rdg_status in_c_locale(rdg_status (*task)(rdg_series *, FILE *, rdg_error *),
                              rdg_series *series, FILE *file, rdg_error *error)
{
    locale_t previous = (locale_t)0;
    RDG_TRY(rdg_enter_c_locale(&previous, error));
    const rdg_status status = task(series, file, error);
    rdg_leave_c_locale(previous);
    return status;
}

/* Bytes beyond ASCII stay as they are, since they must name the file. */
static void print_escaped(FILE *file, const char *text)
{
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (*c < ' ' || *c == '"' || *c == '\\')
            (void)fprintf(file, "\\u%04x", *c);
        else
            (void)fputc(*c, file);
}

static rdg_status print_index(rdg_series *series, FILE *file, rdg_error *error)
{
    const char *slash = strrchr(series->directory, '/');
    (void)fprintf(file, "{\n  \"file-series-version\": \"1.0\",\n  \"march\": %" PRId64 ",\n",
                  series->march);
    (void)fputs("  \"files\": [", file);
    for (int64_t i = 0; i < series->count; i++) {
        const rdg_frame frame = series->frames[i];
        (void)fputs(i > 0 ? ",\n    {\"name\": \"" : "\n    {\"name\": \"", file);
        print_escaped(file, slash ? slash + 1 : series->directory);
        (void)fprintf(file, "/" FRAME_NAME "\", \"step\": %" PRId64 ", \"time\": %.17g}",
                      frame.step, frame.step, frame.time);
    }
    (void)fputs("\n  ]\n}\n", file);
    return fflush(file) == 0 && !ferror(file) ? RDG_OK : fail("write", series->index, error);
}

/* ParaView cannot open an index without files, so an empty series has none. */
static rdg_status write_index(rdg_series *series, rdg_error *error)
{
    if (series->count == 0)
        return unlink(series->index) == 0 || errno == ENOENT ? RDG_OK
                                                             : fail("remove", series->index, error);
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    if (!file)
        return fail("write", series->index, error);
    rdg_status status = in_c_locale(print_index, series, file, error);
    if (fclose(file) != 0 && status == RDG_OK)
        status = fail("write", series->index, error);
    if (status == RDG_OK)
        status = rdg_replace_file(series->index, text, size, error);
    free(text);
    return status;
}

/* What follows a quoted key and its colon, or NULL. No name can imitate one: see print_escaped. */
static const char *after(const char *text, const char *key)
{
    const char *found = strstr(text, key);
    return found ? found + strlen(key) : NULL;
}

/* Reads what print_index() wrote, however it has been indented since, one entry at a time. */
static rdg_status scan_index(rdg_series *series, FILE *file, rdg_error *error)
{
    char *piece = NULL;
    size_t size = 0;
    bool ours = false;
    rdg_status status = RDG_OK;
    rdg_frame frame = {.step = -1};
    while (status == RDG_OK && getdelim(&piece, &size, ',', file) > 0) {
        const char *march = after(piece, "\"march\":"), *step = after(piece, "\"step\":"),
                   *time = after(piece, "\"time\":");
        if (march)
            ours = strtoll(march, NULL, 10) == series->march;
        if (step)
            frame.step = strtoll(step, NULL, 10);
        if (!time)
            continue;
        frame.time = strtod(time, NULL);
        if (frame.step >= 0 && isfinite(frame.time) &&
            access(path_of(series, frame.step).text, F_OK) == 0)
            status = append(series, frame, error);
    }
    if (status == RDG_OK && !feof(file))
        status = fail("read", series->index, error);
    free(piece);
    series->count = ours ? series->count : 0;
    return status;
}

static rdg_status read_index(rdg_series *series, rdg_error *error)
{
    FILE *file = fopen(series->index, "re");
    if (!file)
        return errno == ENOENT ? RDG_OK : fail("read", series->index, error);
    const rdg_status status = in_c_locale(scan_index, series, file, error);
    (void)fclose(file); /* it was only read */
    return status;
}

/* ---- The directory. ---- */

/* Removes the snapshots after a step. Files with other names are the user's. */
static rdg_status remove_after(const rdg_series *series, int64_t last_step, rdg_error *error)
{
    DIR *directory = opendir(series->directory);
    if (!directory)
        return fail("read", series->directory, error);
    rdg_status status = RDG_OK;
    for (const struct dirent *entry; status == RDG_OK && (entry = readdir(directory));) {
        if (strncmp(entry->d_name, PREFIX, strlen(PREFIX)) != 0)
            continue;
        const int64_t step = strtoll(entry->d_name + strlen(PREFIX), NULL, 10);
        const frame_path path = path_of(series, step);
        if (step > last_step && strcmp(strrchr(path.text, '/') + 1, entry->d_name) == 0 &&
            unlink(path.text) != 0)
            status = fail("remove", path.text, error);
    }
    (void)closedir(directory);
    return status;
}

static rdg_status make_directory(const rdg_series *series, bool *made, rdg_error *error)
{
    *made = mkdir(series->directory, PERMISSIONS) == 0;
    return *made || errno == EEXIST ? RDG_OK : fail("create", series->directory, error);
}

rdg_status rdg_series_check(const rdg_series *series, const rdg_team *team, rdg_error *error)
{
    bool made = false;
    rdg_status status = team->rank == 0 ? make_directory(series, &made, error) : RDG_OK;
    RDG_TRY(rdg_team_agree(team, status, error));
    status = rdg_new_file_try(team, path_of(series, 0).text, error);
    if (made)
        (void)rmdir(series->directory);
    return status;
}

static rdg_status start(rdg_series *series, int64_t last_step, rdg_error *error)
{
    bool made = false;
    RDG_TRY(make_directory(series, &made, error));
    RDG_TRY(read_index(series, error));
    while (series->count > 0 && series->frames[series->count - 1].step > last_step)
        series->count--;
    RDG_TRY(write_index(series, error));
    return remove_after(series, series->count > 0 ? last_step : -1, error);
}

rdg_status rdg_series_start(rdg_series *series, const rdg_team *team, int64_t march,
                            int64_t last_step, rdg_error *error)
{
    series->march = march;
    series->count = 0;
    return rdg_team_agree(team, team->rank == 0 ? start(series, last_step, error) : RDG_OK, error);
}

static rdg_status list(rdg_series *series, rdg_frame frame, rdg_error *error)
{
    RDG_TRY(append(series, frame, error));
    return write_index(series, error);
}

rdg_status rdg_series_add(rdg_series *series, const rdg_result_contents *contents, rdg_error *error)
{
    const rdg_team *team = &contents->problem->mesh->team;
    const rdg_solution *solution = contents->solution[RDG_RELAXATION];
    const rdg_frame frame = {solution->run.steps, solution->run.time};
    RDG_TRY(rdg_result_write(path_of(series, frame.step).text, contents, error));
    return rdg_team_agree(team, team->rank == 0 ? list(series, frame, error) : RDG_OK, error);
}

void rdg_series_release(rdg_series *series)
{
    free(series->frames);
    series->frames = NULL;
    series->count = series->capacity = 0;
}
