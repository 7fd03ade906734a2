/* Expressions give what C gives, and what is no expression is refused. */
#include "config/expression/expression.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

static const rdg_constant CONSTANTS[] = {{"k", 2.5, NULL}, {"e1", 7, NULL}, {"sin_0", -3, NULL}};
static const rdg_scope PLANE = {"xy", CONSTANTS, 3, false, false};

static double evaluate(const char *text, double x, double y)
{
    rdg_pool pool = {0};
    rdg_expression expression;
    rdg_error error;
    double value = 0;
    if (rdg_expression_compile(&pool, text, &PLANE, &expression, &error) != RDG_OK)
        fail_msg("%s: %s", text, error.message);
    assert_int_equal(rdg_expression_evaluate(&expression, 1, (double[]){x, y, 0}, &value, &error),
                     RDG_OK);
    rdg_pool_release(&pool);
    return value;
}

static void check_value(const char *text, double x, double y, double expected)
{
    const double value = evaluate(text, x, y);
    if (value != expected && !(isnan(value) && isnan(expected)))
        fail_msg("%s at (%.17g, %.17g) is %.17g, not %.17g", text, x, y, value, expected);
}

static void check_refusal(const char *text, const char *cause)
{
    rdg_pool pool = {0};
    rdg_expression expression;
    rdg_error error;
    if (rdg_expression_compile(&pool, text, &PLANE, &expression, &error) != RDG_ERROR_INPUT)
        fail_msg("'%s' is accepted", text);
    if (!strstr(error.message, cause))
        fail_msg("'%s' lacks '%s'", error.message, cause);
    rdg_pool_release(&pool);
}

