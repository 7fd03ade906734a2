#include "problem/nonlinear/anderson.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A change that newer ones explain but for this share of its square is left out. What remains of it
 * is mostly the error of the rough solves. */
static const double DEPENDENT = 1e-6;

enum {
    DEPTH = RDG_ANDERSON_DEPTH,
    SUMS = 8 /* side by side, so that the compiler can use vectors */
};

double rdg_sum_products(const rdg_team *team, int64_t size, const double *a, const double *b)
{
    double sums[SUMS] = {0}, total = 0;
    int64_t i = 0;
    for (; i + SUMS <= size; i += SUMS)
        for (int k = 0; k < SUMS; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < size; i++)
        total += a[i] * b[i];
    for (int k = 0; k < SUMS; k++)
        total += sums[k];
    rdg_team_sum(team, &total, 1);
    return total;
}

rdg_status rdg_anderson_add(rdg_anderson *self, const double *dx, const double *r,
                            const double *former_r, rdg_error *error)
{
    const int last = self->count < DEPTH ? self->count++ : DEPTH - 1;
    if (!self->dx[last])
        RDG_TEAM_NEW(self->team, self->dx[last], 2 * self->size, error);
    double *room = self->dx[last];
    for (int j = last; j > 0; j--) {
        self->dx[j] = self->dx[j - 1];
        self->dr[j] = self->dr[j - 1];
        memcpy(self->gram[j] + 1, self->gram[j - 1], (size_t)j * sizeof(double));
    }
    self->dx[0] = memcpy(room, dx, (size_t)self->size * sizeof *dx);
    self->dr[0] = room + self->size;
    for (int64_t i = 0; i < self->size; i++)
        room[self->size + i] = r[i] - former_r[i];
    for (int j = 0; j <= last; j++)
        self->gram[j][0] = rdg_sum_products(self->team, self->size, self->dr[j], self->dr[0]);
    return RDG_OK;
}

/* Solves the normal equations by Cholesky's method. The weights hold their right side at first. */
static void fit(const rdg_anderson *self, double *weights)
{
    double factor[DEPTH][DEPTH] = {{0}};
    for (int j = 0; j < self->count; j++) {
        for (int k = 0; k <= j; k++) {
            double rest = self->gram[j][k];
            for (int l = 0; l < k; l++)
                rest -= factor[j][l] * factor[k][l];
            if (k < j)
                factor[j][k] = rest / factor[k][k];
            else
                factor[j][j] = rest > DEPENDENT * self->gram[j][j] ? sqrt(rest) : INFINITY;
        }
        for (int k = 0; k < j; k++)
            weights[j] -= factor[j][k] * weights[k];
        weights[j] /= factor[j][j];
    }
    for (int j = self->count - 1; j >= 0; j--) {
        for (int k = j + 1; k < self->count; k++)
            weights[j] -= factor[k][j] * weights[k];
        weights[j] /= factor[j][j];
    }
}

void rdg_anderson_step(const rdg_anderson *self, const double *r, double mixing, double *step)
{
    double weights[DEPTH] = {0};
    for (int j = 0; j < self->count; j++)
        weights[j] = rdg_sum_products(self->team, self->size, self->dr[j], r);
    fit(self, weights);
    for (int64_t i = 0; i < self->size; i++)
        step[i] = mixing * r[i];
    for (int j = 0; j < self->count; j++) {
        const double *dx = self->dx[j], *dr = self->dr[j], weight = weights[j];
        for (int64_t i = 0; i < self->size; i++)
            step[i] -= weight * (dx[i] + mixing * dr[i]);
    }
}

void rdg_anderson_release(rdg_anderson *self)
{
    for (int j = 0; j < DEPTH; j++)
        free(self->dx[j]);
    *self = (rdg_anderson){self->team, .size = self->size};
}
