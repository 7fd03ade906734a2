/* Problem data as the user gives it, and its values at the nodes. */
#ifndef RDG_PROBLEM_SAMPLING_DATUM_H
#define RDG_PROBLEM_SAMPLING_DATUM_H

#include "mesh/mesh.h"

typedef enum rdg_datum_kind {
    RDG_DATUM_CONSTANT,
    RDG_DATUM_FUNCTION,
    RDG_DATUM_CELLS,   /* a grid of piecewise constant cells over the whole domain */
    RDG_DATUM_POINTS,  /* a grid that includes both ends, interpolated linearly */
    RDG_DATUM_ARRAY,   /* a plain array of this rank's nodes, or of those on a boundary */
    RDG_DATUM_TENSOR,  /* a diffusivity with a datum for each entry */
    RDG_DATUM_SAMPLED, /* what an earlier sampling on the same nodes gave */
    RDG_DATUM_FORMULA  /* it depends on phi: see problem/nonlinear/terms.h */
} rdg_datum_kind;

/* Reads a window of a grid, x running fastest. Refuses values that are not finite. */
typedef rdg_status (*rdg_grid_reader)(void *context, const int64_t first[RDG_AXES],
                                      const int64_t count[RDG_AXES], double *values,
                                      rdg_error *error);

/* Evaluates at all combinations of `counts` coordinates along x, y and z, x running fastest. */
typedef rdg_status (*rdg_lattice_function)(void *context, const int64_t *counts,
                                           const double *const *coordinates, double *values,
                                           rdg_error *error);

/* All zero bytes is the constant 0. A datum owns nothing. */
typedef struct rdg_datum {
    rdg_datum_kind kind;
    double constant;
    rdg_function function;
    rdg_lattice_function on_lattice; /* the same function, if it is known to be smooth; or NULL */
    bool takes_normal;    /* each point is followed by the outward normal of its boundary */
    bool serial;          /* only the sampling thread may call the function */
    const double *values; /* of an array, or as sampled */
    rdg_grid_reader read;
    int64_t grid_size[RDG_AXES];             /* along x, y, z; 1 beyond the dimension */
    rdg_bounds frame;                        /* that the grid covers, on a curved mesh */
    int file;                                /* a grid's number among the problem's data files */
    const struct rdg_datum *entries;         /* of a tensor, row by row */
    const struct rdg_datum *parts;           /* of a formula. Its function's points consist of */
    int part_count;                          /* their values, and then of phi. */
    const struct rdg_anisotropy *anisotropy; /* that a diffusivity keeps from an earlier problem */
    void *context;
    const char *origin; /* starts every message, as in "case.yaml:7: problem.source" */
} rdg_datum;

/* Of a scalar, or of a tensor in that dimension. */
bool rdg_depends_on_phi(const rdg_datum *datum, int dimension);

/* Turns a function of the position into a formula, each of whose points is followed by phi. */
void rdg_append_phi(rdg_datum *datum);

typedef struct rdg_bound_formula {
    rdg_datum formula;
    double phi;
} rdg_bound_formula;

/* The reverse: a formula at a constant phi, as a function of the position. It points to `bound`. */
rdg_datum rdg_bind_formula(rdg_bound_formula *bound);

static inline bool rdg_is_grid(const rdg_datum *datum)
{
    return datum->kind == RDG_DATUM_CELLS || datum->kind == RDG_DATUM_POINTS;
}

/* The cells of a grid along an axis, or the gaps between its points. */
static inline int64_t rdg_grid_intervals(const rdg_datum *datum, int axis)
{
    return datum->grid_size[axis] - (datum->kind == RDG_DATUM_POINTS);
}

typedef enum rdg_range {
    RDG_ANY_SIGN,
    RDG_NOT_NEGATIVE,
    RDG_POSITIVE,
    RDG_ANY_VALUE /* for a part of a formula, whose pole another part may cancel */
} rdg_range;

/* What a value must be and is not, as in "must be positive"; NULL if it is finite and in range. */
const char *rdg_range_violation(rdg_range range, double value);

/* Refuses a datum with the coordinates of a point: "<origin>: <complaint> at x = 0, y = 1". */
rdg_status rdg_refuse_at(const rdg_datum *datum, const char *complaint, int dimension,
                         const double point[RDG_AXES], rdg_error *error);

/* Fills a field. Each node takes the limit from inside its own element. A value that is not finite
 * or not in the range is refused with its coordinates. Not collective. For a grid, see
 * problem/sampling/resample.h. */
rdg_status rdg_sample_field(const rdg_mesh *mesh, const rdg_datum *datum, rdg_range range,
                            double *field, rdg_error *error);

/* Some of this rank's elements. Without a list, the first `count`. */
typedef struct rdg_selection {
    int64_t count;
    int64_t *elements;
} rdg_selection;

static inline int64_t rdg_selected(const rdg_selection *selection, int64_t k)
{
    return selection->elements ? selection->elements[k] : k;
}

/* Likewise in those elements alone. */
rdg_status rdg_sample_elements(const rdg_mesh *mesh, rdg_selection selection,
                               const rdg_datum *datum, rdg_range range, double *field,
                               rdg_error *error);

/* Likewise on this rank's faces of a boundary, at the nodes of `basis`: [face][node]. On a curved
 * mesh that must be the mesh's own basis. */
rdg_status rdg_sample_boundary(const rdg_mesh *mesh, const rdg_basis *basis, int boundary,
                               const rdg_datum *datum, rdg_range range, double *values,
                               rdg_error *error);

#endif