static void follows_the_rules_of_mathematics(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double value; /* at x = 3, y = 0.5 */
    } cases[] = {{"pi", M_PI},
                 {"e", M_E},
                 {"-x^2", -9},
                 {"-x**2", -9},
                 {"-3^2", -9},
                 {"2^3^2", 512},
                 {"2**x**2", 512},
                 {"2^-1", 0.5},
                 {"2^-1*4", 2},
                 {"2^-x^2", 1.0 / 512},
                 {"1 - -x", 4},
                 {"+x", 3},
                 {"2*+x", 6},
                 {"6/-x*2", -4},
                 {"8/2/2", 2},
                 {"1 - x - 1", -3},
                 {"2e1 + e1", 27},
                 {".5 + 5.", 5.5},
                 {"1E-2", 0.01},
                 {"k*sin_0", -7.5},
                 {"log(e)", 1},
                 {"abs (-x)", 3},
                 {" x\n+\ty ", 3.5},
                 {"min(x, 2, y)", 0.5},
                 {"max(y)", 0.5},
                 {"0.5 && 0.25", 1},
                 {"0 || 0.25", 1},
                 {"y && -y", 1},
                 {"1 || 0 && 0", 1},
                 {"x > 2 && y < 0", 0},
                 {"x > 2 && -y < 0", 1},
                 {"x < 2 || y >= 0.5", 1},
                 {"x != 3", 0},
                 {"(x > 2) == (y > 0)", 1},
                 {"x > 2 ? 10 : 20", 10},
                 {"(x < 2 ? 1 : 2) + 5", 7},
                 {"x < 2 ? 1 : y < 1 ? 2 : 3", 2},
                 {"if(y, 1, 2)", 1},
                 {"if(x > 5, sqrt(-x), 2)", 2},
                 {"if(x > 0, 1, 1/0)", 1},
                 {"0 && sqrt(-x)", 0},
                 {"sign(-y)", -1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        check_value(cases[i].text, 3, 0.5, cases[i].value);
}

static void keeps_a_nan_that_matters(void **state)
{
    (void)state;
    const char *const texts[] = {"min(1, sqrt(x))", "min(sqrt(x), 1)",   "max(1, sqrt(x), 2)",
                                 "max(sqrt(x), 1)", "if(sqrt(x), 1, 2)", "sign(sqrt(x))",
                                 "1 && sqrt(x)",    "sqrt(x) || 1",      "fmax(0, log(x))"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        check_value(texts[i], -1, 0, NAN);
}

/* Multiplied out, each of these would lose most of its digits. */
static void keeps_the_order_of_operations(void **state)
{
    (void)state;
    const double x = 1 + 0x1p-50;
    check_value("(x - 1)/3e-15", x, 0, 0x1p-50 / 3e-15);
    check_value("0.7*(x - 1)", x, 0, 0.7 * 0x1p-50);
    check_value("x - 1 - 1e-17", x, 0, 0x1p-50 - 1e-17);
    check_value("asinh(x)", 1e-20, 0, 1e-20);
}

static void names_the_mistake(void **state)
{
    (void)state;
    const char *const cases[][2] = {{"1,5", "decimals"},
                                    {"2,5*x", "decimals"},
                                    {"(1,5)", "decimals"},
                                    {"sin((1,5))", "decimals"},
                                    {"sin(1,5)", "takes 1 argument, not 2"},
                                    {"if(x, 1)", "takes 3 arguments, not 2"},
                                    {"x=3", "=="},
                                    {"x+=3", "missing before '='"},
                                    {"0 < x < 1", "chained"},
                                    {"2x", "2*x"},
                                    {"2 3", "operator is missing"},
                                    {"k(1)", "operator is missing"},
                                    {"z", "no z axis"},
                                    {"s", "mesh.grading"},
                                    {"1 + kk", "unknown name 'kk' (character 5"},
                                    {"_pi", "unknown name"},
                                    {"sum(1, 2)", "unknown function 'sum'"},
                                    {"sin x", "needs parentheses"},
                                    {"sin()", "value is missing"},
                                    {"sin(x", "never closed"},
                                    {"x)", "no '('"},
                                    {"x +", "at the end"},
                                    {" ", "empty"},
                                    {"--x", "two signs"},
                                    {"x & y", "&&"},
                                    {"x ? 1", "lacks its ':'"},
                                    {"x : 1", "no '?'"},
                                    {"1e999", "too large"},
                                    {"1.2.3", "unexpected '.'"},
                                    {"\"a\"", "unexpected '\"'"},
                                    {"5 % 2", "unexpected '%'"},
                                    {"\xE2\x88\x9Ax", "'\xE2\x88\x9A', which is not an ASCII"},
                                    {"0x10", "operator"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        check_refusal(cases[i][0], cases[i][1]);
}

static void has_limits(void **state)
{
    (void)state;
    static char text[12000];
    char *end = stpcpy(text, "x");
    for (int terms = 1; terms < 4000; terms++)
        end = stpcpy(end, "+x");
    check_value(text, 0.5, 0, 2000);
    for (int terms = 4000; terms < 5500; terms++)
        end = stpcpy(end, "+x");
    check_refusal(text, "too long");
    memset(text, '(', 300);
    check_refusal(text, "nested");
    memset(text, 'a', 300);
    check_refusal(text, "longer");
}

static void knows_what_is_constant(void **state)
{
    (void)state;
    rdg_pool pool = {0};
    rdg_expression expression;
    assert_int_equal(rdg_expression_compile(&pool, "exp(0)*k", &PLANE, &expression, NULL), RDG_OK);
    assert_true(expression.is_constant && expression.value == 2.5);
    assert_int_equal(rdg_expression_compile(&pool, "k*y", &PLANE, &expression, NULL), RDG_OK);
    assert_false(expression.is_constant);
    rdg_pool_release(&pool);

    const char *const taken[] = {"x", "z", "s", "pi", "e", "erf", "if", "2a", "a b", ""};
    for (size_t i = 0; i < sizeof taken / sizeof *taken; i++)
        assert_int_equal(rdg_check_constant_name(taken[i], NULL), RDG_ERROR_INPUT);
    assert_int_equal(rdg_check_constant_name("x_0", NULL), RDG_OK);
}

static void serves_several_threads(void **state)
{
    (void)state;
    enum {
        POINTS = 500,
        CALLS = 64
    };
    rdg_pool pool = {0};
    rdg_expression expression;
    assert_int_equal(rdg_expression_compile(&pool, "x*k - y", &PLANE, &expression, NULL), RDG_OK);
    int wrong = 0;
#pragma omp parallel for num_threads(4) reduction(+ : wrong)
    for (int call = 0; call < CALLS; call++) {
        double points[3 * POINTS] = {0};
        double values[POINTS];
        for (int i = 0; i < POINTS; i++) {
            points[3 * i] = i;
            points[3 * i + 1] = call;
        }
        wrong += rdg_expression_evaluate(&expression, POINTS, points, values, NULL) != RDG_OK;
        for (int i = 0; i < POINTS; i++)
            wrong += values[i] != 2.5 * i - call;
    }
    assert_int_equal(wrong, 0);
    rdg_pool_release(&pool);
}

/* Random trees are written with only the parentheses that precedence requires, and evaluated in C
 * as they are written. */

enum {
    OR,
    AND,
    COMPARISON,
    SUM,
    PRODUCT,
    SIGN,
    POWER,
    ATOM
};

typedef struct writer {
    unsigned short seed[3];
    double x, y;
    char *end;
    bool met_nan; /* NaN has rules of its own, tested above */
} writer;

static int pick(writer *w, int count)
{
    return (int)(erand48(w->seed) * count);
}

static void put(writer *w, const char *text)
{
    w->end = stpcpy(w->end, text);
}

static double write_tree(writer *w, int depth, int context);

static double write_leaf(writer *w)
{
    const char *const names[] = {"x", "y", "x", "pi", "k", "0", "1", "2", "3", "0.3", "1e-7"};
    const double values[] = {w->x, w->y, w->x, M_PI, 2.5, 0, 1, 2, 3, 0.3, 1e-7};
    const int leaf = pick(w, sizeof values / sizeof *values);
    put(w, names[leaf]);
    return values[leaf];
}

static double write_call(writer *w, int depth)
{
    static const struct {
        const char *name;
        double (*one)(double);
        double (*two)(double, double);
    } calls[] = {{"sin(", .one = sin},     {"cos(", .one = cos},     {"tan(", .one = tan},
                 {"asin(", .one = asin},   {"acos(", .one = acos},   {"atan(", .one = atan},
                 {"sinh(", .one = sinh},   {"cosh(", .one = cosh},   {"tanh(", .one = tanh},
                 {"exp(", .one = exp},     {"log(", .one = log},     {"log10(", .one = log10},
                 {"sqrt(", .one = sqrt},   {"abs(", .one = fabs},    {"floor(", .one = floor},
                 {"ceil(", .one = ceil},   {"erf(", .one = erf},     {"erfc(", .one = erfc},
                 {"atan2(", .two = atan2}, {"hypot(", .two = hypot}, {"fmod(", .two = fmod},
                 {.name = "if("},          {.name = "if("}};
    const int call = pick(w, sizeof calls / sizeof *calls);
    const int count = calls[call].one ? 1 : calls[call].two ? 2 : 3;
    double a[3] = {0};
    put(w, calls[call].name);
    for (int i = 0; i < count; i++) {
        a[i] = write_tree(w, depth - 1, OR);
        put(w, i + 1 < count ? ", " : ")");
    }
    if (calls[call].one)
        return calls[call].one(a[0]);
    return calls[call].two ? calls[call].two(a[0], a[1]) : a[0] != 0 ? a[1] : a[2];
}

static double write_operation(writer *w, int depth, int context)
{
    static const struct {
        const char *sign;
        int level, left, right;
    } operators[] = {{" + ", SUM, SUM, PRODUCT},     {" - ", SUM, SUM, PRODUCT},
                     {"*", PRODUCT, PRODUCT, SIGN},  {"/", PRODUCT, PRODUCT, SIGN},
                     {"^", POWER, ATOM, SIGN},       {"**", POWER, ATOM, SIGN},
                     {" < ", COMPARISON, SUM, SUM},  {" >= ", COMPARISON, SUM, SUM},
                     {" == ", COMPARISON, SUM, SUM}, {" && ", AND, AND, COMPARISON},
                     {" || ", OR, OR, AND},          {"-", SIGN, -1, POWER}};
    const int op = pick(w, 2) ? pick(w, 4) : pick(w, sizeof operators / sizeof *operators);
    const bool enclosed = operators[op].level < context;
    put(w, enclosed ? "(" : "");
    const double a = operators[op].left < 0 ? 0 : write_tree(w, depth - 1, operators[op].left);
    put(w, operators[op].sign);
    const double b = write_tree(w, depth - 1, operators[op].right);
    put(w, enclosed ? ")" : "");
    const double values[] = {a + b,
                             a - b,
                             a * b,
                             a / b,
                             pow(a, b),
                             pow(a, b),
                             a < b,
                             a >= b,
                             a == b,
                             a != 0 && b != 0,
                             a != 0 || b != 0,
                             -b};
    return values[op];
}

static double write_tree(writer *w, int depth, int context)
{
    const int kind = depth == 0 ? 0 : pick(w, 8);
    const double value = kind == 0   ? write_leaf(w)
                         : kind <= 2 ? write_call(w, depth)
                                     : write_operation(w, depth, context);
    w->met_nan |= isnan(value) != 0;
    return value;
}

/* Returns its value at a new random point. */
static double write_random_tree(writer *w, char *text)
{
    w->end = text;
    w->met_nan = false;
    w->x = 4 * erand48(w->seed) - 2;
    w->y = erand48(w->seed);
    return write_tree(w, 1 + pick(w, 5), OR);
}

static void random_trees_give_the_bits_of_c(void **state)
{
    (void)state;
    writer w = {.seed = {1, 2, 3}};
    for (int checked = 0; checked < 4000;) {
        char text[8192];
        const double expected = write_random_tree(&w, text);
        if (!w.met_nan) {
            check_value(text, w.x, w.y, expected);
            checked++;
        }
    }
}

/* The tree's y is spelt phi. Whole powers are multiplied out, so the last bits may differ. */
static void check_split(const char *text, double x, double phi, double expected)
{
    char renamed[3 * 8192], *end = renamed;
    for (const char *at = text; *at; at++)
        end = *at == 'y' && at[1] != 'p' ? stpcpy(end, "phi") : stpcpy(end, (char[]){*at, '\0'});
    rdg_pool pool = {0};
    rdg_expression whole, *parts = NULL;
    const rdg_scope scope = {"x", CONSTANTS, 3, .has_phi = true};
    assert_int_equal(rdg_expression_compile(&pool, renamed, &scope, &whole, NULL), RDG_OK);
    if (whole.uses_phi) {
        double point[1024], value = 0;
        assert_int_equal(rdg_expression_split(&pool, &whole, &parts, NULL), RDG_OK);
        for (int k = 0; k < whole.part_count; k++) {
            assert_null(strstr(parts[k].program, "phi"));
            assert_int_equal(
                rdg_expression_evaluate(&parts[k], 1, (double[]){x, 0, 0}, &point[k], NULL),
                RDG_OK);
        }
        point[whole.part_count] = phi;
        assert_null(strstr(whole.program, "x()"));
        assert_int_equal(rdg_expression_evaluate(&whole, 1, point, &value, NULL), RDG_OK);
        if (value != expected && !(fabs(value - expected) <= 1e-12 * fabs(expected)))
            fail_msg("%s became %s, which is %.17g and not %.17g", renamed, whole.program, value,
                     expected);
    }
    rdg_pool_release(&pool);
}

static void random_trees_keep_their_value_when_split(void **state)
{
    (void)state;
    writer w = {.seed = {7, 8, 9}};
    for (int trial = 0; trial < 4000; trial++) {
        char text[8192];
        const double expected = write_random_tree(&w, text);
        if (!w.met_nan)
            check_split(text, w.x, w.y, expected);
    }
    check_split("-y^2*x^2^y - 2^-y + (x + y)^7/-x^2", 0.5, 3,
                -9 * pow(0.5, 8) - 0.125 - 4 * pow(3.5, 7));
}

/* The syntax check lets through nothing that muparser then rejects with a mere code. */
static void random_tokens_get_a_cause(void **state)
{
    (void)state;
    const char *const tokens[] = {"x",  "2",  "k", "1e-3", "y", "-", "+", "*", "^",    "<",
                                  "&&", "||", "?", ":",    ",", "(", ")", ")", "sin(", "min("};
    writer w = {.seed = {4, 5, 6}};
    int accepted = 0;
    for (int trial = 0; trial < 60000; trial++) {
        char text[128];
        w.end = text;
        for (int i = 2 + pick(&w, 8); i > 0; i--)
            put(&w, tokens[i % 2 && pick(&w, 3) ? pick(&w, 5) : pick(&w, 20)]);
        rdg_pool pool = {0};
        rdg_expression expression;
        rdg_error error;
        if (rdg_expression_compile(&pool, text, &PLANE, &expression, &error) == RDG_OK)
            accepted++;
        else if (strstr(error.message, "muparser"))
            fail_msg("%s: %s", text, error.message);
        rdg_pool_release(&pool);
    }
    assert_true(accepted > 300);
}

/* Says whether the text is smooth, and if so holds its values on a lattice to those at the points.
 */
static bool check_lattice(const char *text)
{
    static const double x[] = {-1.5, 0.25, 2}, y[] = {0.5, 3}, z[] = {0};
    rdg_pool pool = {0};
    rdg_expression expression;
    const bool smooth = rdg_expression_compile(&pool, text, &PLANE, &expression, NULL) == RDG_OK &&
                        expression.is_smooth;
    double values[6] = {0};
    if (smooth)
        assert_int_equal(rdg_expression_on_lattice(&expression, (int64_t[]){3, 2, 1},
                                                   (const double *const[]){x, y, z}, values, NULL),
                         RDG_OK);
    for (int i = 0; smooth && i < 6; i++)
        check_value(text, x[i % 3], y[i / 3], values[i]);
    rdg_pool_release(&pool);
    return smooth;
}

static void a_lattice_gives_the_bits_of_its_points(void **state)
{
    (void)state;
    const char *smooth[] = {"x", "-x^2*sin(pi*y)/k", "exp(-(x - 1e-1)^2 - y**2)", "e1-x/(2 + k)*y",
                            "2.-x*-y+e-1"};
    const char *rough[] = {"1/x", "k/(1 + sin(y))", "x^0.5", "x^-1",   "x^2^k",
                           "2^x", "abs(x)",         "x < 1", "x^2e-1", "sqrt(x)"};
    for (size_t i = 0; i < sizeof smooth / sizeof *smooth; i++)
        assert_true(check_lattice(smooth[i]));
    for (size_t i = 0; i < sizeof rough / sizeof *rough; i++)
        assert_false(check_lattice(rough[i]));
    const char *operands[] = {"x",  "y",  "e1",    "1e-1",    "3.",  "-x",
                              "(x", "y)", "sin(y", "exp(-x)", "y^2", "(-k"};
    const char *operators[] = {"+", "-", "*", "/"};
    writer w = {.seed = {7, 8, 9}};
    int accepted = 0;
    for (int trial = 0; trial < 3000; trial++) {
        char text[128];
        w.end = text;
        for (int i = 1 + 2 * pick(&w, 6); i > 0; i--)
            put(&w, i % 2 ? operands[pick(&w, 12)] : operators[pick(&w, 4)]);
        accepted += check_lattice(text);
    }
    assert_true(accepted > 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(follows_the_rules_of_mathematics),
                                       cmocka_unit_test(keeps_a_nan_that_matters),
                                       cmocka_unit_test(keeps_the_order_of_operations),
                                       cmocka_unit_test(names_the_mistake),
                                       cmocka_unit_test(has_limits),
                                       cmocka_unit_test(knows_what_is_constant),
                                       cmocka_unit_test(serves_several_threads),
                                       cmocka_unit_test(random_trees_give_the_bits_of_c),
                                       cmocka_unit_test(random_trees_keep_their_value_when_split),
                                       cmocka_unit_test(random_tokens_get_a_cause),
                                       cmocka_unit_test(a_lattice_gives_the_bits_of_its_points)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
