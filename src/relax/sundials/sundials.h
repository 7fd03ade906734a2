/* SUNDIALS, with the differences between its versions 6.4 to 7.x smoothed over. */
#ifndef RDG_RELAX_SUNDIALS_SUNDIALS_H
#define RDG_RELAX_SUNDIALS_SUNDIALS_H

#include "base/error.h"

#include <arkode/arkode_erkstep.h>
#include <sundials/sundials_context.h>
#include <sundials/sundials_nvector.h>

#define RDG_SUNDIALS_SINCE(major, minor)                                                           \
    (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= (major)*100 + (minor))

/* Returns from the calling function if a SUNDIALS call gives a negative flag. */
#define RDG_SUNDIALS(call, error)                                                                  \
    do {                                                                                           \
        const int flag_ = (call);                                                                  \
        if (flag_ < 0)                                                                             \
            return RDG_FAIL(error, RDG_ERROR_INTERNAL, "SUNDIALS: %s gave flag %d", #call, flag_); \
    } while (0)

/* Version 7.1 moved the calls that all steppers share from ERKStep* to ARKode*. */
#if RDG_SUNDIALS_SINCE(7, 1)
#define RDG_ERK(name) ARKode##name
#else
#define RDG_ERK(name) ERKStep##name
#endif

/* A context that never prints, as far as the version lets the context decide that. */
static inline int rdg_create_context(SUNContext *context)
{
#if RDG_SUNDIALS_SINCE(7, 0)
    const int flag = SUNContext_Create(SUN_COMM_NULL, context);
    return flag != 0 ? flag : SUNContext_ClearErrHandlers(*context);
#else
    return SUNContext_Create(NULL, context);
#endif
}

/* Silences ERKStep, and gives it the cheapest dense output: a steady state needs none. */
static inline int rdg_strip_erkstep(void *memory)
{
#if RDG_SUNDIALS_SINCE(7, 1)
    return ARKodeSetInterpolantType(memory, ARK_INTERP_NONE);
#else
    int flag = ERKStepSetInterpolantType(memory, ARK_INTERP_LAGRANGE);
    flag = flag != 0 ? flag : ERKStepSetInterpolantDegree(memory, 0);
#if !RDG_SUNDIALS_SINCE(7, 0)
    flag = flag != 0 ? flag : ERKStepSetErrFile(memory, NULL);
#endif
    return flag;
#endif
}

/* The names of ARKODE's explicit tables, one by one; NULL after the last. */
static inline const char *rdg_arkode_table_name(int index)
{
#if RDG_SUNDIALS_SINCE(7, 1)
    return index <= ARKODE_MAX_ERK_NUM ? ARKodeButcherTable_ERKIDToName((ARKODE_ERKTableID)index)
                                       : NULL;
#else
    static const char *const names[] = {
        "ARKODE_HEUN_EULER_2_1_2",
        "ARKODE_BOGACKI_SHAMPINE_4_2_3",
        "ARKODE_ARK324L2SA_ERK_4_2_3",
        "ARKODE_ZONNEVELD_5_3_4",
        "ARKODE_ARK436L2SA_ERK_6_3_4",
        "ARKODE_SAYFY_ABURUB_6_3_4",
        "ARKODE_CASH_KARP_6_4_5",
        "ARKODE_FEHLBERG_6_4_5",
        "ARKODE_DORMAND_PRINCE_7_4_5",
        "ARKODE_ARK548L2SA_ERK_8_4_5",
        "ARKODE_VERNER_8_5_6",
        "ARKODE_FEHLBERG_13_7_8",
        "ARKODE_KNOTH_WOLKE_3_3",
        "ARKODE_ARK437L2SA_ERK_7_3_4",
        "ARKODE_ARK548L2SAb_ERK_8_4_5",
#if RDG_SUNDIALS_SINCE(6, 6)
        "ARKODE_ARK2_ERK_3_1_2",
#endif
#if RDG_SUNDIALS_SINCE(6, 7)
        "ARKODE_SOFRONIOU_SPALETTA_5_3_4",
        "ARKODE_SHU_OSHER_3_2_3",
        "ARKODE_VERNER_9_5_6",
        "ARKODE_VERNER_10_6_7",
        "ARKODE_VERNER_13_7_8",
        "ARKODE_VERNER_16_8_9",
#endif
    };
    return index < (int)(sizeof names / sizeof *names) ? names[index] : NULL;
#endif
}

#endif
