/* Nodal polynomials on the reference interval [-1, 1]. Matrices are dense and row-major. */
#ifndef RDG_MESH_BASIS_H
#define RDG_MESH_BASIS_H

enum {
    RDG_MAX_DEGREE = 15,
    RDG_MAX_NODES = RDG_MAX_DEGREE + 4 /* projected boundary data is sampled at degree p + 3 */
};

/* Lagrange polynomials on the Gauss-Lobatto nodes. With W = diag(weights), the derivative matrix
 * sums by parts: W D + (W D)' = diag(-1, 0, ..., 0, 1). */
typedef struct rdg_basis {
    int degree;
    int n; /* nodes: degree + 1 */
    double nodes[RDG_MAX_NODES];
    double weights[RDG_MAX_NODES];
    double barycentric[RDG_MAX_NODES];                /* 1 / prod (x_j - x_k) over k != j */
    double derivative[RDG_MAX_NODES * RDG_MAX_NODES]; /* n x n */
} rdg_basis;

void rdg_basis_init(rdg_basis *basis, int degree);

/* The n Gauss-Legendre nodes and their weights. */
void rdg_gauss_rule(int n, double *nodes, double *weights);

double rdg_legendre(int degree, double x);

/* The values at x of the n Lagrange polynomials on `nodes`. */
void rdg_lagrange(int n, const double *nodes, double x, double *values);

/* The count x n matrix that takes values at `nodes` to values at `points`. */
void rdg_interpolation(int n, const double *nodes, int count, const double *points, double *matrix);

static inline int rdg_power(int base, int exponent)
{
    int power = 1;
    for (int k = 0; k < exponent; k++)
        power *= base;
    return power;
}

/* Applies a rows x columns matrix along the middle axis of an (outer, columns, inner) array. */
void rdg_axis_apply(int outer, int inner, int rows, int columns, const double *matrix,
                    const double *in, double *out);

/* Applies a rows x columns matrix along each axis of an element's values. Returns the result, which
 * lies in one of the two halves of `room`. Each of those has `half` doubles. */
const double *rdg_tensor_apply(int dimension, int rows, int columns, const double *const *matrices,
                               const double *values, double *room, int half);

#endif
