#include "config/expression.h"

#include <math.h>
#include <muParserDLL.h>
#include <string.h>

enum {
    COORDINATES = 3,
    PRECEDENCE_OR = 1, /* on muparser's scale, below the comparisons */
    PRECEDENCE_AND = 2
};

/* None of these may turn a NaN that matters into a number: it would pass for valid data. */

static double sign(double x)
{
    return isnan(x) ? x : (x > 0) - (x < 0);
}

static double choose(double condition, double if_true, double if_false)
{
    if (isnan(condition))
        return condition;
    return condition != 0 ? if_true : if_false;
}

static double both(double a, double b)
{
    return choose(a, choose(b, 1, 0), 0);
}

static double either(double a, double b)
{
    return choose(a, 1, choose(b, 1, 0));
}

static double smallest(const double *values, int count)
{
    double result = values[0];
    for (int i = 1; i < count; i++)
        if (values[i] < result || isnan(values[i]))
            result = values[i];
    return result;
}

static double largest(const double *values, int count)
{
    double result = values[0];
    for (int i = 1; i < count; i++)
        if (values[i] > result || isnan(values[i]))
            result = values[i];
    return result;
}

/* lgamma() itself writes to a global. */
static double log_gamma(double x)
{
    int sign_of_gamma = 0;
    return lgamma_r(x, &sign_of_gamma);
}

typedef struct function {
    const char *name;
    muFun1_t one;
    muFun2_t two;
    muFun3_t three;
    muMultFun_t many;
} function;

/* These replace muparser's own, some of which lose digits (asinh) or hide a NaN (min). */
static const function FUNCTIONS[] = {
    {"sin", .one = sin},          {"cos", .one = cos},       {"tan", .one = tan},
    {"asin", .one = asin},        {"acos", .one = acos},     {"atan", .one = atan},
    {"sinh", .one = sinh},        {"cosh", .one = cosh},     {"tanh", .one = tanh},
    {"asinh", .one = asinh},      {"acosh", .one = acosh},   {"atanh", .one = atanh},
    {"exp", .one = exp},          {"exp2", .one = exp2},     {"expm1", .one = expm1},
    {"log", .one = log},          {"ln", .one = log},        {"log2", .one = log2},
    {"log10", .one = log10},      {"log1p", .one = log1p},   {"sqrt", .one = sqrt},
    {"cbrt", .one = cbrt},        {"abs", .one = fabs},      {"fabs", .one = fabs},
    {"sign", .one = sign},        {"floor", .one = floor},   {"ceil", .one = ceil},
    {"round", .one = round},      {"rint", .one = rint},     {"trunc", .one = trunc},
    {"erf", .one = erf},          {"erfc", .one = erfc},     {"tgamma", .one = tgamma},
    {"lgamma", .one = log_gamma}, {"atan2", .two = atan2},   {"pow", .two = pow},
    {"hypot", .two = hypot},      {"fmod", .two = fmod},     {"copysign", .two = copysign},
    {"if", .three = choose},      {"min", .many = smallest}, {"max", .many = largest},
    {"fmin", .many = smallest},   {"fmax", .many = largest}, {.name = NULL}};

const char *rdg_function_name(int index)
{
    return FUNCTIONS[index].name;
}

int rdg_function_arity(const char *name)
{
    for (const function *f = FUNCTIONS; f->name; f++) {
        if (strcmp(f->name, name) != 0)
            continue;
        if (f->many)
            return RDG_ANY_ARITY;
        return f->one ? 1 : f->two ? 2 : 3;
    }
    return 0;
}

static void define_function(muParserHandle_t parser, const function *f)
{
    if (f->one)
        mupDefineFun1(parser, f->name, f->one, true);
    else if (f->two)
        mupDefineFun2(parser, f->name, f->two, true);
    else if (f->three)
        mupDefineFun3(parser, f->name, f->three, true);
    else
        mupDefineMultFun(parser, f->name, f->many, false);
}

static double coordinate(void *value)
{
    return *(const double *)value;
}

/* Coordinates are functions without arguments, not muparser's variables. Its optimiser would
 * multiply out k*(x - a), and so lose the digits that a thin layer or a far-off domain needs. */
static muParserHandle_t create_parser(const rdg_expression *expression, double *point)
{
    const rdg_scope *scope = &expression->scope;
    muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
    mupClearFun(parser);
    mupClearConst(parser);
    for (const function *f = FUNCTIONS; f->name; f++)
        if (strstr(expression->program, f->name))
            define_function(parser, f);
    /* Its own && and || truncate constant operands to integers. */
    mupDefineOprt(parser, "&", both, PRECEDENCE_AND, muOPRT_ASCT_LEFT, true);
    mupDefineOprt(parser, "|", either, PRECEDENCE_OR, muOPRT_ASCT_LEFT, true);
    mupDefineConst(parser, "pi", M_PI);
    mupDefineConst(parser, "e", M_E);
    for (int i = 0; i < scope->constant_count; i++)
        if (strstr(expression->program, scope->constants[i].name))
            mupDefineConst(parser, scope->constants[i].name, scope->constants[i].value);
    for (int i = 0; scope->variables[i]; i++) {
        const char name[] = {scope->variables[i], '\0'};
        if (!expression->is_constant) /* a constant may have taken the name of value */
            mupDefineFunUserData0(parser, *name == *RDG_VALUE ? "value" : name, coordinate,
                                  &point[i], false);
    }
    mupSetExpr(parser, expression->program);
    return parser;
}

/* A parser holds the state of an evaluation, so each call makes its own. */
rdg_status rdg_expression_evaluate(void *expression, int64_t count, const double *points,
                                   double *values, rdg_error *error)
{
    double point[COORDINATES] = {0};
    muParserHandle_t parser = create_parser(expression, point);
    bool failed = mupError(parser);
    for (int64_t i = 0; i < count && !failed; i++) {
        memcpy(point, points + COORDINATES * i, sizeof point);
        values[i] = mupEval(parser);
        failed = mupError(parser);
    }
    /* Its messages pass through one static buffer, which threads would share. */
    const int code = mupGetErrorCode(parser);
    mupRelease(parser);
    if (failed)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "muparser refuses the expression with code %d",
                        code);
    return RDG_OK;
}

rdg_status rdg_expression_compile(rdg_pool *pool, const char *text, const rdg_scope *scope,
                                  rdg_expression *expression, rdg_error *error)
{
    *expression = (rdg_expression){.scope = *scope};
    RDG_TRY(rdg_expression_translate(pool, text, expression, error));
    /* Most are plain numbers, of which a list may have too many to make a parser for each. */
    char *rest = NULL;
    expression->value = strtod(expression->program, &rest);
    if (!*rest && isnormal(expression->value))
        return RDG_OK;
    const double origin[COORDINATES] = {0};
    return rdg_expression_evaluate(expression, 1, origin, &expression->value, error);
}
