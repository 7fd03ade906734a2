#include "elliptic/matrix/cholesky.h"

#include "base/memory.h"
#include "base/parallel/graph.h"

#include <cholmod.h>
#include <math.h>
#include <omp.h>
#include <string.h>

_Static_assert(sizeof(SuiteSparse_long) == sizeof(int64_t), "CHOLMOD reads our indices in place");

struct rdg_cholesky {
    cholmod_common common;
    int64_t *order; /* of the unknowns */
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

/* A matrix with the values of the triplets, or else a mere pattern. NULL after a failure. */
static cholmod_sparse *compress(rdg_cholesky *self, const rdg_triplets *triplets, int64_t rows,
                                int64_t columns, bool with_values)
{
    cholmod_triplet view = {.nrow = (size_t)rows,
                            .ncol = (size_t)columns,
                            .nzmax = (size_t)triplets->count,
                            .nnz = (size_t)triplets->count,
                            .i = triplets->row,
                            .j = triplets->column,
                            .x = with_values ? triplets->value : NULL,
                            .stype = with_values,
                            .itype = CHOLMOD_LONG,
                            .xtype = with_values ? CHOLMOD_REAL : CHOLMOD_PATTERN,
                            .dtype = CHOLMOD_DOUBLE};
    return cholmod_l_triplet_to_sparse(&view, 0, &self->common);
}

/* Puts a nested dissection of the faces at the start of the order, for CHOLMOD to try. */
static rdg_status offer_dissection(rdg_cholesky *self, cholmod_sparse *incidence, rdg_error *error)
{
    cholmod_sparse *couplings = cholmod_l_aat(incidence, NULL, 0, -1, &self->common);
    rdg_status status = check(self, couplings, error);
    if (status == RDG_OK && couplings) {
        const rdg_graph graph = {(int64_t)couplings->nrow, couplings->p, couplings->i};
        if (rdg_can_cut(&graph)) {
            self->common.method[self->common.nmethods++].ordering = CHOLMOD_GIVEN;
            status = rdg_dissect_graph(&graph, self->order, error);
        }
    }
    (void)cholmod_l_free_sparse(&couplings, &self->common);
    return status;
}

/* Leaves their order at the start of `order`, and the blocks of their factor in common.lnz. */
static rdg_status order_faces(rdg_cholesky *self, const rdg_triplets *outline, int64_t faces,
                              rdg_error *error)
{
    int64_t elements = 0;
    for (int64_t k = 0; k < outline->count; k++)
        elements = outline->column[k] < elements ? elements : outline->column[k] + 1;
    cholmod_sparse *incidence = compress(self, outline, faces, elements, false);
    rdg_status status = check(self, incidence, error);
    self->common.nmethods = 1;
    self->common.method[0].ordering = CHOLMOD_AMD;
    const bool is_3d = outline->element_nodes < outline->face_nodes * outline->face_nodes;
    if (status == RDG_OK && is_3d) /* elsewhere it does not pay */
        status = offer_dissection(self, incidence, error);
    if (status == RDG_OK) {
        cholmod_factor *factor =
            cholmod_l_analyze_p(incidence, self->order, NULL, 0, &self->common);
        status = check(self, factor, error);
        if (factor)
            memcpy(self->order, factor->Perm, (size_t)faces * sizeof *self->order);
        (void)cholmod_l_free_factor(&factor, &self->common);
    }
    (void)cholmod_l_free_sparse(&incidence, &self->common);
    return status;
}

/* The nodes come first, as each element's couple only its faces. Those follow whole, in an order
 * that is far quicker to find for them than for all unknowns. */
rdg_status rdg_cholesky_plan(const rdg_triplets *outline, rdg_cholesky **cholesky, double *entries,
                             rdg_error *error)
{
    RDG_NEW(*cholesky, 1, error);
    rdg_cholesky *self = *cholesky;
    (void)cholmod_l_start(&self->common); /* only sets defaults */
    self->common.print = 0;
    self->common.final_ll = true; /* LDL' would accept negative pivots */
    RDG_NEW(self->order, outline->size, error);
    const int64_t nodes = outline->nodes, block = outline->face_nodes;
    self->common.lnz = 0;
    if (outline->size > nodes)
        RDG_TRY(order_faces(self, outline, (outline->size - nodes) / block, error));
    for (int64_t k = outline->size - 1; k >= 0; k--)
        self->order[k] =
            k < nodes ? k : nodes + self->order[(k - nodes) / block] * block + (k - nodes) % block;
    *entries = (double)nodes * (outline->element_nodes / 2.0 + outline->sides * (double)block) +
               self->common.lnz * (double)(block * block);
    return RDG_OK;
}

rdg_status rdg_cholesky_factorise(rdg_cholesky *cholesky, rdg_triplets *triplets, rdg_error *error)
{
    cholmod_common *common = &cholesky->common;
    cholmod_sparse *matrix = compress(cholesky, triplets, triplets->size, triplets->size, true);
    rdg_triplets_release(triplets);
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_GIVEN;
    if (matrix)
        cholesky->factor = cholmod_l_analyze_p(matrix, cholesky->order, NULL, 0, common);
    rdg_status status = check(cholesky, cholesky->factor, error);
    if (status == RDG_OK && matrix)
        status = factorise(cholesky, matrix, error);
    (void)cholmod_l_free_sparse(&matrix, common);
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
    RDG_FREE(self->order, self);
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
