/* Checks an expression token by token and respells it for muparser, which alone would accept too
 * much: it reads "1,5" as 5, "x=3" as an assignment, and "0 < x < 1" as (0 < x) < 1. */
#include "config/expression/expression.h"

#include "base/spelling.h"
#include "base/text.h"
#include "config/expression/functions.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
#define BLANKS " \t\r\n"
#define VARIABLES "xyzs"

enum {
    MAX_DEPTH = 200,
    EXCERPT = 40 /* bytes shown on either side of a mistake */
};

/* What is open within one pair of parentheses. */
typedef struct level {
    const char *function; /* where its name starts; NULL for plain parentheses */
    int arity;
    int commas;
    int questions;     /* each '?' that still lacks its ':' */
    bool compared;     /* the current operand of && or || holds a comparison */
    const char *split; /* a comma that may be decimal, as in 2,5 */
    bool divides;      /* the current factor follows a / */
    bool spaced;       /* a blank follows some comma */
} level;

typedef struct scanner {
    const char *text, *at;
    const char *token; /* the one before `at` */
    char *out;
    rdg_expression *expression;
    bool after_operand, after_sign;
    int depth;
    level levels[MAX_DEPTH + 1];
    rdg_error *error;
} scanner;

static bool is_one_of(char c, const char *set)
{
    return c && strchr(set, c);
}

static bool continues_character(char c)
{
    return ((unsigned char)c & 0xC0) == 0x80;
}

RDG_PRINTF(2) static void describe(const scanner *s, const char *format, ...)
{
    char cause[RDG_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(cause, sizeof cause, format, arguments) < 0)
        cause[0] = '\0';
    va_end(arguments);

    const char *start = s->at - s->text > EXCERPT ? s->at - EXCERPT : s->text;
    const char *end = s->at + strnlen(s->at, EXCERPT);
    while (start > s->text && continues_character(*start))
        start--;
    while (continues_character(*end))
        end++;
    rdg_describe(s->error, RDG_ERROR_INPUT, "%s (character %d of '%s%.*s%s')", cause,
                 (int)(s->at - s->text) + 1, start > s->text ? "..." : "", (int)(end - start),
                 start, *end ? "..." : "");
}

#define REFUSE(s, ...) (describe(s, __VA_ARGS__), RDG_ERROR_INPUT)

/* Consumes `length` characters, and writes `spelling` for them, or else the same characters. */
static void pass(scanner *s, size_t length, const char *spelling)
{
    s->out = spelling ? stpcpy(s->out, spelling) : stpncpy(s->out, s->at, length);
    s->token = s->at;
    s->at += length;
    s->at += strspn(s->at, BLANKS);
}

static rdg_status refuse_character(const scanner *s)
{
    int length = 1;
    while (continues_character(s->at[length]))
        length++;
    return REFUSE(s, "unexpected '%.*s'%s", length, s->at,
                  (unsigned char)*s->at < 0x80 ? "" : ", which is not an ASCII character");
}

static rdg_status open_level(scanner *s, const char *function, int arity)
{
    if (s->depth == MAX_DEPTH)
        return REFUSE(s, "parentheses are nested more than %d deep", MAX_DEPTH);
    s->levels[++s->depth] = (level){.function = function, .arity = arity};
    pass(s, 1, NULL);
    return RDG_OK;
}

static bool is_variable(const char *name, const char *variables)
{
    if (variables[0] == *RDG_VALUE)
        return strcmp(name, "value") == 0;
    return is_one_of(name[0], variables) && !name[1];
}

static bool is_normal(const char *name, const char *variables)
{
    return name[0] == 'n' && is_one_of(name[1], "xyz") && is_variable(name + 1, variables);
}

static const rdg_constant *find_constant(const char *name, const rdg_scope *scope)
{
    for (int i = 0; i < scope->constant_count; i++)
        if (strcmp(name, scope->constants[i].name) == 0)
            return &scope->constants[i];
    return NULL;
}

