#include "mesh/basis.h"

#include <math.h>

enum {
    NEWTON_STEPS = 12 /* from the Chebyshev points, five reach rounding */
};

/* Extended precision, so that nodes and matrices are right to the last digit of a double. */
typedef struct legendre_value {
    long double value, slope;
} legendre_value;

static legendre_value legendre(int degree, long double x)
{
    long double previous = 0;
    legendre_value p = {.value = 1};
    for (int k = 1; k <= degree; k++) {
        const long double next = ((2 * k - 1) * x * p.value - (k - 1) * previous) / k;
        p.slope = k * p.value + x * p.slope;
        previous = p.value;
        p.value = next;
    }
    return p;
}

double rdg_legendre(int degree, double x)
{
    return (double)legendre(degree, x).value;
}

/* The i-th root of (1 - x^2) P_p', whose derivative is -p (p + 1) P_p. */
static long double lobatto_node(int p, int i)
{
    long double x = sin(M_PI * (2 * i - p) / (2 * p));
    for (int step = 0; step < NEWTON_STEPS; step++) {
        const legendre_value at = legendre(p, x);
        x += (1 - x * x) * at.slope / (p * (p + 1) * at.value);
    }
    return x;
}

void rdg_basis_init(rdg_basis *basis, int degree)
{
    const int n = degree + 1;
    *basis = (rdg_basis){.degree = degree, .n = n};
    long double x[RDG_MAX_NODES], p[RDG_MAX_NODES];
    for (int i = 0; i < n; i++) {
        x[i] = lobatto_node(degree, i);
        p[i] = legendre(degree, x[i]).value;
        basis->nodes[i] = (double)x[i];
        basis->weights[i] = (double)(2 / (degree * n * p[i] * p[i]));
    }
    for (int i = 0; i < n; i++) {
        long double product = 1;
        for (int j = 0; j < n; j++)
            if (i != j) {
                basis->derivative[i * n + j] = (double)(p[i] / (p[j] * (x[i] - x[j])));
                product *= basis->nodes[i] - (long double)basis->nodes[j];
            }
        basis->barycentric[i] = (double)(1 / product);
    }
    basis->derivative[0] = -degree * n / 4.0;
    basis->derivative[n * n - 1] = degree * n / 4.0;
}

void rdg_gauss_rule(int n, double *nodes, double *weights)
{
    for (int i = 0; i < n; i++) {
        long double x = sin(M_PI * (2 * i + 1 - n) / (2 * n + 1));
        for (int step = 0; step < NEWTON_STEPS; step++) {
            const legendre_value at = legendre(n, x);
            x -= at.value / at.slope;
        }
        const long double slope = legendre(n, x).slope;
        nodes[i] = (double)x;
        weights[i] = (double)(2 / ((1 - x * x) * slope * slope));
    }
}

void rdg_lagrange(int n, const double *nodes, double x, double *values)
{
    for (int j = 0; j < n; j++) {
        double numerator = 1, denominator = 1;
        for (int k = 0; k < n; k++)
            if (k != j) {
                numerator *= x - nodes[k];
                denominator *= nodes[j] - nodes[k];
            }
        values[j] = numerator / denominator;
    }
}

void rdg_interpolation(int n, const double *nodes, int count, const double *points, double *matrix)
{
    for (int i = 0; i < count; i++, matrix += n)
        rdg_lagrange(n, nodes, points[i], matrix);
}

void rdg_axis_apply(int outer, int inner, int rows, int columns, const double *matrix,
                    const double *in, double *out)
{
    for (int slab = 0; slab < outer; slab++)
        for (int i = 0; i < rows; i++)
            for (int k = 0; k < inner; k++) {
                double sum = 0;
                for (int j = 0; j < columns; j++)
                    sum += matrix[i * columns + j] * in[(slab * columns + j) * inner + k];
                out[(slab * rows + i) * inner + k] = sum;
            }
}

const double *rdg_tensor_apply(int dimension, int rows, int columns, const double *const *matrices,
                               const double *values, double *room, int half)
{
    for (int a = 0; a < dimension; a++) {
        double *next = a % 2 ? room + half : room;
        rdg_axis_apply(rdg_power(columns, dimension - 1 - a), rdg_power(rows, a), rows, columns,
                       matrices[a], values, next);
        values = next;
    }
    return values;
}
