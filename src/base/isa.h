/* The instruction sets that the kernels are compiled for. */
#ifndef RDG_BASE_ISA_H
#define RDG_BASE_ISA_H

#include <stdbool.h>

typedef enum rdg_isa {
    RDG_ISA_BEST, /* the widest that this machine runs */
    RDG_ISA_BASELINE,
    RDG_ISA_AVX2,
    RDG_ISA_AVX512
} rdg_isa;

enum {
    RDG_MAX_LANES = 8
};

/* Of the functions name_baseline, name_avx2 and name_avx512, the one for an instruction set. */
#if defined(__x86_64__)
#define RDG_FOR_ISA(isa, name)                                                                     \
    ((isa) == RDG_ISA_AVX512 ? name##_avx512                                                       \
     : (isa) == RDG_ISA_AVX2 ? name##_avx2                                                         \
                             : name##_baseline)
#else
#define RDG_FOR_ISA(isa, name) name##_baseline
#endif

bool rdg_isa_available(rdg_isa isa);

/* Resolves RDG_ISA_BEST; any other value is returned as it is. */
rdg_isa rdg_isa_resolve(rdg_isa isa);

/* Doubles per SIMD vector. */
int rdg_isa_lanes(rdg_isa isa);

const char *rdg_isa_name(rdg_isa isa);

#endif