static bool is_constant(const char *name, const rdg_scope *scope)
{
    return find_constant(name, scope) || strcmp(name, "pi") == 0 || strcmp(name, "e") == 0;
}

static rdg_status scan_number(scanner *s)
{
    const char *end = s->at + strspn(s->at, DIGITS);
    if (*end == '.')
        end += 1 + strspn(end + 1, DIGITS);
    if (*s->at == '.' && end == s->at + 1)
        return refuse_character(s);
    const char *letter = end;
    if (is_one_of(*letter, "eEdD")) { /* Fortran writes 1d-3 */
        const char *exponent = letter + 1 + is_one_of(letter[1], "+-");
        if (is_one_of(*exponent, DIGITS))
            end = exponent + strspn(exponent, DIGITS);
    }
    if (end > letter && is_one_of(*letter, "dD") &&
        is_constant((char[]){*letter, '\0'}, &s->expression->scope))
        return REFUSE(s, "'%c' is ambiguous here: write e for an exponent, or *%c for the constant",
                      *letter, *letter);
    char *number = s->out;
    const size_t length = (size_t)(end - s->at);
    memcpy(number, s->at, length); /* the program is zero beyond its end */
    if (end > letter)
        number[letter - s->at] = 'e';
    if (isinf(strtod(number, NULL)))
        return REFUSE(s, "the number is too large for double precision");
    s->out += length;
    pass(s, length, "");
    s->after_operand = true;
    return RDG_OK;
}

static rdg_hint suggest_name(const rdg_scope *scope, const char *name, bool called)
{
    static const char *const variables[] = {"x", "y", "z", "s", "value"};
    const char *closest = NULL;
    for (int i = 0; called && rdg_function_name(i); i++)
        closest = rdg_closer_word(name, closest, rdg_function_name(i));
    if (called)
        return rdg_did_you_mean(closest);
    for (int i = 0; i < scope->constant_count; i++)
        closest = rdg_closer_word(name, closest, scope->constants[i].name);
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++)
        if (is_variable(variables[i], scope->variables))
            closest = rdg_closer_word(name, closest, variables[i]);
    closest = scope->has_phi ? rdg_closer_word(name, closest, "phi") : closest;
    closest = rdg_closer_word(name, rdg_closer_word(name, closest, "pi"), "e");

    /* As in xy or pix. */
    char product[RDG_MAX_NAME + 3] = "";
    const int head = (int)strlen(name) - 1;
    memcpy(product, name, (size_t)head);
    if (head > 0 && is_variable(name + head, scope->variables) &&
        (is_variable(product, scope->variables) || is_constant(product, scope))) {
        product[head] = '*';
        product[head + 1] = name[head];
        closest = product;
    }
    return rdg_did_you_mean(closest);
}

static rdg_status refuse_name(const scanner *s, const char *name, bool called)
{
    const char *variables = s->expression->scope.variables;
    if (is_normal(name, VARIABLES) && s->expression->scope.has_normal)
        return REFUSE(s, "the variable '%s' cannot be used: the mesh has no %c axis", name,
                      name[1]);
    if (is_normal(name, variables))
        return REFUSE(s, "unknown name '%s'; the normal is known only in a boundary condition",
                      name);
    if (strcmp(name, "phi") == 0)
        return REFUSE(s, "the potential 'phi' can be used only in the diffusivity, the source, "
                         "the reaction, and Neumann and Robin conditions");
    if (!is_variable(name, VARIABLES))
        return REFUSE(s, "unknown %s '%s'%s", called ? "function" : "name", name,
                      suggest_name(&s->expression->scope, name, called).text);
    if (!variables[0])
        return REFUSE(s, "the variable '%s' cannot be used here: the value must be constant", name);
    if (variables[0] == *RDG_VALUE)
        return REFUSE(s, "the variable '%s' cannot be used here: a map depends on value", name);
    if (variables[0] == 's')
        return REFUSE(s, "the variable '%s' cannot be used here: a grading depends on s", name);
    if (name[0] == 's')
        return REFUSE(s, "the variable 's' belongs to mesh.grading alone");
    return REFUSE(s, "the variable '%s' cannot be used: the mesh has no %s axis", name, name);
}

