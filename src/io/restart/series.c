#include "io/restart/series.h"

#include "base/memory.h"
#include "io/atomic/destination.h"
#include "io/atomic/new_file.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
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

static rdg_status append(rdg_series *series, rdg_snapshot frame, rdg_error *error)
{
    while (series->count > 0 && series->frames[series->count - 1].step >= frame.step)
        series->count--;
    if (series->count == series->capacity) {
        rdg_snapshot *frames = NULL;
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

/* ---- The index. JSON is UTF-8, but a name must keep its bytes whatever they are. So Jansson sees
 * each byte of the file as a character of Latin-1. ---- */

/* Needs twice the room. Returns the length. */
static size_t widen(const char *bytes, size_t size, char *wide)
{
    size_t length = 0;
    for (size_t i = 0; i < size; i++) {
        const unsigned char byte = (unsigned char)bytes[i];
        if (byte >= 0x80)
            wide[length++] = (char)(0xC0 | byte >> 6);
        wide[length++] = (char)(byte >= 0x80 ? byte & 0xBF : byte);
    }
    return length;
}

static size_t narrow(char *text)
{
    size_t length = 0;
    for (const unsigned char *c = (unsigned char *)text; *c; c += 1 + (*c >= 0x80))
        text[length++] = (char)(*c >= 0x80 ? c[0] << 6 | (c[1] & 0x3F) : *c);
    return length;
}

/* NULL without memory. */
static json_t *describe(const rdg_series *series)
{
    const char *slash = strrchr(series->directory, '/');
    const size_t start = slash ? (size_t)(slash + 1 - series->directory) : 0;
    json_t *files = json_array();
    bool complete = true;
    for (int64_t i = 0; i < series->count && complete; i++) {
        const rdg_snapshot frame = series->frames[i];
        const frame_path path = path_of(series, frame.step);
        char name[2 * sizeof path.text];
        const size_t length = widen(path.text + start, strlen(path.text + start), name);
        complete = json_array_append_new(files, json_pack("{s:s%, s:I, s:f}", "name", name, length,
                                                          "step", (json_int_t)frame.step, "time",
                                                          frame.time)) == 0;
    }
    json_t *index = complete ? json_pack("{s:s, s:I, s:O}", "file-series-version", "1.0", "march",
                                         (json_int_t)series->march, "files", files)
                             : NULL;
    json_decref(files);
    return index;
}

/* ParaView cannot open an index without files, so an empty series has none. */
static rdg_status write_index(const rdg_series *series, rdg_error *error)
{
    if (series->count == 0)
        return unlink(series->index) == 0 || errno == ENOENT ? RDG_OK
                                                             : fail("remove", series->index, error);
    json_t *index = describe(series);
    char *text = index ? json_dumps(index, JSON_INDENT(2)) : NULL;
    json_decref(index);
    if (!text)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory writing %s", series->index);
    const size_t length = narrow(text);
    text[length] = '\n';
    const rdg_status status = rdg_replace_file(series->index, text, length + 1, error);
    free(text);
    return status;
}

static size_t read_widened(void *buffer, size_t room, void *file)
{
    char bytes[256];
    const size_t most = room / 2 < sizeof bytes ? room / 2 : sizeof bytes;
    return widen(bytes, fread(bytes, 1, most, file), buffer);
}

/* Those of this march whose files are still there. */
static rdg_status take_frames(rdg_series *series, const json_t *index, rdg_error *error)
{
    if (json_integer_value(json_object_get(index, "march")) != series->march)
        return RDG_OK;
    const json_t *files = json_object_get(index, "files");
    for (size_t i = 0; i < json_array_size(files); i++) {
        json_int_t step = -1;
        double time = 0;
        if (json_unpack(json_array_get(files, i), "{s:I, s:F}", "step", &step, "time", &time) ==
                0 &&
            step >= 0 && access(path_of(series, step).text, F_OK) == 0)
            RDG_TRY(append(series, (rdg_snapshot){step, time}, error));
    }
    return RDG_OK;
}

/* To pass over a damaged index would remove the snapshots that it listed. */
static rdg_status read_index(rdg_series *series, rdg_error *error)
{
    FILE *file = fopen(series->index, "re");
    if (!file)
        return errno == ENOENT ? RDG_OK : fail("read", series->index, error);
    json_error_t fault;
    json_t *index = json_load_callback(read_widened, file, 0, &fault);
    (void)fclose(file); /* it was only read */
    const rdg_status status =
        index ? take_frames(series, index, error)
              : RDG_FAIL(
                    error, RDG_ERROR_IO,
                    "cannot read %s:%d: %s. Mend it, or remove it to discard the snapshots so far",
                    series->index, fault.line, *fault.text ? fault.text : "out of memory");
    json_decref(index);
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
    if (last_step > 0)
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

static rdg_status list(rdg_series *series, rdg_snapshot frame, rdg_error *error)
{
    RDG_TRY(append(series, frame, error));
    return write_index(series, error);
}

rdg_status rdg_series_add(rdg_series *series, const rdg_result_contents *contents, rdg_error *error)
{
    const rdg_team *team = &contents->problem->mesh->team;
    const rdg_solution *solution = contents->solution[RDG_RELAXATION];
    const rdg_snapshot frame = {solution->run.steps, solution->run.time};
    RDG_TRY(rdg_result_write(path_of(series, frame.step).text, contents, error));
    return rdg_team_agree(team, team->rank == 0 ? list(series, frame, error) : RDG_OK, error);
}

void rdg_series_release(rdg_series *series)
{
    free(series->frames);
    series->frames = NULL;
    series->count = series->capacity = 0;
}
