/* Taking a program apart at its operators. Declared in config/expression/expression.h. */
#include "base/memory.h"
#include "base/text.h"
#include "config/expression/expression.h"

#include <stdio.h>
#include <string.h>

static bool is_in_name(char c)
{
    return c == '_' || rdg_is_digit(c) || (rdg_lower(c) >= 'a' && rdg_lower(c) <= 'z');
}

/* Whether the sign at `at` stands between two operands, and not in a number such as 1e-3. */
static bool is_binary(const char *first, const char *at)
{
    if (at == first || !(is_in_name(at[-1]) || at[-1] == ')' || at[-1] == '.'))
        return false;
    const char *word = at;
    while (word > first && (is_in_name(word[-1]) || word[-1] == '.'))
        word--;
    return (at[-1] != 'e' && at[-1] != 'E') || !(rdg_is_digit(*word) || *word == '.');
}

const char *rdg_last_operator(const char *first, const char *end, const char *signs)
{
    const char *found = NULL;
    int depth = 0;
    for (const char *at = first; at < end; at++) {
        depth += (*at == '(') - (*at == ')');
        if (depth == 0 && strchr(signs, *at) && (!strchr("+-", *at) || is_binary(first, at)))
            found = at;
    }
    return found;
}

typedef struct splitter {
    rdg_pool *pool;
    const rdg_expression *whole;
    rdg_expression *parts;
    int count;
    char *out;
    rdg_error *error;
} splitter;

/* Only a variable is followed by empty parentheses. */
static bool holds(const char *first, const char *end, const char *word)
{
    const char *found = strstr(first, word);
    return found && found < end;
}

static void copy(splitter *job, const char *first, const char *end)
{
    job->out = stpncpy(job->out, first, (size_t)(end - first));
}

static rdg_status take_out(splitter *job, const char *first, const char *end)
{
    const size_t length = (size_t)(end - first);
    int k = 0;
    while (k < job->count && (strncmp(job->parts[k].program, first, length) != 0 ||
                              job->parts[k].program[length] != '\0'))
        k++;
    if (k == job->count) {
        job->parts[job->count++] = *job->whole;
        job->parts[k].uses_phi = false;
        RDG_TRY(rdg_pool_copy(job->pool, first, length, &job->parts[k].program, job->error));
    }
    job->out += snprintf(job->out, RDG_PART_CALL, "s(%d)", k);
    return RDG_OK;
}

/* A stretch with the phi in it falls into two at the operator that binds least. */
static const char *weakest_operator(const char *first, const char *end)
{
    static const char *const levels[] = {"|", "&", "<>=!", "+-", "*/"};
    const char *found = NULL;
    for (size_t k = 0; !found && k < sizeof levels / sizeof *levels; k++)
        found = rdg_last_operator(first, end, levels[k]);
    if (found || *first == '-')
        return found ? found : first;
    for (const char *power = end; (power = rdg_last_operator(first, power, "^"));)
        found = power; /* it binds to the right */
    return found;
}

static bool is_small_number(const char *first, const char *end)
{
    return end - first == 1 && rdg_is_digit(*first);
}

/* NOLINTNEXTLINE(misc-no-recursion): the syntax limits the depth */
static rdg_status split(splitter *job, const char *first, const char *end)
{
    while (first < end) {
        const char *sign = NULL;
        for (const char *at = end; (at = rdg_last_operator(first, at, ",?:"));)
            sign = at;
        if (!sign && !holds(first, end, "phi()") && holds(first, end, "()"))
            return take_out(job, first, end);
        if (!sign && (!holds(first, end, "phi()") || end - first == strlen("phi()")))
            break;
        sign = sign ? sign : weakest_operator(first, end);
        if (sign && *sign == '^' && is_small_number(sign + 1, end)) { /* far quicker than pow() */
            job->out = stpcpy(job->out, "x(");
            RDG_TRY(split(job, first, sign));
            job->out = stpcpy(job->out, (char[]){',', sign[1], ')', '\0'});
            first = end;
        } else if (sign) {
            const char *start = sign - (sign > first && strchr("<>=!", sign[-1]));
            RDG_TRY(split(job, first, start));
            copy(job, start, sign + 1);
            first = sign + 1;
        } else { /* a call, or mere parentheses */
            const char *inner = strchr(first, '(') + 1;
            copy(job, first, inner);
            RDG_TRY(split(job, inner, end - 1));
            first = end - 1;
        }
    }
    copy(job, first, end);
    return RDG_OK;
}

rdg_status rdg_expression_split(rdg_pool *pool, rdg_expression *expression, rdg_expression **parts,
                                rdg_error *error)
{
    const char *program = expression->program;
    int variables = 0;
    for (const char *at = program; (at = strstr(at, "()")); at++)
        variables++;
    splitter job = {pool, expression, .error = error};
    RDG_POOL_NEW(pool, job.parts, variables, error);
    RDG_POOL_NEW(pool, job.out, 3 * (int64_t)strlen(program) + (int64_t)RDG_PART_CALL * variables,
                 error);
    const char *rest = job.out;
    RDG_TRY(split(&job, program, program + strlen(program)));
    expression->program = rest;
    expression->is_split = true;
    expression->part_count = job.count;
    *parts = job.parts;
    return RDG_OK;
}
