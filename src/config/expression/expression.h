/* Expressions of coordinates and constants, evaluated by muparser. Messages give the cause alone:
 * the caller knows the place. */
#ifndef RDG_CONFIG_EXPRESSION_EXPRESSION_H
#define RDG_CONFIG_EXPRESSION_EXPRESSION_H

#include "config/pool.h"

typedef struct rdg_constant {
    const char *name;
    double value;
    const struct rdg_expression *expression; /* in place of the value, if it has variables */
} rdg_constant;

#define RDG_VALUE "_"

typedef struct rdg_scope {
    const char *variables; /* one letter for each coordinate of a point: "xy", "s" or "";
                            * or RDG_VALUE, which expressions spell as value */
    const rdg_constant *constants;
    int constant_count;
    bool has_normal; /* nx, ny and nz are known too, as far as those axes are */
    bool has_phi;
} rdg_scope;

typedef struct rdg_expression {
    rdg_scope scope;     /* its arrays must outlive the expression */
    const char *program; /* the text as muparser gets it */
    bool is_constant;    /* no variable occurs in it */
    bool is_smooth;      /* it can have no jump, pole or edge of its domain */
    bool uses_normal;    /* each point is then followed by its three components */
    bool uses_phi;       /* it must then be split before it is evaluated */
    bool is_split;
    int part_count;
    double value; /* if it is constant; need not be finite */
} rdg_expression;

rdg_status rdg_expression_compile(rdg_pool *pool, const char *text, const rdg_scope *scope,
                                  rdg_expression *expression, rdg_error *error);

/* An rdg_function whose context is an rdg_expression. Any number of threads may call it at once. */
rdg_status rdg_expression_evaluate(void *expression, int64_t count, const double *points,
                                   double *values, rdg_error *error);

/* Likewise an rdg_lattice_function, for a smooth expression of x, y and z. */
rdg_status rdg_expression_on_lattice(void *expression, const int64_t *counts,
                                     const double *const *coordinates, double *values,
                                     rdg_error *error);

/* Takes out the parts that depend on the position alone, which need only be evaluated once. A point
 * of the expression then consists of the values of those parts, and of phi. */
rdg_status rdg_expression_split(rdg_pool *pool, rdg_expression *expression, rdg_expression **parts,
                                rdg_error *error);

/* Refuses what is no name, and the names that expressions know by themselves. */
rdg_status rdg_check_constant_name(const char *name, rdg_error *error);

/* Whether a comma after the first `length` bytes of `before`, and right before `after`, would lie
 * between two whole numbers, as in 2,5. */
bool rdg_may_be_decimal_comma(const char *before, size_t length, const char *after);

/* Between the files of this folder. */

enum {
    RDG_MAX_PROGRAM = 19990, /* just below muparser's limit */
    RDG_MAX_NAME = 100,
    RDG_PART_CALL = 16 /* room for "s(12)", which stands for a part */
};

/* In a stretch of a program, the last of these signs that is outside all parentheses and stands
 * between two operands; or NULL. */
const char *rdg_last_operator(const char *first, const char *end, const char *signs);

/* Checks the syntax, and fills in the program and what is known of it. */
rdg_status rdg_expression_translate(rdg_pool *pool, const char *text, rdg_expression *expression,
                                    rdg_error *error);

#endif
