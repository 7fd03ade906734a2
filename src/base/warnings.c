#include "base/warnings.h"

#include <stdarg.h>
#include <stdio.h>

const char *rdg_warn(rdg_warnings *warnings, const char *format, ...)
{
    warnings->count += warnings->count < RDG_MAX_WARNINGS;
    char *text = warnings->text[warnings->count - 1];
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(text, RDG_MESSAGE_SIZE, format, arguments) < 0)
        text[0] = '\0';
    va_end(arguments);
    return text;
}
