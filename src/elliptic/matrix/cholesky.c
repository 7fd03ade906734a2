#include "elliptic/matrix/cholesky.h"

#include "base/memory.h"

#include <cholmod.h>
#include <math.h>
#include <omp.h>
#include <string.h>

_Static_assert(sizeof(SuiteSparse_long) == sizeof(int64_t), "CHOLMOD reads our indices in place");

struct rdg_cholesky {
    cholmod_common common;
    cholmod_factor *factor;
    cholmod_dense *work[3]; /* the first takes the solution */
};

static rdg_status check(const rdg_cholesky *self, bool produced, rdg_error *error)
{
    const int status = self->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory in the sparse Cholesky solver");
    if (status < CHOLMOD_OK || !produced)
        return RDG_FAIL(error, RDG_ERROR_INTERNAL, "CHOLMOD failed with status %d", status);
    return RDG_OK;
}

/* If rounding makes a pivot negative, a slightly stiffer matrix still preconditions well. */
static rdg_status factorise(rdg_cholesky *self, cholmod_sparse *matrix, rdg_error *error)
{
    const int64_t *start = matrix->p;
    for (int digits = 15; digits > 3; digits -= 2) {
        const int levels = omp_get_max_active_levels();
        omp_set_max_active_levels(0); /* CHOLMOD would start four threads, whatever it is told */
        const bool done = cholmod_l_factorize(matrix, self->factor, &self->common);
        omp_set_max_active_levels(levels);
        if (self->common.status != CHOLMOD_NOT_POSDEF)
            return check(self, done, error);
        for (size_t column = 0; column < matrix->ncol; column++) /* its last entry is diagonal */
            ((double *)matrix->x)[start[column + 1] - 1] *= 1 + pow(10, -digits);
    }
    return RDG_FAIL(error, RDG_ERROR_INTERNAL, "the elliptic operator is not positive definite");
}

/* Which faces each element has, as a pattern of faces by elements. NULL after a failure. */
static cholmod_sparse *find_incidence(const rdg_triplets *triplets, cholmod_common *common)
{
    const int64_t nodes = triplets->nodes, block = triplets->face_nodes;
    const int64_t elements = nodes / triplets->element_nodes;
    cholmod_triplet *list =
        cholmod_l_allocate_triplet((size_t)((triplets->size - nodes) / block), (size_t)elements,
                                   (size_t)(elements * RDG_SIDES), 0, CHOLMOD_PATTERN, common);
    int64_t element = -1, first = 0; /* an element's entries follow each other */
    for (int64_t k = 0; list && k < triplets->count; k++) {
        if (triplets->row[k] >= nodes || triplets->column[k] < nodes)
            continue;
        int64_t *faces = list->i, known = (int64_t)list->nnz;
        first = triplets->row[k] / triplets->element_nodes == element ? first : known;
        element = triplets->row[k] / triplets->element_nodes;
        const int64_t face = (triplets->column[k] - nodes) / block;
        while (known > first && faces[known - 1] != face)
            known--;
        if (known == first) {
            faces[list->nnz] = face;
            ((int64_t *)list->j)[list->nnz++] = element;
        }
    }
    cholmod_sparse *incidence = list ? cholmod_l_triplet_to_sparse(list, 0, common) : NULL;
    (void)cholmod_l_free_triplet(&list, common);
    return incidence;
}

/* The nodes come first, as each element's couple only its faces. Those follow whole, in an order
 * that is far quicker to find for them than for all unknowns. */
