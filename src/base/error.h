/* Reporting and propagating failures. */
#ifndef RDG_BASE_ERROR_H
#define RDG_BASE_ERROR_H

#include "relaxdg.h"

#include <stdarg.h>

#define RDG_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* As vsnprintf(), but what it writes is safe to show on a terminal. */
void rdg_write_message(char message[RDG_MESSAGE_SIZE], const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Fills in the error, which may be NULL. */
void rdg_describe(rdg_error *error, rdg_status status, const char *format, ...) RDG_PRINTF(3);

/* Describes a failure and evaluates to its status. A macro, so that analysers see the value. */
#define RDG_FAIL(error, status, ...) (rdg_describe(error, status, __VA_ARGS__), (status))

/* Returns from the calling function unless the call succeeds. */
#define RDG_TRY(call)                                                                              \
    do {                                                                                           \
        const rdg_status tried_ = (call);                                                          \
        if (tried_ != RDG_OK)                                                                      \
            return tried_;                                                                         \
    } while (0)

/* "x = 0, y = 1". Returned by value, so that it can be an argument of a message. */
typedef struct rdg_point_text {
    char text[96];
} rdg_point_text;

rdg_point_text rdg_format_point(int dimension, const double *point);

#endif
