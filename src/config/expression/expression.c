#include "config/expression/expression.h"

#include "config/expression/functions.h"

#include <math.h>
#include <muParserDLL.h>
#include <string.h>

enum {
    COORDINATES = 3,
    PHI = 2 * COORDINATES /* among the variables */
};

/* A variable is an entry of the point that is being evaluated. */
typedef struct variable {
    const double *const *point;
    int index;
} variable;

static double coordinate(void *context)
{
    const variable *own = context;
    return (*own->point)[own->index];
}

static double part(void *context, double number)
{
    const variable *first = context;
    return (*first->point)[(int)number];
}

static double whole_power(double base, double exponent)
{
    double product = 1;
    for (int k = (int)exponent; k > 0; k /= 2) {
        product *= k % 2 ? base : 1;
        base *= base;
    }
    return product;
}

/* Coordinates are functions without arguments, not muparser's variables. Its optimiser would
 * multiply out k*(x - a), and so lose the digits that a thin layer or a far-off domain needs. */
static muParserHandle_t create_parser(const rdg_expression *expression, variable *point)
{
    const rdg_scope *scope = &expression->scope;
    muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
    rdg_define_functions(parser, expression->program);
    mupClearConst(parser);
    mupDefineConst(parser, "pi", M_PI);
    mupDefineConst(parser, "e", M_E);
    for (int i = 0; i < scope->constant_count; i++)
        if (!scope->constants[i].expression &&
            strstr(expression->program, scope->constants[i].name))
            mupDefineConst(parser, scope->constants[i].name, scope->constants[i].value);
    for (int i = 0; scope->variables[i]; i++) {
        const char name[] = {scope->variables[i], '\0'};
        /* A constant may have taken the name of value. */
        if (!expression->is_constant && !expression->is_split)
            mupDefineFunUserData0(parser, *name == *RDG_VALUE ? "value" : name, coordinate,
                                  &point[i], false);
    }
    for (int i = 0; expression->uses_normal && i < COORDINATES; i++) {
        char name[] = {'n', (char)('x' + i), '(', '\0'};
        const bool used = strstr(expression->program, name); /* else a constant may have the name */
        name[2] = '\0';
        if (used)
            mupDefineFunUserData0(parser, name, coordinate, &point[COORDINATES + i], false);
    }
    if (expression->uses_phi)
        mupDefineFunUserData0(parser, "phi", coordinate, &point[PHI], false);
    if (expression->is_split) { /* no constant can have these names */
        mupDefineFun2(parser, "x", whole_power, false);
        mupDefineFunUserData1(parser, "s", part, point, false);
    }
    mupSetExpr(parser, expression->program);
    return parser;
}

/* A parser holds the state of an evaluation, so each call makes its own. */
rdg_status rdg_expression_evaluate(void *expression, int64_t count, const double *points,
                                   double *values, rdg_error *error)
{
    const rdg_expression *self = expression;
    const int width = self->uses_phi ? self->part_count + 1 : COORDINATES << self->uses_normal;
    variable point[PHI + 1];
    for (int k = 0; k <= PHI; k++)
        point[k] = (variable){&points, k == PHI ? self->part_count : k};
    muParserHandle_t parser = create_parser(self, point);
    bool failed = mupError(parser);
    for (int64_t i = 0; i < count && !failed; i++, points += width) {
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
    const double origin[2 * COORDINATES] = {0};
    return rdg_expression_evaluate(expression, 1, origin, &expression->value, error);
}
