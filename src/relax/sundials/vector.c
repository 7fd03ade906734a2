#include "relax/sundials/vector.h"

#include "base/memory.h"
#include "relax/step/stable_step.h"

#include <math.h>

enum {
    MAX_TERMS = 2 * RDG_MAX_STAGES,
    MAX_VECTORS = RDG_MAX_STAGES + 48, /* more than either integrator holds at once */
    PIECE = 256                        /* doubles summed at a time, in the first-level cache */
};

typedef enum form {
    CONSTANT,
    STORED,
    DEFERRED, /* F of the block */
    SPENT,    /* was deferred, and has been used */
    PLANNED,  /* a stage of the store's single step, which starts from the block */
    AWAITED   /* F of the latest such stage */
} form;

typedef struct content {
    rdg_store *store;
    form form;
    double constant;
    rdg_block *block;        /* NULL if it is constant or spent */
    struct reserve *reserve; /* NULL while the vector is not in use */
} content;

/* All the vectors of a march, made at its start. SUNDIALS dereferences a clone without looking at
 * it, so cloning must not fail. They are small: the fields are in the store. */
typedef struct reserve {
    rdg_store *store;
    int in_use;
    N_Vector vectors[MAX_VECTORS];
    content contents[MAX_VECTORS];
} reserve;

static content *content_of(N_Vector vector)
{
    return vector->content;
}

/* Takes over one reference to the block. */
static void assign(content *v, form new_form, rdg_block *block)
{
    if (v->block)
        v->block->references--;
    v->form = new_form;
    v->block = block;
}

static void share(const content *from, form new_form, content *to)
{
    if (from->block)
        from->block->references++;
    to->constant = from->constant;
    assign(to, new_form, from->block);
}

/* out = constant + sum of weight[k] term[k]; `out` may be one of the terms. */
typedef struct combination {
    const rdg_mesh *mesh;
    int count;
    double weight[MAX_TERMS];
    const double *term[MAX_TERMS];
    double constant;
    double *out;
} combination;

static void combine_piece(const combination *sum, int64_t first, int length)
{
    double piece[PIECE];
    for (int i = 0; i < length; i++)
        piece[i] = sum->constant;
    for (int k = 0; k < sum->count; k++)
        for (int i = 0; i < length; i++)
            piece[i] += sum->weight[k] * sum->term[k][first + i];
    for (int i = 0; i < length; i++)
        sum->out[first + i] = piece[i];
}

static void combine_share(const void *context, rdg_share *part)
{
    const combination *sum = context;
    for (int field = 0; field <= sum->mesh->dimension; field++)
        for (int64_t i = part->first; i < part->end; i += PIECE)
            combine_piece(sum, field * sum->mesh->field_size + i,
                          (int)(part->end - i < PIECE ? part->end - i : PIECE));
}

/* A block for the result of a pointwise operation: the vector's own, if nobody else reads it. */
static rdg_block *block_for_result(content *v)
{
    if (v->form != STORED || v->block->references > 1 || v->store->error.status != RDG_OK)
        return rdg_store_take(v->store);
    v->block->references++;
    return v->block;
}

static void store_combination(combination *sum, content *result)
{
    rdg_block *block = block_for_result(result);
    if (!block)
        return;
    sum->mesh = result->store->system->problem->mesh;
    sum->out = block->data;
    rdg_sweep(sum->mesh, combine_share, sum, 0, NULL);
    assign(result, STORED, block);
}

static void store_stage(rdg_stage stage, content *result)
{
    rdg_block *block = rdg_store_take(result->store);
    if (!block)
        return;
    stage.system = result->store->system;
    stage.out = block->data;
    rdg_hyperbolic_stage(&stage);
    assign(result, STORED, block);
}