static rdg_status order_unknowns(rdg_cholesky *self, const rdg_triplets *triplets, int64_t *order,
                                 rdg_error *error)
{
    for (int64_t k = 0; k < triplets->size; k++)
        order[k] = k;
    if (triplets->size == triplets->nodes)
        return RDG_OK;
    self->common.method[0].ordering = CHOLMOD_AMD;
    self->common.method[1].ordering = CHOLMOD_METIS;
    /* METIS pays only in 3D. */
    self->common.nmethods =
        triplets->element_nodes < triplets->face_nodes * triplets->face_nodes ? 2 : 1;
    cholmod_sparse *incidence = find_incidence(triplets, &self->common);
    cholmod_factor *faces = incidence ? cholmod_l_analyze(incidence, &self->common) : NULL;
    const rdg_status status = check(self, faces, error);
    for (int64_t k = 0, block = triplets->face_nodes; faces && k < triplets->size - triplets->nodes;
         k++)
        order[triplets->nodes + k] =
            triplets->nodes + ((int64_t *)faces->Perm)[k / block] * block + k % block;
    (void)cholmod_l_free_sparse(&incidence, &self->common);
    (void)cholmod_l_free_factor(&faces, &self->common);
    self->common.nmethods = 1;
    self->common.method[0].ordering = CHOLMOD_GIVEN;
    return status;
}

/* Leaves no factor if it would be too large. */
static rdg_status decompose(rdg_cholesky *self, rdg_triplets *triplets, int64_t *order,
                            double most_entries, rdg_error *error)
{
    RDG_TRY(order_unknowns(self, triplets, order, error));
    cholmod_triplet view = {.nrow = (size_t)triplets->size,
                            .ncol = (size_t)triplets->size,
                            .nzmax = (size_t)triplets->count,
                            .nnz = (size_t)triplets->count,
                            .i = triplets->row,
                            .j = triplets->column,
                            .x = triplets->value,
                            .stype = 1,
                            .itype = CHOLMOD_LONG,
                            .xtype = CHOLMOD_REAL,
                            .dtype = CHOLMOD_DOUBLE};
    cholmod_sparse *matrix = cholmod_l_triplet_to_sparse(&view, 0, &self->common);
    rdg_triplets_release(triplets);
    self->factor = matrix ? cholmod_l_analyze_p(matrix, order, NULL, 0, &self->common) : NULL;
    rdg_status status = check(self, self->factor, error);
    const bool fits = self->common.lnz <= most_entries;
    if (status == RDG_OK && matrix && fits)
        status = factorise(self, matrix, error);
    (void)cholmod_l_free_sparse(&matrix, &self->common);
    if (!fits)
        (void)cholmod_l_free_factor(&self->factor, &self->common);
    return status;
}

rdg_status rdg_cholesky_create(rdg_triplets *triplets, double most_entries, rdg_cholesky **cholesky,
                               rdg_error *error)
{
    RDG_NEW(*cholesky, 1, error);
    rdg_cholesky *self = *cholesky;
    (void)cholmod_l_start(&self->common); /* only sets defaults */
    self->common.print = 0;
    self->common.final_ll = true; /* LDL' would accept negative pivots */
    int64_t *order = rdg_allocate(triplets->size, sizeof *order, error);
    const rdg_status status =
        order ? decompose(self, triplets, order, most_entries, error) : RDG_ERROR_MEMORY;
    free(order);
    if (status != RDG_OK || !self->factor)
        rdg_cholesky_destroy(cholesky);
    return status;
}

void rdg_cholesky_destroy(rdg_cholesky **cholesky)
{
    rdg_cholesky *self = *cholesky;
    if (!self)
        return;
    for (int k = 0; k < 3; k++)
        (void)cholmod_l_free_dense(&self->work[k], &self->common);
    (void)cholmod_l_free_factor(&self->factor, &self->common);
    (void)cholmod_l_finish(&self->common);
    free(self);
    *cholesky = NULL;
}

rdg_status rdg_cholesky_solve(rdg_cholesky *cholesky, double *values, rdg_error *error)
{
    const size_t rows = cholesky->factor->n;
    cholmod_dense view = {.nrow = rows,
                          .ncol = 1,
                          .nzmax = rows,
                          .d = rows,
                          .x = values,
                          .xtype = CHOLMOD_REAL,
                          .dtype = CHOLMOD_DOUBLE};
    cholmod_dense **work = cholesky->work;
    const bool done = cholmod_l_solve2(CHOLMOD_A, cholesky->factor, &view, NULL, &work[0], NULL,
                                       &work[1], &work[2], &cholesky->common);
    RDG_TRY(check(cholesky, done, error));
    memcpy(values, work[0]->x, rows * sizeof *values);
    return RDG_OK;
}
