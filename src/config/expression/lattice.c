/* An expression on a lattice of points. Its sums, products and calls are taken apart, and each part
 * is evaluated only along the axes that it depends on. Declared in config/expression/expression.h.
 */
#include "base/memory.h"
#include "config/expression/expression.h"
#include "config/expression/functions.h"

#include <string.h>

enum {
    AXES = 3,
    MOST_PARTS = 64 /* each costs a parser */
};

typedef struct walk {
    const rdg_expression *expression;
    const int64_t *counts;
    const double *const *coordinates;
    int parts;
    rdg_error *error;
} walk;

/* Values on the lattice, with a count of 1 along the axes that they do not depend on. */
typedef struct table {
    int64_t count[AXES];
    double *values;
} table;

/* The operator that is applied last, if it is one of + - * /; else NULL. */
static const char *last_operator(const char *first, const char *end)
{
    const char *sum = rdg_last_operator(first, end, "+-");
    return sum ? sum : rdg_last_operator(first, end, "*/");
}

static bool is_enclosed(const char *first, const char *end)
{
    int depth = 0;
    for (const char *at = first; at + 1 < end; at++)
        if ((depth += (*at == '(') - (*at == ')')) == 0)
            return false;
    return *first == '(';
}

static rdg_status evaluate_text(const walk *job, const char *text, double **points, table *out)
{
    for (int a = 0; a < AXES; a++) /* only a variable is followed by empty parentheses */
        out->count[a] =
            strstr(text, (char[]){(char)('x' + a), '(', ')', '\0'}) ? job->counts[a] : 1;
    const int64_t count = out->count[0] * out->count[1] * out->count[2];
    RDG_NEW(out->values, count, job->error);
    RDG_NEW(*points, AXES * count, job->error);
    double *point = *points;
    for (int64_t k = 0; k < out->count[2]; k++)
        for (int64_t j = 0; j < out->count[1]; j++)
            for (int64_t i = 0; i < out->count[0]; i++) {
                *point++ = job->coordinates[0][i];
                *point++ = job->coordinates[1][j];
                *point++ = job->coordinates[2][k];
            }
    rdg_expression part = *job->expression;
    part.program = text;
    return rdg_expression_evaluate(&part, count, *points, out->values, job->error);
}

static rdg_status evaluate_whole(const walk *job, const char *first, const char *end, table *out)
{
    char *text = NULL;
    double *points = NULL;
    RDG_NEW(text, end - first + 1, job->error);
    const rdg_status status =
        evaluate_text(job, memcpy(text, first, (size_t)(end - first)), &points, out);
    RDG_FREE(text, points);
    return status;
}

static const double *row_of(const table *of, int64_t j, int64_t k)
{
    return of->values + (k % of->count[2] * of->count[1] + j % of->count[1]) * of->count[0];
}

static void combine(char operation, const table *left, const table *right, const table *out)
{
    const int64_t left_step = left->count[0] > 1, right_step = right->count[0] > 1;
    double *value = out->values;
    for (int64_t k = 0; k < out->count[2]; k++)
        for (int64_t j = 0; j < out->count[1]; j++) {
            const double *a = row_of(left, j, k), *b = row_of(right, j, k);
            for (int64_t i = 0; i < out->count[0]; i++, a += left_step, b += right_step)
                *value++ = operation == '*'   ? *a * *b
                           : operation == '+' ? *a + *b
                           : operation == '-' ? *a - *b
                                              : *a / *b;
        }
}

/* The caller frees the values, even after a failure. */
static rdg_status evaluate_part(walk *job, const char *first, const char *end, table *out)
{
    while (is_enclosed(first, end))
        first++, end--;
    const char *operation = ++job->parts < MOST_PARTS ? last_operator(first, end) : NULL;
    const char *argument = first + strcspn(first, "(");
    const muFun1_t function = !operation && argument < end && is_enclosed(argument, end)
                                  ? rdg_smooth_function(first, (size_t)(argument - first))
                                  : NULL;
    if (function) {
        RDG_TRY(evaluate_part(job, argument, end, out));
        for (int64_t i = 0, count = out->count[0] * out->count[1] * out->count[2]; i < count; i++)
            out->values[i] = function(out->values[i]);
        return RDG_OK;
    }
    if (!operation)
        return evaluate_whole(job, first, end, out);
    table left = {0}, right = {0};
    rdg_status status = evaluate_part(job, first, operation, &left);
    if (status == RDG_OK)
        status = evaluate_part(job, operation + 1, end, &right);
    for (int a = 0; a < AXES; a++)
        out->count[a] = left.count[a] > right.count[a] ? left.count[a] : right.count[a];
    if (status == RDG_OK)
        out->values =
            rdg_allocate(out->count[0] * out->count[1] * out->count[2], sizeof(double), job->error);
    if (out->values)
        combine(*operation, &left, &right, out);
    RDG_FREE(left.values, right.values);
    return status == RDG_OK && !out->values ? RDG_ERROR_MEMORY : status;
}

rdg_status rdg_expression_on_lattice(void *expression, const int64_t *counts,
                                     const double *const *coordinates, double *values,
                                     rdg_error *error)
{
    walk job = {expression, counts, coordinates, 0, error};
    const char *program = job.expression->program;
    table whole = {0};
    const rdg_status status = evaluate_part(&job, program, program + strlen(program), &whole);
    if (status == RDG_OK)
        combine('*', &whole, &(table){{1, 1, 1}, &(double){1}},
                &(table){{counts[0], counts[1], counts[2]}, values});
    free(whole.values);
    return status;
}