/* SIN and Pi are sin and pi, unless they are the user's constants. X and E stay unknown: they may
 * be constants that were forgotten. */
static void fold_case(char *name, const rdg_scope *scope)
{
    char lower[RDG_MAX_NAME + 1] = "";
    for (size_t i = 0; name[i]; i++)
        lower[i] = rdg_lower(name[i]);
    if ((rdg_function_arity(lower) != 0 || strcmp(lower, "pi") == 0) && !is_constant(name, scope))
        memcpy(name, lower, strlen(lower) + 1);
}

static rdg_status note_variable(scanner *s, const char *name, bool called)
{
    const rdg_scope *scope = &s->expression->scope;
    const bool normal = scope->has_normal && is_normal(name, scope->variables);
    const bool phi = scope->has_phi && strcmp(name, "phi") == 0;
    if (!normal && !phi && !is_variable(name, scope->variables))
        return refuse_name(s, name, called);
    s->expression->uses_normal |= normal;
    s->expression->uses_phi |= phi;
    s->expression->is_constant = false;
    for (int depth = 0; depth <= s->depth; depth++)
        s->expression->is_smooth &= !s->levels[depth].divides;
    return RDG_OK;
}

/* A named expression is written out, if all its variables are known here. */
static rdg_status insert(scanner *s, const rdg_expression *named, size_t length)
{
    for (const char *end = named->program; (end = strstr(end, "()")); end++) {
        const char *start = end;
        while (start > named->program && is_one_of(start[-1], LETTERS))
            start--;
        char name[sizeof "phi"] = "";
        RDG_TRY(note_variable(s, memcpy(name, start, (size_t)(end - start)), false));
    }
    s->expression->is_smooth &= named->is_smooth;
    s->out = stpcpy(stpcpy(s->out, "("), named->program);
    pass(s, length, ")");
    return RDG_OK;
}

static rdg_status scan_name(scanner *s)
{
    const char *start = s->at;
    const size_t length = strspn(start, LETTERS DIGITS);
    if (length > RDG_MAX_NAME)
        return REFUSE(s, "a name is longer than %d characters", RDG_MAX_NAME);
    char name[RDG_MAX_NAME + 1] = "";
    memcpy(name, start, length);
    fold_case(name, &s->expression->scope);
    const bool called = start[length + strspn(start + length, BLANKS)] == '(';

    const int arity = rdg_function_arity(name);
    if (arity != 0) {
        if (!called)
            return REFUSE(s, "the function '%s' needs parentheses, as in %s(...)", name, name);
        s->expression->is_smooth &= rdg_smooth_function(name, length) != NULL;
        pass(s, length, name);
        return open_level(s, start, arity);
    }
    s->after_operand = true;
    const rdg_constant *own = find_constant(name, &s->expression->scope);
    if (own && own->expression)
        return insert(s, own->expression, length);
    const bool is_number = is_constant(name, &s->expression->scope);
    if (!is_number)
        RDG_TRY(note_variable(s, name, called));
    pass(s, length, name);
    s->out = stpcpy(s->out, is_number ? "" : "()"); /* see create_parser() */
    return RDG_OK;
}

static rdg_status scan_operand(scanner *s)
{
    const bool second_sign = s->after_sign;
    s->after_sign = is_one_of(*s->at, "+-");
    if (s->after_sign) {
        if (second_sign)
            return REFUSE(s, "two signs in a row need parentheses, as in -(-x)");
        pass(s, 1, *s->at == '-' ? "-" : "");
        return RDG_OK;
    }
    if (*s->at == '(')
        return open_level(s, NULL, 1);
    if (is_one_of(*s->at, DIGITS "."))
        return scan_number(s);
    if (is_one_of(*s->at, LETTERS))
        return scan_name(s);
    if (is_one_of(*s->at, "*/^<>=&|?:,)"))
        return REFUSE(s, "a value is missing before '%c'", *s->at);
    return refuse_character(s);
}

