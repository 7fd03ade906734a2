#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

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