const double *rdg_vector_read(N_Vector vector)
{
    content *v = content_of(vector);
    if (v->form == CONSTANT)
        store_combination(&(combination){.constant = v->constant}, v);
    else if (v->form == DEFERRED)
        store_stage((rdg_stage){.state = v->block->data, .weight = 1}, v);
    else if (v->form != STORED && v->store->error.status == RDG_OK)
        rdg_describe(&v->store->error, RDG_ERROR_INTERNAL,
                     "SUNDIALS used a stage of a low-storage table out of turn");
    return v->store->error.status == RDG_OK ? v->block->data : NULL;
}

double *rdg_vector_modify(N_Vector vector)
{
    content *v = content_of(vector);
    const double *data = rdg_vector_read(vector);
    if (data && v->block->references > 1)
        store_combination(&(combination){.count = 1, .weight = {1}, .term = {data}}, v);
    return v->store->error.status == RDG_OK ? v->block->data : NULL;
}

double *rdg_vector_overwrite(N_Vector vector)
{
    rdg_block *block = block_for_result(content_of(vector));
    if (!block)
        return NULL;
    assign(content_of(vector), STORED, block);
    return block->data;
}

void rdg_vector_evaluate(N_Vector state, N_Vector derivative)
{
    const double *data = rdg_vector_read(state);
    assign(content_of(derivative), SPENT, NULL); /* frees its block for the result */
    if (data)
        store_stage((rdg_stage){.state = data, .weight = 1}, content_of(derivative));
}

void rdg_vector_defer(N_Vector state, N_Vector derivative)
{
    if (content_of(state)->form == PLANNED)
        share(content_of(state), AWAITED, content_of(derivative));
    else if (rdg_vector_read(state))
        share(content_of(state), DEFERRED, content_of(derivative));
}

static void take_single_step(const rdg_block *start, content *result)
{
    rdg_store *store = result->store;
    rdg_block *block = rdg_store_take(store), *spare = rdg_store_take(store);
    if (!block || !spare)
        return;
    rdg_take_single_step(store->system, &store->single, start->data, spare->data, block->data);
    spare->references--;
    assign(result, STORED, block);
}

/* The stages are noted one by one, and computed together when the last is known. */
static void plan_stage(const content *base, const content *derivative, double weight,
                       content *result)
{
    rdg_single_step *step = &result->store->single;
    step->known = derivative->form == AWAITED ? step->known : 0;
    step->weights[step->known++] = weight;
    if (step->known < step->stages)
        share(base, PLANNED, result);
    else
        take_single_step(base->block, result);
}

static bool is_derivative(const content *v)
{
    return v->form == DEFERRED || v->form == AWAITED;
}

/* result = base + weight F(stage), if the terms have that form. */
static bool fuse_with_kernel(const double weights[2], N_Vector terms[2], content *result)
{
    const int deferred = is_derivative(content_of(terms[0])) ? 0 : 1;
    content *derivative = content_of(terms[deferred]), *base = content_of(terms[1 - deferred]);
    if (!is_derivative(derivative) || base->form != STORED || weights[1 - deferred] != 1)
        return false;
    if (result->store->single.stages > 0 && derivative->block == base->block)
        plan_stage(base, derivative, weights[deferred], result);
    else
        store_stage((rdg_stage){.state = derivative->block->data,
                                .base = base->block->data,
                                .weight = weights[deferred]},
                    result);
    if (derivative != result)
        assign(derivative, SPENT, NULL);
    return true;
}

