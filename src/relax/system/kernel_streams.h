/* How the kernel reads doubles in either precision, and how its results reach memory. */
#ifndef RDG_RELAX_SYSTEM_KERNEL_STREAMS_H
#define RDG_RELAX_SYSTEM_KERNEL_STREAMS_H

#include "mesh/simd/simd.h"
#include "relax/system/hyperbolic.h"

#ifdef __AVX512F__
#include <immintrin.h>
#endif

typedef double double_vec __attribute__((vector_size(RDG_LANES * sizeof(double))));
typedef float float_vec __attribute__((vector_size(RDG_LANES * sizeof(float))));

RDG_INLINE vec narrow(double_vec value)
{
    return __builtin_convertvector(value, vec);
}

/* A batch of a field of doubles; NULL if the field is. */
RDG_INLINE const double_vec *doubles_of(const rdg_mesh *mesh, const double *field, int64_t batch)
{
    return field ? (const double_vec *)field + batch * mesh->element_nodes : NULL;
}

/* Field 0 of a state is phi, and the components of q follow. */
RDG_INLINE const vec *field_of(const rdg_mesh *mesh, const void *state, int field, int64_t batch)
{
    return rdg_batch(mesh, (const real *)state + field * mesh->field_size, batch);
}

/* Of q in the stage's state. */
RDG_INLINE double unit_of(const rdg_stage *stage)
{
    return sizeof(real) < sizeof(double) ? stage->unit : 1;
}

/* A result that will have left the cache before it is read again can go straight to memory, which
 * spares reading its old contents. That pays only where the vectors fill cache lines. */
RDG_INLINE void store_doubles(double_vec *target, double_vec value, bool past_cache)
{
#ifdef __AVX512F__
    if (past_cache) {
        _mm512_stream_pd((double *)target, value);
        return;
    }
#endif
    (void)past_cache;
    *target = value;
}

RDG_INLINE void store_floats(float_vec *target, float_vec value, bool past_cache)
{
#ifdef __AVX512F__
    if (past_cache) {
        _mm256_stream_ps((float *)target, value);
        return;
    }
#endif
    (void)past_cache;
    *target = value;
}

/* Makes such stores visible to other threads. */
RDG_INLINE void finish_stores(void)
{
#ifdef __AVX512F__
    _mm_sfence();
#endif
}

/* What a stage does with its results. Constants, so that each combination has its own loops. */
typedef struct manner {
    bool converts; /* to the other precision */
    bool past_cache;
} manner;

/* One batch of one field of the stage's result. */
typedef struct outlet {
    const vec *base;
    real base_weight;
    void *out;
    const double_vec *origin;
    double gain;
} outlet;

RDG_INLINE outlet outlet_for(const rdg_stage *stage, int field, int64_t batch, manner how)
{
    const rdg_mesh *mesh = stage->system->problem->mesh;
    const bool to_single = (sizeof(real) < sizeof(double)) != how.converts;
    const int64_t first = field * mesh->field_size + batch * mesh->element_nodes * RDG_LANES;
    outlet to = {
        field_of(mesh, stage->base ? stage->base : stage->state, field, batch), stage->base ? 1 : 0,
        .out = to_single ? (void *)((float *)stage->out + first) : (double *)stage->out + first};
    if (how.converts) {
        to.origin = to_single ? NULL : (const double_vec *)(stage->origin + first);
        to.gain = stage->gain * (field == 0 ? 1 : to_single ? 1 / stage->unit : stage->unit);
    }
    return to;
}

/* Adds weight times F at a node to the base. */
RDG_INLINE void emit(const outlet *to, ptrdiff_t node, vec change, manner how)
{
    const double_vec *origin = to->origin;
    const vec value = to->base_weight * to->base[node] + change;
    const double_vec wide = __builtin_convertvector(value, double_vec);
#ifdef RDG_SINGLE
    if (how.converts)
        store_doubles((double_vec *)to->out + node, origin[node] + to->gain * wide, how.past_cache);
    else
        store_floats((float_vec *)to->out + node, value, how.past_cache);
#else
    (void)origin;
    if (how.converts)
        store_floats((float_vec *)to->out + node,
                     __builtin_convertvector(to->gain * wide, float_vec), how.past_cache);
    else
        store_doubles((double_vec *)to->out + node, wide, how.past_cache);
#endif
}

#endif
