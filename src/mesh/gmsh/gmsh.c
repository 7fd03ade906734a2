#include "mesh/gmsh/gmsh.h"

#include "mesh/gmsh/formats.h"
#include "mesh/gmsh/sections.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    SAMPLE = 1024, /* bytes from which the format is told */
    PLACE_SIZE = 48
};

static rdg_status cannot_read(rdg_error *error)
{
    return RDG_FAIL(error, errno == ENOENT ? RDG_ERROR_INPUT : RDG_ERROR_IO,
                    "cannot read the mesh: %s", strerror(errno));
}

/* A large file in another format is refused before it is loaded. */
static rdg_status load_stream(const char *path, FILE *file, char **bytes, size_t *size,
                              rdg_error *error)
{
    char start[SAMPLE];
    const size_t sampled = fread(start, 1, sizeof start, file);
    if (ferror(file) || fseek(file, 0, SEEK_SET) != 0)
        return cannot_read(error);
    RDG_TRY(rdg_check_msh_start(path, start, sampled, error));
    RDG_NEW(*bytes, (int64_t)*size + 1, error);
    *size = fread(*bytes, 1, *size, file);
    return ferror(file) ? cannot_read(error) : RDG_OK;
}

/* The bytes have a zero after them. */
static rdg_status load(const char *path, char **bytes, size_t *size, rdg_error *error)
{
    struct stat about;
    if (stat(path, &about) != 0)
        return cannot_read(error);
    if (!S_ISREG(about.st_mode))
        return RDG_FAIL(error, RDG_ERROR_INPUT, "cannot read the mesh: it is not a regular file");
    FILE *file = fopen(path, "rbe");
    if (!file)
        return cannot_read(error);
    *size = (size_t)about.st_size;
    const rdg_status status = load_stream(path, file, bytes, size, error);
    (void)fclose(file);
    return status;
}

static rdg_status parse(const char *bytes, size_t size, rdg_file_draft *draft, char *place,
                        rdg_error *error)
{
    const char *start = strncmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? bytes + 3 : bytes;
    rdg_scanner scanner = {.at = start, .end = bytes + size, .latest = start, .error = error};
    bool is_binary = false;
    const rdg_status status = rdg_read_sections(&scanner, draft, &is_binary);
    if (status != RDG_ERROR_INPUT)
        return status;
    int64_t line = 1;
    for (const char *at = bytes; at < scanner.latest && at + 1 < scanner.end; at++)
        line += *at == '\n';
    if (is_binary)
        (void)snprintf(place, PLACE_SIZE, ": byte %td", scanner.latest - bytes);
    else
        (void)snprintf(place, PLACE_SIZE, ":%" PRId64, line);
    return status;
}

static rdg_status read_draft(const char *path, const rdg_mesh_request *request,
                             rdg_file_draft *draft, char *place, rdg_error *error)
{
    RDG_TRY(rdg_start_draft(draft, request, error));
    char *bytes = NULL;
    size_t size = 0;
    rdg_status status = load(path, &bytes, &size, error);
    if (status == RDG_OK)
        status = parse(bytes, size, draft, place, error);
    free(bytes);
    return status;
}

rdg_status rdg_gmsh_read(const char *path, const rdg_mesh_request *request, rdg_file_mesh **mesh,
                         rdg_error *error)
{
    *mesh = NULL;
    rdg_file_draft draft = {0};
    rdg_error cause = {0};
    char place[PLACE_SIZE] = "";
    rdg_status status = read_draft(path, request, &draft, place, &cause);
    if (status == RDG_OK)
        status = rdg_finish_draft(&draft, mesh, &cause);
    rdg_free_draft(&draft);
    if (status != RDG_OK && request->drawing)
        return RDG_FAIL(error, status, "%s: %s", request->drawing, cause.message);
    return status ? RDG_FAIL(error, status, "%s%s: %s", path, place, cause.message) : RDG_OK;
}
