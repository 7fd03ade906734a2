/* Trying Gmsh until its mesh is good: not tangled, and close enough to the drawing. */
#include "mesh/drawing/drawing.h"

#include "base/hash.h"
#include "mesh/file/cells.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

enum {
    MOST_ATTEMPTS = 8,
    FIRST_ORDER = 4,
    PER_CIRCLE = 10,
    FINER_TRIES = 2 /* against tangles, before the nodes are moved */
};

static const int HIGHEST_ORDER[] = {[2] = 10, [3] = 8};

/* The least J over its mean. Where a boundary is tangent to itself, it is zero within rounding. */
static const double TANGLED = -1e-3;

/* Either way that gives a few times as many elements. */
static const double FINER[] = {[2] = 2, [3] = 1.35};

typedef struct verdict {
    double worst, shape_error; /* the least J over its mean; see rdg_file_mesh */
    rdg_cell_text tangled;
    int dimension, order;
} verdict;

static rdg_status inspect(const rdg_drawing *drawing, const char *path, verdict *found,
                          rdg_error *error)
{
    rdg_file_mesh *mesh = NULL;
    const rdg_mesh_request plain = {.scale = 1, .drawing = drawing->path};
    RDG_TRY(rdg_gmsh_read(path, &plain, &mesh, error));
    const rdg_cell *cells = mesh->shapes->cells[mesh->dimension].items;
    int64_t element = 0;
    *found = (verdict){rdg_least_jacobian(mesh, &element), mesh->shape_error,
                       .dimension = mesh->dimension, .order = cells->kind->order};
    found->tangled = rdg_format_cell(mesh, &cells[mesh->shapes->parts[element].cell]);
    rdg_file_mesh_destroy(&mesh);
    return RDG_OK;
}

static bool is_better(const verdict *a, const verdict *b)
{
    return b->worst < TANGLED ? a->worst > b->worst
                              : a->worst >= TANGLED && a->shape_error < b->shape_error;
}

/* Returns whether there is something left to try. */
static bool change_attempt(const rdg_drawing *drawing, const verdict *last, int tangles,
                           rdg_attempt *attempt)
{
    const bool takes_order = last->order == attempt->order;
    if (last->worst >= TANGLED && (last->shape_error <= drawing->goal || !takes_order))
        return false;
    attempt->untangles = last->worst < TANGLED && tangles == FINER_TRIES + 1;
    if (last->worst >= TANGLED && attempt->order < HIGHEST_ORDER[last->dimension])
        attempt->order += 2;
    else if (!attempt->untangles)
        attempt->per_circle = (int)ceil(FINER[last->dimension] * attempt->per_circle);
    return true;
}

/* A later attempt that fails leaves the best so far. Untangling often fails, and a finer mesh may
 * then still help. */
static rdg_status make_mesh(const rdg_drawing *drawing, const char *workshop, const char *result,
                            rdg_error *error)
{
    char trial[PATH_MAX + 16];
    (void)snprintf(trial, sizeof trial, "%s/trial.msh", workshop);
    rdg_attempt attempt = {FIRST_ORDER, PER_CIRCLE, false};
    verdict best = {.worst = -INFINITY}, last = best;
    bool again = true;
    for (int count = 0, tangles = 0; count < MOST_ATTEMPTS && again; count++) {
        rdg_status status = rdg_run_gmsh(drawing, &attempt, workshop, trial, error);
        if (status == RDG_OK)
            status = inspect(drawing, trial, &last, error);
        if (status != RDG_OK && (count == 0 || status != RDG_ERROR_INPUT))
            return status;
        if (status != RDG_OK && !attempt.untangles)
            break;
        if (status == RDG_OK && is_better(&last, &best) && rename(trial, result) == 0)
            best = last;
        (void)unlink(trial);
        tangles += last.worst < TANGLED;
        again = change_attempt(drawing, &last, tangles, &attempt);
    }
    if (best.worst >= TANGLED)
        return RDG_OK;
    return RDG_FAIL(
        error, RDG_ERROR_INPUT,
        "%s: Gmsh's curved elements fold over themselves in every attempt, as %s does. Lower "
        "mesh.size, or look there for a thin gap or a sliver in the drawing",
        drawing->path, best.tangled.text);
}

static rdg_status find_mesh(const rdg_drawing *drawing, const rdg_mesh_request *request,
                            rdg_mesh_store *store, rdg_file_mesh **mesh, rdg_error *error)
{
    if (*store->kept && access(store->kept, R_OK) == 0 &&
        rdg_gmsh_read(store->kept, request, mesh, NULL) == RDG_OK)
        return RDG_OK;
    char result[PATH_MAX + 16];
    RDG_TRY(rdg_open_workshop(store, error));
    (void)snprintf(result, sizeof result, "%s/best.msh", store->workshop);
    RDG_TRY(make_mesh(drawing, store->workshop, result, error));
    RDG_TRY(rdg_gmsh_read(result, request, mesh, error));
    rdg_keep_mesh(store, result);
    return RDG_OK;
}

rdg_status rdg_mesh_drawing(const rdg_drawing *drawing, const rdg_mesh_request *request,
                            rdg_file_mesh **mesh, rdg_error *error)
{
    rdg_drawing rounded = *drawing; /* so that like accuracies share a mesh */
    rounded.goal = pow(10, floor(log10(drawing->goal) + 1e-9));
    rdg_mesh_request own = *request;
    own.drawing = drawing->path;
    char settings[96];
    (void)snprintf(settings, sizeof settings, "%a %a %d %d", drawing->size, rounded.goal,
                   FIRST_ORDER, PER_CIRCLE);
    rdg_mesh_store store;
    rdg_open_store(drawing, rdg_hash_text(settings), &store);
    const rdg_status status = find_mesh(&rounded, &own, &store, mesh, error);
    rdg_close_store(&store);
    return status;
}