static rdg_status end_argument(const scanner *s)
{
    return s->levels[s->depth].questions > 0 ? REFUSE(s, "a '?' lacks its ':'") : RDG_OK;
}

static rdg_status close_level(scanner *s)
{
    const level *inner = &s->levels[s->depth];
    if (s->depth == 0)
        return REFUSE(s, "a ')' has no '(' before it");
    RDG_TRY(end_argument(s));
    if (inner->function && inner->arity != RDG_ANY_ARITY && inner->commas + 1 != inner->arity)
        return REFUSE(s, "'%.*s' takes %d argument%s, not %d",
                      (int)strspn(inner->function, LETTERS DIGITS), inner->function, inner->arity,
                      inner->arity == 1 ? "" : "s", inner->commas + 1);
    if (inner->arity == RDG_ANY_ARITY && inner->split && inner->spaced) {
        s->at = inner->split;
        return REFUSE(s, "a comma is ambiguous: write decimals with a point, or a space after "
                         "each comma between arguments");
    }
    s->depth--;
    pass(s, 1, NULL);
    return RDG_OK;
}

bool rdg_may_be_decimal_comma(const char *before, size_t length, const char *after)
{
    size_t start = length;
    while (start > 0 && rdg_is_digit(before[start - 1]))
        start--;
    return start < length && (start == 0 || !is_one_of(before[start - 1], LETTERS ".")) &&
           rdg_is_digit(*after) && after[strspn(after, DIGITS)] != '.';
}

static rdg_status scan_separator(scanner *s)
{
    level *inner = &s->levels[s->depth];
    if (*s->at == ',') {
        if (!inner->function)
            return REFUSE(s, "a comma only separates a function's arguments; write decimals "
                             "with a point, as in 1.5");
        RDG_TRY(end_argument(s));
        inner->commas++;
        inner->spaced |= is_one_of(s->at[1], BLANKS);
        if (rdg_may_be_decimal_comma(s->text, (size_t)(s->at - s->text), s->at + 1))
            inner->split = s->at;
    } else {
        inner->questions += *s->at == '?' ? 1 : -1;
        if (inner->questions < 0)
            return REFUSE(s, "a ':' has no '?' before it");
    }
    inner->compared = false;
    pass(s, 1, NULL);
    return RDG_OK;
}

static rdg_status scan_comparison(scanner *s)
{
    const size_t length = s->at[1] == '=' ? 2 : 1;
    if (length == 1 && *s->at == '=')
        return REFUSE(s, "'=' is no operator; write == to compare");
    if (length == 1 && *s->at == '!')
        return refuse_character(s);
    if (s->levels[s->depth].compared)
        return REFUSE(s, "comparisons cannot be chained; write a < x && x < b");
    s->levels[s->depth].compared = true;
    pass(s, length, NULL);
    return RDG_OK;
}

static rdg_status refuse_juxtaposition(const scanner *s)
{
    if (rdg_is_digit(*s->token) && rdg_is_digit(*s->at))
        return REFUSE(s, "an operator is missing, or a number has a space in it");
    const char *end = s->at;
    while (is_one_of(end[-1], BLANKS))
        end--;
    const size_t after = *s->at == '(' ? 1 : strspn(s->at, LETTERS DIGITS ".");
    return REFUSE(s, "an operator is missing; a product is written %.*s*%.*s",
                  (int)(end - s->token), s->token, (int)after, s->at);
}

