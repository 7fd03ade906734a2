/* One run of Gmsh. Declared in mesh/drawing/drawing.h.
 *
 * Gmsh reads three files in turn: our defaults, the drawing, and what we insist on. So the
 * drawing's name stands only on the command line, and is never part of a script. */
#include "base/process.h"
#include "mesh/drawing/drawing.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* A Gmsh that keeps talking gets this many times the patience. */
static const double LONGEST = 10;

/* IGES files seldom have solids, but only their loose faces. */
static const char SEW[] = "Geometry.OCCSewFaces = 1; Geometry.OCCMakeSolids = 1;\n";

/* Gmsh may leave the sewn faces as a shell. */
static const char FILL[] =
    "SetFactory(\"OpenCASCADE\"); solids() = Volume{:};\n"
    "If (#solids() == 0 && General.MaxZ - General.MinZ > 1e-5 * General.BoundingBoxSize)\n"
    "  Surface Loop(1) = Surface{:}; Volume(1) = {1};\n"
    "EndIf\n";

static const char JOIN[] = "SetFactory(\"OpenCASCADE\");\n"
                           "solids() = Volume{:}; sheets() = Surface{:};\n"
                           "If (#solids() > 1) BooleanFragments{Volume{:}; Delete;}{} EndIf\n"
                           "If (#solids() == 0 && #sheets() > 1)\n"
                           "  BooleanFragments{Surface{:}; Delete;}{}\n"
                           "EndIf\n";

static const char SAVE[] = "Mesh.MshFileVersion = 4.1; Mesh.Binary = 1; Mesh.SaveAll = 1;\n"
                           "Mesh.NbPartitions = 0; General.Verbosity = 5; General.Terminal = 1;\n";

static bool has_extension(const char *path, const char *extension)
{
    const char *own = strrchr(path, '.');
    return own && strcasecmp(own, extension) == 0;
}

static bool is_iges(const char *path)
{
    return has_extension(path, ".iges") || has_extension(path, ".igs");
}

static bool is_cad(const char *path)
{
    return is_iges(path) || has_extension(path, ".step") || has_extension(path, ".stp") ||
           has_extension(path, ".brep");
}

bool rdg_is_drawing(const char *path)
{
    return is_cad(path) || has_extension(path, ".geo");
}

static rdg_status save_script(const char *workshop, const char *name, const char *text,
                              char path[PATH_MAX], rdg_error *error)
{
    FILE *file =
        snprintf(path, PATH_MAX, "%s/%s", workshop, name) < PATH_MAX ? fopen(path, "we") : NULL;
    const bool written = file && fputs(text, file) >= 0;
    if (file && fclose(file) == 0 && written)
        return RDG_OK;
    return RDG_FAIL(error, RDG_ERROR_IO, "cannot write %s: %s", path, strerror(errno));
}

/* The curvature of Gmsh's built-in curves is noisy. At its usual precision, the integral of the
 * sizes along an arc never ends. */
static rdg_status write_scripts(const rdg_drawing *drawing, const rdg_attempt *attempt,
                                const char *workshop, char paths[2][PATH_MAX], rdg_error *error)
{
    char text[1024];
    (void)snprintf(text, sizeof text,
                   "Mesh.ElementOrder = %d; Mesh.MeshSizeFromCurvature = %d;\n"
                   "Mesh.HighOrderOptimize = %d; Mesh.LcIntegrationPrecision = 1e-4;\n%s",
                   attempt->order, attempt->per_circle, attempt->untangles,
                   is_iges(drawing->path) ? SEW : "");
    RDG_TRY(save_script(workshop, "before.geo", text, paths[0], error));
    (void)snprintf(text, sizeof text, "%s%s%sMesh.MeshSizeMax = Min(Mesh.MeshSizeMax, %.17g);\n",
                   is_iges(drawing->path) ? FILL : "", is_cad(drawing->path) ? JOIN : "", SAVE,
                   drawing->size > 0 ? drawing->size : 1e22);
    return save_script(workshop, "after.geo", text, paths[1], error);
}

typedef struct transcript {
    char complaint[RDG_MESSAGE_SIZE / 2]; /* the first */
    char last[RDG_MESSAGE_SIZE / 4];
} transcript;

/* Its lines start like "Error   : ". */
static void hear(void *context, const char *line)
{
    transcript *said = context;
    const char *colon = strstr(line, ": "), *text = colon && colon - line < 10 ? colon + 2 : line;
    if (!*said->complaint && (strncmp(line, "Error", 5) == 0 || strncmp(line, "Fatal", 5) == 0))
        (void)snprintf(said->complaint, sizeof said->complaint, "%s", text);
    if (*text)
        (void)snprintf(said->last, sizeof said->last, "%s", text);
}

static rdg_status judge(const rdg_drawing *drawing, rdg_ending ending, int code,
                        const transcript *said, const char *output, rdg_error *error)
{
    const char *path = drawing->path;
    if (ending == RDG_NOT_FOUND)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "%s: a drawing needs the Gmsh program, but gmsh cannot be started: %s. Install it, "
            "as with `sudo apt install gmsh`, or put it on the PATH",
            path, strerror(code));
    if (*said->complaint)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: Gmsh cannot mesh it: %s%s", path,
                        said->complaint,
                        is_iges(path) ? ". IGES seldom keeps solids, so try STEP" : "");
    if (ending == RDG_STOPPED)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "%s: Gmsh seems to hang, and was stopped at the limit of mesh.timeout = %g s. Its "
            "last words were '%s'. Look at the drawing in Gmsh, or raise that limit",
            path, drawing->patience, said->last);
    if (ending == RDG_SIGNALLED || code != 0 || access(output, R_OK) != 0)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT, "%s: Gmsh has ended without a mesh (%s %d), after '%s'%s", path,
            ending == RDG_SIGNALLED ? "signal" : "exit status", code, said->last,
            ending == RDG_EXITED && code == 0 ? ". Does the drawing have an Exit command?" : "");
    return RDG_OK;
}

/* The workshop stands in for the user's home, whose saved options would change the mesh. */
rdg_status rdg_run_gmsh(const rdg_drawing *drawing, const rdg_attempt *attempt,
                        const char *workshop, const char *output, rdg_error *error)
{
    char scripts[2][PATH_MAX], home[PATH_MAX + 16];
    RDG_TRY(write_scripts(drawing, attempt, workshop, scripts, error));
    (void)snprintf(home, sizeof home, "GMSH_HOME=%s", workshop);
    const char *const arguments[] = {"gmsh", scripts[0], drawing->path, scripts[1],
                                     "-3",   "-nopopup", "-format",     "msh41",
                                     "-o",   output,     NULL};
    transcript said = {"", ""};
    const rdg_process gmsh = {arguments, home, drawing->patience, LONGEST * drawing->patience,
                              hear,      &said};
    rdg_ending ending = RDG_EXITED;
    int code = 0;
    RDG_TRY(rdg_run_process(&gmsh, &ending, &code, error));
    return judge(drawing, ending, code, &said, output, error);
}