static void add_terms(int count, const double *weights, N_Vector *terms, content *result)
{
    combination sum = {0};
    for (int k = 0; k < count; k++) {
        if (content_of(terms[k])->form == CONSTANT) {
            sum.constant += weights[k] * content_of(terms[k])->constant;
        } else {
            sum.weight[sum.count] = weights[k];
            sum.term[sum.count++] = rdg_vector_read(terms[k]);
        }
    }
    store_combination(&sum, result);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is SUNDIALS' */
static int linear_combination(int count, double *all_weights, N_Vector *all_terms, N_Vector result)
{
    double weights[MAX_TERMS];
    N_Vector terms[MAX_TERMS];
    int used = 0;
    if (count > MAX_TERMS)
        return -1;
    for (int k = 0; k < count; k++)
        if (all_weights[k] != 0) {
            weights[used] = all_weights[k];
            terms[used++] = all_terms[k];
        }
    content *out = content_of(result);
    if (used == 1 && weights[0] == 1)
        share(content_of(terms[0]), content_of(terms[0])->form, out);
    else if (used != 2 || !fuse_with_kernel(weights, terms, out))
        add_terms(used, weights, terms, out);
    return out->store->error.status == RDG_OK ? 0 : -1;
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    (void)linear_combination(2, (double[]){a, b}, (N_Vector[]){x, y}, z);
}

static void scale(double c, N_Vector x, N_Vector z)
{
    (void)linear_combination(1, &c, &x, z);
}

static void set_constant(double c, N_Vector z)
{
    assign(content_of(z), CONSTANT, NULL);
    content_of(z)->constant = c;
}

int64_t rdg_vector_length(N_Vector vector)
{
    const rdg_mesh *mesh = rdg_vector_mesh(vector);
    return (1 + mesh->dimension) * mesh->total_nodes;
}

/* SUNDIALS' indices may have 32 bits. It only multiplies its linear tolerance by the root of the
 * length, so a length that falls short errs on the strict side. */
static sunindextype capped_length(N_Vector vector)
{
    const int64_t length = rdg_vector_length(vector);
    const int64_t most = sizeof(sunindextype) < sizeof length ? INT32_MAX : INT64_MAX;
    return (sunindextype)(length < most ? length : most);
}

static void free_reserve(reserve *all)
{
    for (int k = 0; k < MAX_VECTORS && all->vectors[k]; k++)
        N_VFreeEmpty(all->vectors[k]);
    free(all);
}

/* The last vector takes the reserve with it. */
static void destroy(N_Vector vector)
{
    if (!vector)
        return;
    content *v = content_of(vector);
    reserve *all = v->reserve;
    assign(v, SPENT, NULL);
    v->reserve = NULL;
    if (--all->in_use == 0)
        free_reserve(all);
}

static N_Vector take_vector(reserve *all)
{
    for (int k = 0; k < MAX_VECTORS; k++)
        if (!all->contents[k].reserve) {
            all->contents[k] = (content){.store = all->store, .reserve = all};
            all->in_use++;
            return all->vectors[k];
        }
    return NULL;
}

static N_Vector clone(N_Vector original)
{
    return take_vector(content_of(original)->reserve);
}

static N_Vector_ID identify(N_Vector vector)
{
    (void)vector;
    return SUNDIALS_NVEC_CUSTOM;
}

static void set_operations(N_Vector_Ops ops)
{
    ops->nvgetvectorid = identify;
    ops->nvclone = clone;
    ops->nvdestroy = destroy;
    ops->nvgetlength = capped_length;
    ops->nvlinearcombination = linear_combination;
    ops->nvlinearsum = linear_sum;
    ops->nvscale = scale;
    ops->nvconst = set_constant;
}

N_Vector rdg_vector_create(rdg_store *store, SUNContext context,
                           void (*add_operations)(N_Vector_Ops))
{
    reserve *all = rdg_allocate(1, sizeof *all, &store->error);
    if (!all)
        return NULL;
    all->store = store;
    for (int k = 0; k < MAX_VECTORS; k++) {
        all->vectors[k] = N_VNewEmpty(context);
        if (!all->vectors[k]) {
            free_reserve(all);
            return NULL;
        }
        set_operations(all->vectors[k]->ops);
        add_operations(all->vectors[k]->ops);
        all->vectors[k]->content = &all->contents[k];
    }
    N_Vector first = take_vector(all);
    assign(all->contents, STORED, &store->first);
    return first;
}

const rdg_mesh *rdg_vector_mesh(N_Vector vector)
{
    return content_of(vector)->store->system->problem->mesh;
}

bool rdg_vector_is_constant_below(N_Vector vector, double bound)
{
    return content_of(vector)->form == CONSTANT && content_of(vector)->constant <= bound;
}
