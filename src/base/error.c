#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void rdg_describe(rdg_error *error, rdg_status status, const char *format, ...)
{
    if (!error)
        return;
    error->status = status;
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(error->message, sizeof error->message, format, arguments) < 0)
        error->message[0] = '\0';
    va_end(arguments);
}
