/* Keeping the meshes of drawings. Declared in mesh/drawing/drawing.h.
 *
 * A mesh is named after its drawing, a hash of that and of the files that it reads, and a hash of
 * the settings. So a changed drawing simply finds no mesh. */
#include "base/hash.h"
#include "base/memory.h"
#include "mesh/drawing/drawing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static const char FOLDER[] = ".relaxdg-meshes";

enum {
    DEEPEST = 8,       /* of scripts that read scripts */
    HASH_LENGTH = 17,  /* in a name, with its dot */
    LONGEST_STEM = 150 /* of the drawing's name */
};

typedef struct digest {
    uint64_t hash;
    bool is_partial; /* the drawing may depend on more than was seen */
} digest;

static void add_file(digest *sum, const char *path, int depth);

/* The argument of a command that reads a file must be one plain text. */
static bool computes_input(const char *text)
{
    static const char *const readers[] = {"Include", "Merge", "ShapeFromFile", "ListFromFile",
                                          "FileName"};
    static const char *const outside[] = {"GetEnv", "System", "Today", "Rand"};
    for (size_t k = 0; k < sizeof readers / sizeof *readers; k++)
        for (const char *at = strstr(text, readers[k]); at; at = strstr(at + 1, readers[k])) {
            const char *next = at + strlen(readers[k]);
            if (next[strspn(next, " \t\r\n([=")] != '"')
                return true;
        }
    for (size_t k = 0; k < sizeof outside / sizeof *outside; k++)
        if (strstr(text, outside[k]))
            return true;
    return false;
}

/* Any quoted text that names a file beside the script counts. */
static void add_named_files(digest *sum, const char *path, const char *text, int depth)
{
    const int folder = (int)(strrchr(path, '/') - path) + 1;
    sum->is_partial |= depth == DEEPEST || computes_input(text);
    for (const char *quote = strchr(text, '"'); quote && !sum->is_partial;
         quote = strchr(quote + 1, '"')) {
        char named[PATH_MAX];
        const int length = (int)strcspn(quote + 1, "\"\n");
        if (quote[1 + length] == '"' &&
            snprintf(named, sizeof named, "%.*s%.*s", quote[1] == '/' ? 0 : folder, path, length,
                     quote + 1) < PATH_MAX)
            add_file(sum, named, depth + 1);
    }
}

static void add_file(digest *sum, const char *path, int depth)
{
    struct stat about;
    if (stat(path, &about) != 0 || !S_ISREG(about.st_mode))
        return;
    char *bytes = rdg_allocate(about.st_size + 1, 1, NULL);
    FILE *file = bytes ? fopen(path, "rbe") : NULL;
    const size_t size = file ? fread(bytes, 1, (size_t)about.st_size, file) : 0;
    sum->is_partial |= !file || size != (size_t)about.st_size;
    if (file)
        (void)fclose(file);
    sum->hash = rdg_scramble(sum->hash + rdg_hash_bytes(bytes, size));
    const char *extension = strrchr(path, '.');
    const bool is_cad = rdg_is_drawing(path) && strcasecmp(extension, ".geo") != 0;
    if (file && !is_cad && strlen(bytes) == size)
        add_named_files(sum, path, bytes, depth);
    free(bytes);
}

/* Gmsh also reads the options that have been saved beside a file. */
static digest digest_of(const char *path)
{
    digest sum = {0, false};
    char options[PATH_MAX];
    add_file(&sum, path, 0);
    if (snprintf(options, sizeof options, "%s.opt", path) < PATH_MAX)
        add_file(&sum, options, DEEPEST - 1);
    return sum;
}

void rdg_open_store(const rdg_drawing *drawing, uint64_t settings, rdg_mesh_store *store)
{
    const char *name = strrchr(drawing->path, '/') + 1;
    const digest contents = digest_of(drawing->path);
    char folder[PATH_MAX];
    *store = (rdg_mesh_store){.lock = -1};
    if (contents.is_partial ||
        snprintf(folder, sizeof folder, "%.*s%s", (int)(name - drawing->path), drawing->path,
                 FOLDER) >= PATH_MAX ||
        (mkdir(folder, 0777) != 0 && errno != EEXIST) ||
        snprintf(store->kept, PATH_MAX, "%s/%.*s.%016" PRIx64 ".%016" PRIx64 ".msh", folder,
                 LONGEST_STEM, name, contents.hash, settings) >= PATH_MAX) {
        *store->kept = '\0';
        return;
    }
    store->lock =
        access(store->kept, R_OK) == 0 ? -1 : open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    while (store->lock >= 0 && flock(store->lock, LOCK_EX) != 0 && errno == EINTR)
        continue;
}

rdg_status rdg_open_workshop(rdg_mesh_store *store, rdg_error *error)
{
    const char *slash = strrchr(store->kept, '/'), *temporary = getenv("TMPDIR");
    if (slash &&
        snprintf(store->workshop, PATH_MAX, "%.*s/work-XXXXXX", (int)(slash - store->kept),
                 store->kept) < PATH_MAX &&
        mkdtemp(store->workshop))
        return RDG_OK;
    temporary = temporary && *temporary == '/' ? temporary : "/tmp";
    if (snprintf(store->workshop, PATH_MAX, "%s/relaxdg-XXXXXX", temporary) < PATH_MAX &&
        mkdtemp(store->workshop))
        return RDG_OK;
    *store->workshop = '\0';
    return RDG_FAIL(error, RDG_ERROR_IO, "cannot make a folder for Gmsh in %s: %s", temporary,
                    strerror(errno));
}

/* Removes the files of a folder whose names have the length of `like`, and its first `shared`
 * characters, but not the hash that follows those. Without `like`, all files. */
static void remove_files(const char *folder, const char *like, size_t shared)
{
    DIR *listing = opendir(folder);
    for (const struct dirent *entry = NULL; listing && (entry = readdir(listing));)
        if (!like ||
            (strlen(entry->d_name) == strlen(like) && strncmp(entry->d_name, like, shared) == 0 &&
             strncmp(entry->d_name, like, shared + HASH_LENGTH) != 0))
            (void)unlinkat(dirfd(listing), entry->d_name, 0);
    if (listing)
        (void)closedir(listing);
}

void rdg_keep_mesh(const rdg_mesh_store *store, const char *mesh)
{
    if (!*store->kept || rename(mesh, store->kept) != 0)
        return;
    const char *name = strrchr(store->kept, '/') + 1;
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%.*s", (int)(name - store->kept), store->kept);
    remove_files(folder, name, strlen(name) - strlen(".msh") - (size_t)2 * HASH_LENGTH);
}

void rdg_close_store(rdg_mesh_store *store)
{
    if (*store->workshop) {
        remove_files(store->workshop, NULL, 0);
        (void)rmdir(store->workshop);
    }
    if (store->lock >= 0)
        (void)close(store->lock);
}
