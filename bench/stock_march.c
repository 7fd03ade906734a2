#include "base/memory.h"
#include "elliptic/elliptic.h"
#include "mesh/field.h"
#include "peers.h"
#include "relax/step/method.h"

#include <math.h>
#include <nvector/nvector_serial.h>

enum {
    STEPS_PER_CHECK = 10,
    MOST_EVALUATIONS = 1000000
};

typedef struct stock {
    rdg_solution *exact;
    rdg_hyperbolic system;
    rdg_method method;
    SUNContext context;
    N_Vector state;
    void *arkode;
    double evaluations;
} stock;

/* The serial vector in all but the alignment of its memory, which the kernel needs. */
static N_Vector clone_aligned(N_Vector original)
{
    N_Vector vector = N_VCloneEmpty_Serial(original);
    if (!vector)
        return NULL;
    NV_OWN_DATA_S(vector) = SUNTRUE;
    NV_DATA_S(vector) = rdg_allocate(NV_LENGTH_S(vector), sizeof(double), NULL);
    if (NV_DATA_S(vector))
        return vector;
    N_VDestroy(vector);
    return NULL;
}

static int right_hand_side(double time, N_Vector state, N_Vector derivative, void *context)
{
    (void)time;
    stock *self = context;
    self->evaluations++;
    rdg_hyperbolic_stage(&(rdg_stage){.system = &self->system,
                                      .state = NV_DATA_S(state),
                                      .weight = 1,
                                      .out = NV_DATA_S(derivative)});
    return 0;
}

static double true_error(const stock *self)
{
    const rdg_mesh *mesh = self->system.problem->mesh;
    const double *state = NV_DATA_S(self->state);
    double q_gap = 0, q_size = 0;
    for (int a = 0; a < mesh->dimension; a++) {
        const double *q = self->exact->q[a];
        q_gap = hypot(q_gap, rdg_field_distance(mesh, q, state + (1 + a) * mesh->field_size));
        q_size = hypot(q_size, rdg_field_distance(mesh, q, NULL));
    }
    return fmax(q_gap / q_size, rdg_field_distance(mesh, self->exact->phi, state) /
                                    rdg_field_distance(mesh, self->exact->phi, NULL));
}

static rdg_status set_up(stock *self, const rdg_problem *problem, rdg_error *error)
{
    RDG_TRY(rdg_hyperbolic_init(&self->system, problem, true, error));
    RDG_TRY(rdg_method_init(&self->method, rdg_arkode_table_name(ERKSTEP_DEFAULT_4), &self->system,
                            error));
    RDG_SUNDIALS(rdg_create_context(&self->context), error);
    N_Vector shape = N_VNewEmpty_Serial(self->system.state_size, self->context);
    if (shape) {
        shape->ops->nvclone = clone_aligned;
        self->state = clone_aligned(shape);
        N_VDestroy(shape);
    }
    self->arkode =
        self->state ? ERKStepCreate(right_hand_side, 0, self->state, self->context) : NULL;
    if (!self->arkode)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "cannot create ARKODE's stepper");
    RDG_SUNDIALS(RDG_ERK(SetUserData)(self->arkode, self), error);
    RDG_SUNDIALS(RDG_ERK(SetFixedStep)(self->arkode, self->method.safe_step), error);
    return RDG_OK;
}

static rdg_status march(stock *self, const rdg_problem *problem, rdg_timing *timing,
                        rdg_error *error)
{
    RDG_TRY(rdg_solution_create(problem->mesh, &self->exact, error));
    rdg_elliptic *kept = NULL;
    const rdg_status status = rdg_solve_elliptic(
        problem, &(rdg_elliptic_settings){.tolerance = 1e-13}, NULL, &kept, self->exact, error);
    rdg_elliptic_destroy(&kept);
    RDG_TRY(status);
    RDG_TRY(set_up(self, problem, error));
    *timing = (rdg_timing){0};
    for (double time = 0; !(true_error(self) <= 1e-10);) {
        if (self->evaluations > MOST_EVALUATIONS)
            return RDG_FAIL(error, RDG_ERROR_INTERNAL, "the stock march does not converge");
        const double started = rdg_clock(), until = time + STEPS_PER_CHECK * self->method.safe_step;
        RDG_SUNDIALS(RDG_ERK(Evolve)(self->arkode, until, self->state, &time, ARK_NORMAL), error);
        *timing = (rdg_timing){timing->seconds + rdg_clock() - started, self->evaluations};
    }
    return RDG_OK;
}

rdg_status rdg_time_stock_march(const rdg_problem *problem, rdg_timing *timing, rdg_error *error)
{
    stock self = {0};
    const rdg_status status = march(&self, problem, timing, error);
    RDG_ERK(Free)(&self.arkode);
    if (self.state)
        N_VDestroy(self.state);
    if (self.context)
        (void)SUNContext_Free(&self.context);
    rdg_method_release(&self.method);
    rdg_hyperbolic_release(&self.system);
    rdg_solution_destroy(&self.exact);
    return status;
}
