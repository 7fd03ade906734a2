#include "base/isa.h"

bool rdg_isa_available(rdg_isa isa)
{
#if defined(__x86_64__)
    if (isa == RDG_ISA_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl");
    if (isa == RDG_ISA_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
    return isa == RDG_ISA_BEST || isa == RDG_ISA_BASELINE;
}

rdg_isa rdg_isa_resolve(rdg_isa isa)
{
    if (isa != RDG_ISA_BEST)
        return isa;
    if (rdg_isa_available(RDG_ISA_AVX512))
        return RDG_ISA_AVX512;
    return rdg_isa_available(RDG_ISA_AVX2) ? RDG_ISA_AVX2 : RDG_ISA_BASELINE;
}

int rdg_isa_lanes(rdg_isa isa)
{
    static const int lanes[] = {[RDG_ISA_BASELINE] = 2, [RDG_ISA_AVX2] = 4, [RDG_ISA_AVX512] = 8};
    return lanes[rdg_isa_resolve(isa)];
}

const char *rdg_isa_name(rdg_isa isa)
{
    static const char *const names[] = {"best", "baseline", "avx2", "avx512"};
    return names[isa];
}
