#include "base/warnings.h"

const char *rdg_warn(rdg_warnings *warnings, const char *format, ...)
{
    warnings->count += warnings->count < RDG_MAX_WARNINGS;
    char *text = warnings->text[warnings->count - 1];
    va_list arguments;
    va_start(arguments, format);
    rdg_write_message(text, format, arguments);
    va_end(arguments);
    return text;
}
