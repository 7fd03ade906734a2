/* The data that depend on phi. A *term* is one such formula, on the nodes where it holds. What it
 * takes from the position is sampled once, so a term can be evaluated quickly for any phi.
 *
 * The values of phi come as an *iterate*: a field, and after it phi^ on each boundary that has a
 * formula or floats. */
#ifndef RDG_PROBLEM_NONLINEAR_TERMS_H
#define RDG_PROBLEM_NONLINEAR_TERMS_H

#include "base/tables.h"
#include "problem/spec.h"

typedef struct rdg_term {
    rdg_datum formula; /* without a function, its one part is its value */
    rdg_quantity quantity;
    int boundary; /* or RDG_WHOLE_DOMAIN */
    int entry;    /* of a tensor, whose d^2 terms follow each other; else -1 */
    int64_t count;
    int64_t *nodes;    /* their places in an iterate */
    double *arguments; /* [node][the parts, and phi] */
    double *values;    /* at the last iterate that was accepted */
    double *trial;     /* at the last that was tried */
    double poles[2];   /* in phi, below and above the iterate; NaN until a step has met one */
    double largest;    /* magnitude of the values, on all ranks */
} rdg_term;

typedef struct rdg_terms {
    const rdg_mesh *mesh;
    int64_t size;         /* of an iterate */
    int64_t *first_trace; /* of each boundary in an iterate; 0 if it has none */
    RDG_LIST(rdg_term) all;
} rdg_terms;

/* The number of arguments at each node. */
static inline int64_t rdg_term_width(const rdg_term *term)
{
    return term->formula.part_count + 1;
}

/* Whether the term adds to the right side, as f and g do. */
static inline bool rdg_is_gain(const rdg_term *term)
{
    return term->quantity == RDG_SOURCE || term->quantity == RDG_SIDE_VALUE;
}

/* Not collective. The formulas' contexts must outlive the terms. Release those even after a
 * failure. */
rdg_status rdg_sample_terms(const rdg_mesh *mesh, const rdg_problem_spec *spec, rdg_terms *terms,
                            rdg_error *error);
void rdg_terms_release(rdg_terms *terms);

/* Appends a term like `model`, with room for its count of nodes. */
rdg_status rdg_add_term(rdg_terms *terms, rdg_term model, rdg_error *error);

/* Collective. Fills in the trial values. */
rdg_status rdg_evaluate_terms(const rdg_terms *terms, const double *iterate, rdg_error *error);

/* Whether the trial value at the term's k-th node can be used. If not, `fault` says why, unless it
 * is NULL. A tensor is judged as a whole by its last term. */
bool rdg_trial_is_valid(const rdg_terms *terms, const rdg_term *term, int64_t k, rdg_error *fault);

/* The index into a field of a term's k-th node. */
int64_t rdg_term_index(const rdg_terms *terms, const rdg_term *term, int64_t k);

#endif
