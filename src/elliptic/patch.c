#include "elliptic/patch.h"

#include "base/memory.h"
#include "dg/field.h"
#include "elliptic/assembly.h"

#include <cholmod.h>
#include <math.h>
#include <omp.h>

_Static_assert(sizeof(SuiteSparse_long) == sizeof(int64_t), "CHOLMOD reads our indices in place");

struct rdg_patch {
    const rdg_mesh *mesh;
    int64_t *slot; /* per element: see rdg_assemble() */
    int64_t chosen;
    cholmod_common common;
    cholmod_factor *factor;
    cholmod_dense *right_side, *solution, *work[2];
};

/* The largest ratio of nu between adjacent nodes. A smooth nu, however steep, keeps it small. */
static double contrast_within(const rdg_problem *problem, int64_t element)
{
    const rdg_mesh *mesh = problem->mesh;
    const int64_t first = rdg_field_index(mesh, element, 0), n = mesh->basis.n;
    double largest = 1;
    for (int a = 0; a < mesh->dimension && problem->variable; a++) {
        const int64_t stride = (int64_t)rdg_node_stride(mesh, a) * mesh->lanes;
        for (int k = 0; k < mesh->face_nodes; k++) {
            const double *nu =
                problem->nu.values + first + (int64_t)rdg_face_node(mesh, 2 * a, k) * mesh->lanes;
            for (int64_t i = 1; i < n; i++, nu += stride)
                if (nu[0] > largest * nu[stride] || nu[stride] > largest * nu[0])
                    largest = fmax(nu[0] / nu[stride], nu[stride] / nu[0]);
        }
    }
    return largest;
}

static rdg_status check(const rdg_patch *patch, bool produced, rdg_error *error)
{
    const int status = patch->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory in the sparse Cholesky solver");
    if (status < CHOLMOD_OK || !produced)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "CHOLMOD failed with status %d", status);
    return RDG_OK;
}

/* Each row starts with its diagonal entry. */
static void strengthen_diagonal(rdg_sparse *matrix, int64_t rows, double factor)
{
    for (int64_t row = 0; row < rows; row++)
        matrix->value[matrix->start[row]] *= factor;
}

/* If rounding makes a pivot negative, a slightly stiffer matrix still preconditions well. */
static rdg_status factorise(rdg_patch *patch, rdg_sparse *matrix, cholmod_sparse *view,
                            rdg_error *error)
{
    for (int digits = 15; digits > 3; digits -= 2) {
        const int levels = omp_get_max_active_levels();
        omp_set_max_active_levels(0); /* CHOLMOD would start four threads, whatever it is told */
        const bool done = cholmod_l_factorize(view, patch->factor, &patch->common);
        omp_set_max_active_levels(levels);
        if (patch->common.status != CHOLMOD_NOT_POSDEF)
            return check(patch, done, error);
        strengthen_diagonal(matrix, matrix->rows, 1 + pow(10, -digits));
    }
    return RDG_FAIL(error, RDG_ERROR_INTERNAL, "the elliptic operator is not positive definite");
}

static rdg_status decompose(rdg_patch *patch, rdg_sparse *matrix, double most_entries,
                            rdg_error *error)
{
    const size_t rows = (size_t)matrix->rows;
    cholmod_sparse view = {.nrow = rows,
                           .ncol = rows,
                           .nzmax = (size_t)matrix->start[rows],
                           .p = matrix->start,
                           .i = matrix->column,
                           .x = matrix->value,
                           .stype = 1,
                           .itype = CHOLMOD_LONG,
                           .xtype = CHOLMOD_REAL,
                           .dtype = CHOLMOD_DOUBLE,
                           .packed = true};
    patch->factor = cholmod_l_analyze(&view, &patch->common);
    RDG_TRY(check(patch, patch->factor, error));
    if (patch->common.lnz > most_entries) {
        patch->chosen = 0;
        return RDG_OK;
    }
    RDG_TRY(factorise(patch, matrix, &view, error));
    patch->right_side = cholmod_l_zeros(rows, 1, CHOLMOD_REAL, &patch->common);
    return check(patch, patch->right_side, error);
}

static rdg_status build(rdg_patch *patch, const rdg_problem *problem, double contrast,
                        double most_entries, rdg_error *error)
{
    const rdg_mesh *mesh = problem->mesh;
    RDG_NEW(patch->slot, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        patch->slot[element] = contrast_within(problem, element) >= contrast ? patch->chosen++ : -1;
    if (patch->chosen == 0)
        return RDG_OK;
    rdg_sparse matrix;
    rdg_status status = rdg_assemble(problem, patch->slot, patch->chosen, &matrix, error);
    if (status == RDG_OK) {
        /* Tying one node to zero picks one of a singular problem's solutions. */
        if (problem->singular && patch->chosen * mesh->element_nodes == mesh->total_nodes)
            strengthen_diagonal(&matrix, 1, 2);
        status = decompose(patch, &matrix, most_entries, error);
    }
    rdg_sparse_release(&matrix);
    return status;
}

rdg_status rdg_patch_create(const rdg_problem *problem, double contrast, double most_entries,
                            rdg_patch **patch, rdg_error *error)
{
    RDG_NEW(*patch, 1, error);
    (*patch)->mesh = problem->mesh;
    (void)cholmod_l_start(&(*patch)->common); /* only sets defaults */
    (*patch)->common.print = 0;
    (*patch)->common.final_ll = true; /* LDL' would accept negative pivots */
    const rdg_status status = build(*patch, problem, contrast, most_entries, error);
    if (status != RDG_OK || (*patch)->chosen == 0)
        rdg_patch_destroy(patch);
    return status;
}

void rdg_patch_destroy(rdg_patch **patch)
{
    rdg_patch *self = *patch;
    if (!self)
        return;
    cholmod_dense **vectors[] = {&self->right_side, &self->solution, &self->work[0],
                                 &self->work[1]};
    for (int k = 0; k < 4; k++)
        (void)cholmod_l_free_dense(vectors[k], &self->common);
    (void)cholmod_l_free_factor(&self->factor, &self->common);
    (void)cholmod_l_finish(&self->common);
    free(self->slot);
    free(self);
    *patch = NULL;
}

rdg_status rdg_patch_correct(rdg_patch *patch, const double *r, double *z, rdg_error *error)
{
    const rdg_mesh *mesh = patch->mesh;
    for (int64_t element = 0; element < mesh->elements; element++)
        if (patch->slot[element] >= 0)
            rdg_field_get(mesh, r, element,
                          (double *)patch->right_side->x +
                              patch->slot[element] * mesh->element_nodes);
    const bool done =
        cholmod_l_solve2(CHOLMOD_A, patch->factor, patch->right_side, NULL, &patch->solution, NULL,
                         &patch->work[0], &patch->work[1], &patch->common);
    RDG_TRY(check(patch, done, error));
    const double *solution = patch->solution->x;
    for (int64_t element = 0; element < mesh->elements; element++) {
        double *target = z + rdg_field_index(mesh, element, 0);
        for (int64_t node = 0; patch->slot[element] >= 0 && node < mesh->element_nodes; node++)
            target[node * mesh->lanes] += *solution++;
    }
    return RDG_OK;
}
