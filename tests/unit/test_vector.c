/* The N_Vector on a rank that holds a small part of a mesh too long for 32-bit indices. */
#include "random_problem.h"
#include "relax/sundials/pointwise.h"
#include "relax/sundials/vector.h"

/* With two fields: lengths that 32 bits hold, make negative, make zero and make small. */
static const int64_t NODES[] = {(1 << 30) - 1, 1 << 30, INT64_C(1) << 31, (INT64_C(1) << 40) + 3};

/* Calls `check` on vectors whose only entry other than zero is 3. */
static void for_each_length(void (*check)(N_Vector vector, int64_t length))
{
    random_problem drawn = draw_problem((recipe){1, 1, 3, 4, .plain = true});
    rdg_solution *fields = NULL;
    rdg_hyperbolic system;
    rdg_store store;
    SUNContext context = NULL;
    OK(rdg_solution_create(drawn.mesh, &fields, NULL));
    OK(rdg_hyperbolic_init(&system, drawn.problem, true, NULL));
    assert_int_equal(rdg_create_context(&context), 0);
    fields->phi[0] = 3;
    rdg_store_init(&store, &system, fields->phi);
    N_Vector vector = rdg_vector_create(&store, context, rdg_add_pointwise_operations);
    assert_non_null(vector);
    for (size_t k = 0; k < sizeof NODES / sizeof *NODES; k++) {
        drawn.mesh->total_nodes = NODES[k];
        check(vector, 2 * NODES[k]);
    }
    N_VDestroy(vector);
    SUNContext_Free(&context);
    rdg_store_release(&store);
    rdg_hyperbolic_release(&system);
    rdg_solution_destroy(&fields);
    discard_problem(&drawn);
}

static void check_norm(N_Vector vector, int64_t length)
{
    ASSERT_BELOW(fabs(N_VWrmsNorm(vector, vector) * sqrt((double)length) - 9), 1e-14);
}

static void the_norm_divides_by_the_true_length(void **state)
{
    (void)state;
    for_each_length(check_norm);
}

static void check_length(N_Vector vector, int64_t length)
{
    const bool fits = (sunindextype)length == length;
    assert_int_equal(N_VGetLength(vector), fits ? length : INT32_MAX);
}

static void sundials_gets_the_nearest_length_that_it_can_hold(void **state)
{
    (void)state;
    for_each_length(check_length);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_norm_divides_by_the_true_length),
        cmocka_unit_test(sundials_gets_the_nearest_length_that_it_can_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
