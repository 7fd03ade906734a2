#include "config/expression/functions.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum {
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

muFun1_t rdg_smooth_function(const char *name, size_t length)
{
    static const muFun1_t smooth[] = {sin, cos, exp, exp2, expm1, sinh, cosh, NULL};
    for (const function *f = FUNCTIONS; f->name; f++)
        for (int k = 0;
             strlen(f->name) == length && strncmp(f->name, name, length) == 0 && smooth[k]; k++)
            if (f->one == smooth[k])
                return f->one;
    return NULL;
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

void rdg_define_functions(muParserHandle_t parser, const char *program)
{
    mupClearFun(parser);
    for (const function *f = FUNCTIONS; f->name; f++)
        if (strstr(program, f->name))
            define_function(parser, f);
    /* Its own && and || truncate constant operands to integers. */
    mupDefineOprt(parser, "&", both, PRECEDENCE_AND, muOPRT_ASCT_LEFT, true);
    mupDefineOprt(parser, "|", either, PRECEDENCE_OR, muOPRT_ASCT_LEFT, true);
}
