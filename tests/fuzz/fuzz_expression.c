/* The input is an expression. What our check lets through, muparser must take. */
#include "harness.h"

#include "config/expression/expression.h"

#include <math.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const rdg_constant constants[] = {{"k", 2, NULL}, {"D", -0.5, NULL}, {"Sin", 3, NULL}};
    const rdg_scope scope = {.variables = "xyz", .constants = constants, .constant_count = 3};
    char *text = rdg_fuzz_text(data, size);
    rdg_pool pool = {0};
    rdg_error error = {0};
    rdg_expression expression;
    rdg_status status = rdg_expression_compile(&pool, text, &scope, &expression, &error);
    if (status == RDG_OK) {
        double value = 0;
        status = rdg_expression_evaluate(&expression, 1, (double[]){0.3, -2, 7}, &value, &error);
        rdg_fuzz_require(status == RDG_OK, "it can be evaluated", text);
        rdg_fuzz_require(!expression.is_constant || value == expression.value ||
                             (isnan(value) && isnan(expression.value)),
                         "a constant has one value", text);
    } else {
        rdg_fuzz_check_refusal(status, &error);
        rdg_fuzz_require(strncmp(error.message, "muparser", strlen("muparser")) != 0,
                         "our check finds the mistake", text);
    }
    rdg_pool_release(&pool);
    free(text);
    return 0;
}