/* Only a whole, positive power is sure to be smooth. */
static void note_operator(scanner *s)
{
    const char *after = s->at + (s->at[0] == '*' && s->at[1] == '*' ? 2 : 1);
    if (*s->at != '^' && after == s->at + 1) {
        s->levels[s->depth].divides = *s->at == '/';
        s->expression->is_smooth &= is_one_of(*s->at, "+-*/,");
        return;
    }
    after += strspn(after, BLANKS);
    const char *rest = after + strspn(after, DIGITS);
    rest += strspn(rest, BLANKS);
    s->expression->is_smooth &=
        rest > after && !is_one_of(*rest, ".^" LETTERS) && strncmp(rest, "**", 2) != 0;
}

static rdg_status scan_operator(scanner *s)
{
    const char c = *s->at;
    if (c == ')')
        return close_level(s);
    s->after_operand = false;
    note_operator(s);
    if (is_one_of(c, ",?:"))
        return scan_separator(s);
    if (is_one_of(c, "<>=!"))
        return scan_comparison(s);
    if (is_one_of(c, "&|")) {
        if (s->at[1] != c)
            return REFUSE(s, "'%c' is no operator; write %c%c", c, c, c);
        s->levels[s->depth].compared = false;
        pass(s, 2, c == '&' ? "&" : "|");
    } else if (c == '*' && s->at[1] == '*') {
        pass(s, 2, "^");
    } else if (is_one_of(c, "+-*/^")) {
        pass(s, 1, NULL);
    } else if (is_one_of(c, LETTERS DIGITS "(")) {
        return refuse_juxtaposition(s);
    } else {
        return refuse_character(s);
    }
    return RDG_OK;
}

/* x becomes x(), and any name may stand for an expression. */
static int64_t room_for(const char *text, const rdg_scope *scope)
{
    const int64_t own = 3 * (int64_t)strlen(text) + 1;
    for (int i = 0; i < scope->constant_count; i++)
        if (scope->constants[i].expression && strstr(text, scope->constants[i].name))
            return own + (int64_t)2 * RDG_MAX_PROGRAM;
    return own;
}

rdg_status rdg_expression_translate(rdg_pool *pool, const char *text, rdg_expression *expression,
                                    rdg_error *error)
{
    char *plain = NULL;
    RDG_POOL_NEW(pool, plain, (int64_t)strlen(text) + 1, error);
    memcpy(plain, text, strlen(text) + 1);
    rdg_plain_typography(plain);
    scanner s = {.text = plain,
                 .token = plain,
                 .at = plain + strspn(plain, BLANKS),
                 .expression = expression,
                 .error = error};
    if (!*s.at)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "the expression is empty");
    RDG_POOL_NEW(pool, s.out, room_for(plain, &expression->scope), error);
    expression->program = s.out;
    expression->is_constant = expression->is_smooth = true;
    while (*s.at) {
        RDG_TRY(s.after_operand ? scan_operator(&s) : scan_operand(&s));
        if (s.out - expression->program > RDG_MAX_PROGRAM)
            return REFUSE(&s, "the expression is too long, with its named parts written out; name "
                              "its numbers as constants, or give the data as a file");
    }
    if (!s.after_operand)
        return REFUSE(&s, "a value is missing at the end");
    if (s.depth > 0)
        return REFUSE(&s, "a '(' is never closed");
    return end_argument(&s);
}

rdg_status rdg_check_constant_name(const char *name, rdg_error *error)
{
    const size_t length = strlen(name);
    if (!is_one_of(name[0], LETTERS) || strspn(name, LETTERS DIGITS) != length ||
        length > RDG_MAX_NAME)
        return RDG_FAIL(
            error, RDG_ERROR_INPUT,
            "a name is up to %d ASCII letters, digits and '_', and starts with no digit",
            RDG_MAX_NAME);
    if (rdg_function_arity(name) != 0)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "'%s' is a function; choose another name", name);
    if (is_variable(name, VARIABLES) || is_constant(name, &(rdg_scope){0}))
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "the names x, y, z, s, pi and e are reserved; choose another");
    return RDG_OK;
}
