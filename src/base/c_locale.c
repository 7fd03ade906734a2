#include "base/c_locale.h"

rdg_status rdg_enter_c_locale(locale_t *previous, rdg_error *error)
{
    const locale_t neutral = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!neutral)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory: cannot select the C locale");
    *previous = uselocale(neutral);
    return RDG_OK;
}

void rdg_leave_c_locale(locale_t previous)
{
    freelocale(uselocale(previous));
}
