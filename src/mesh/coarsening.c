#include "mesh/coarsening.h"

#include "base/memory.h"
#include "mesh/links.h"

/* The elements are numbered as in a box, or in a mesh file as a row of boxes. */
static int64_t along(const rdg_mesh_spec *spec, int axis)
{
    return spec->file_mesh ? spec->divisions : spec->elements[axis];
}

static int64_t parent_number(const rdg_coarsening *coarse, int64_t element)
{
    int64_t number = rdg_global_element(coarse->fine, element), parent = 0, stride = 1;
    for (int a = 0; a < coarse->fine->dimension; a++) {
        parent += number % along(coarse->fine_spec, a) / 2 * stride;
        number /= along(coarse->fine_spec, a);
        stride *= along(&coarse->spec, a);
    }
    return parent + number * stride;
}

rdg_bounds rdg_place_in_parent(const rdg_coarsening *coarse, int64_t element)
{
    const rdg_mesh_spec *spec = coarse->fine_spec;
    rdg_bounds place = {{-1, -1, -1}, {1, 1, 1}};
    int64_t number = rdg_global_element(coarse->fine, element);
    for (int a = 0; coarse->halved && a < spec->dimension; number /= along(spec, a++)) {
        const int64_t i = number % along(spec, a);
        if (i % 2 == 0 && i + 1 == along(spec, a))
            continue; /* the odd one out */
        const double *edges =
            spec->file_mesh ? (const double[]){0, 1, 2} : spec->edges[a] + i / 2 * 2;
        (i % 2 ? place.lower : place.upper)[a] =
            2 * (edges[1] - edges[0]) / (edges[2] - edges[0]) - 1;
    }
    return place;
}

static rdg_status halve_spec(rdg_coarsening *coarse, rdg_error *error)
{
    const rdg_mesh_spec *fine = coarse->fine_spec;
    coarse->spec.divisions /= 2;
    for (int a = 0; a < fine->dimension; a++) {
        if (fine->file_mesh) {
            coarse->spec.elements[0] /= 2;
            continue;
        }
        const int64_t count = coarse->spec.elements[a] = (fine->elements[a] + 1) / 2;
        RDG_NEW(coarse->edges[a], count + 1, error);
        for (int64_t i = 0; i <= count; i++)
            coarse->edges[a][i] = fine->edges[a][i < count ? 2 * i : fine->elements[a]];
        coarse->spec.edges[a] = coarse->edges[a];
    }
    return RDG_OK;
}

/* The coarse elements of this rank, by their numbers in the whole mesh. */
typedef struct numbered {
    int64_t number, element;
} numbered;

static int by_number(const void *a, const void *b)
{
    return RDG_COMPARE(((const numbered *)a)->number, ((const numbered *)b)->number);
}

/* A parent that is not on this rank becomes -1. */
static rdg_status find_parents(rdg_coarsening *coarse, rdg_error *error)
{
    const size_t count = (size_t)coarse->mesh->elements;
    numbered *list = NULL;
    RDG_NEW(coarse->parent, coarse->fine->elements, error);
    RDG_NEW(list, coarse->mesh->elements, error);
    for (int64_t element = 0; element < coarse->mesh->elements; element++)
        list[element] = (numbered){rdg_global_element(coarse->mesh, element), element};
    qsort(list, count, sizeof *list, by_number);
    for (int64_t element = 0; element < coarse->fine->elements; element++) {
        const numbered key = {.number = coarse->halved ? parent_number(coarse, element)
                                                       : rdg_global_element(coarse->fine, element)};
        const numbered *found = bsearch(&key, list, count, sizeof key, by_number);
        coarse->parent[element] = found ? found->element : -1;
    }
    free(list);
    return RDG_OK;
}

/* Collective. The ranks may share the two meshes differently, and a patch may end mid-element. */
static bool is_nested(const rdg_coarsening *coarse)
{
    const rdg_mesh *fine = coarse->fine;
    double faulty = fine->parts.boundary_count != coarse->mesh->parts.boundary_count;
    for (int64_t element = 0; element < fine->elements && !faulty; element++)
        faulty = coarse->parent[element] < 0;
    for (int b = 0; b < fine->parts.boundary_count && !faulty; b++)
        for (int64_t f = 0; f < rdg_open_faces(fine, b) && !faulty; f++) {
            const rdg_element_side own = rdg_boundary_face(fine, b, f);
            const rdg_face face = rdg_face_of(coarse->mesh, coarse->parent[own.element], own.side);
            faulty = face.kind == RDG_FACE_INNER || face.boundary != b;
        }
    rdg_team_max(&fine->team, &faulty, 1);
    return faulty == 0;
}

/* A mesh that is refused, as when it tangles or is too small for the ranks, is simply not taken. */
static rdg_status attempt(rdg_coarsening *coarse, bool halved, rdg_error *error)
{
    const rdg_team *team = &coarse->fine->team;
    coarse->halved = halved;
    coarse->spec = *coarse->fine_spec;
    coarse->spec.isa = coarse->fine->isa;
    if (halved)
        RDG_TRY(rdg_team_agree(team, halve_spec(coarse, error), error));
    else
        coarse->spec.degree = (2 * coarse->spec.degree + 1) / 3;
    const rdg_status status = rdg_mesh_create(&coarse->spec, team, &coarse->mesh, error);
    if (status != RDG_OK)
        return status == RDG_ERROR_INPUT ? RDG_OK : status;
    RDG_TRY(rdg_team_agree(team, find_parents(coarse, error), error));
    if (!is_nested(coarse))
        rdg_coarsening_release(coarse);
    return RDG_OK;
}

rdg_status rdg_coarsening_init(rdg_coarsening *coarse, const rdg_mesh *fine,
                               const rdg_mesh_spec *spec, rdg_error *error)
{
    *coarse = (rdg_coarsening){.fine = fine, .fine_spec = spec};
    const bool divisible =
        spec->file_mesh ? spec->divisions % 2 == 0 : fine->total_nodes > fine->element_nodes;
    if (divisible && spec->cuts.count == 0)
        RDG_TRY(attempt(coarse, true, error));
    return coarse->mesh || spec->degree == 1 ? RDG_OK : attempt(coarse, false, error);
}

void rdg_coarsening_release(rdg_coarsening *coarse)
{
    rdg_mesh_destroy(&coarse->mesh);
    RDG_FREE(coarse->parent, coarse->edges[0], coarse->edges[1], coarse->edges[2]);
    *coarse = (rdg_coarsening){.fine = coarse->fine, .fine_spec = coarse->fine_spec};
}
