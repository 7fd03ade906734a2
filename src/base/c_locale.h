/* Numbers and letter case follow the C locale, whichever the host program has chosen. */
#ifndef RDG_BASE_C_LOCALE_H
#define RDG_BASE_C_LOCALE_H

#include "base/error.h"

#include <locale.h>

/* Switches the calling thread to the C locale, until it is given back `previous`. */
rdg_status rdg_enter_c_locale(locale_t *previous, rdg_error *error);
void rdg_leave_c_locale(locale_t previous);

#endif
