#include "analysis/seams.h"

#include "analysis/evaluate.h"

#include <string.h>

/* Of an element's width. A gap narrower than this was hardly meant. */
static const double REACH = 1e-5;

/* Just outside a face, near its centre, where a neighbour's edge is unlikely to lie. */
static rdg_query beyond(const rdg_mesh *mesh, rdg_element_side face)
{
    double reference[RDG_AXES] = {0.01, 0.02, 0.03};
    reference[face.side / 2] = (face.side % 2 ? 1 : -1) * (1 + 2 * REACH);
    const rdg_local_map map = rdg_map_at(mesh, face.element, reference);
    return (rdg_query){.point = {map.point[0], map.point[1], map.point[2]}};
}

/* Where the walk over this rank's outer faces stands. */
typedef struct cursor {
    int boundary;
    int64_t face;
} cursor;

static int64_t ask_next(const rdg_mesh *mesh, cursor *at, rdg_query *queries, int64_t *askers)
{
    int64_t count = 0;
    while (at->boundary < mesh->parts.boundary_count && count < RDG_MOST_QUERIES) {
        if (mesh->parts.boundaries[at->boundary].inner ||
            at->face == rdg_open_faces(mesh, at->boundary)) {
            *at = (cursor){at->boundary + 1, 0};
            continue;
        }
        const rdg_element_side face = rdg_boundary_face(mesh, at->boundary, at->face++);
        if (rdg_is_collapsed(mesh, face))
            continue;
        askers[count] = rdg_global_element(mesh, face.element);
        queries[count++] = beyond(mesh, face);
    }
    return count;
}

static void search(rdg_evaluator *evaluator, rdg_seams *seams)
{
    const rdg_mesh *mesh = evaluator->locator.mesh;
    int64_t askers[RDG_MOST_QUERIES];
    cursor at = {0};
    for (double more = 1; more > 0; rdg_team_max(&mesh->team, &more, 1)) {
        const int64_t count = ask_next(mesh, &at, evaluator->queries, askers);
        rdg_answer_queries(evaluator, count);
        for (int64_t i = 0; i < count; i++) {
            const rdg_query *found = &evaluator->queries[i];
            if (found->gap == 0 && found->element != (double)askers[i] && seams->faces++ == 0)
                memcpy(seams->point, found->point, sizeof seams->point);
        }
        more = at.boundary < mesh->parts.boundary_count;
    }
    rdg_team_share(&mesh->team, seams->faces > 0, seams->point, sizeof seams->point);
    rdg_team_sum(&mesh->team, &seams->faces, 1);
}

rdg_status rdg_find_seams(const rdg_mesh *mesh, rdg_seams *seams, rdg_error *error)
{
    *seams = (rdg_seams){0};
    rdg_evaluator evaluator;
    const rdg_status status = rdg_evaluator_init(&evaluator, mesh, NULL, error);
    if (status == RDG_OK)
        search(&evaluator, seams);
    rdg_evaluator_release(&evaluator);
    return status;
}
