#include "base/error.h"

#include <stdio.h>
#include <string.h>

/* Control characters, also those from U+0080, are spelled as in YAML's double quotes. */
void rdg_write_message(char message[RDG_MESSAGE_SIZE], const char *format, va_list arguments)
{
    char raw[RDG_MESSAGE_SIZE];
    if (vsnprintf(raw, sizeof raw, format, arguments) < 0)
        raw[0] = '\0';
    char *out = message;
    for (const unsigned char *at = (unsigned char *)raw; *at; at++) {
        const bool high = at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0;
        const bool control = high || *at < ' ' || *at == 0x7F;
        if (out + (control ? sizeof "\\x00" : sizeof "a") > message + RDG_MESSAGE_SIZE)
            break;
        at += high;
        if (control)
            out += snprintf(out, sizeof "\\x00", "\\x%02x", *at);
        else
            *out++ = (char)*at;
    }
    *out = '\0';
}

void rdg_describe(rdg_error *error, rdg_status status, const char *format, ...)
{
    if (!error)
        return;
    error->status = status;
    va_list arguments;
    va_start(arguments, format);
    rdg_write_message(error->message, format, arguments);
    va_end(arguments);
}

rdg_point_text rdg_format_point(int dimension, const double *point)
{
    rdg_point_text place = {""};
    for (int a = 0; a < dimension; a++) {
        const size_t used = strlen(place.text);
        (void)snprintf(place.text + used, sizeof place.text - used, "%s%c = %.10g", a ? ", " : "",
                       'x' + a, point[a]);
    }
    return place;
}
