#include "terminal.h"

#include "ranks.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Noreturn static void exit_for_memory(void)
{
    fputs("relaxdg: error: out of memory\n", stderr);
    exit(RDG_EXIT_SYSTEM);
}

/* The bytes of a control character at the start of the text; 0 if there is none. */
static int control_length(const char *text)
{
    const unsigned char *at = (const unsigned char *)text;
    return at[0] == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0 ? 2 : *at < ' ' || *at == 0x7F;
}

int rdg_width_of(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += control_length(text) ? (int)strlen("\\x00") : (*text & 0xC0) != 0x80;
    return width;
}

__attribute__((format(printf, 2, 0))) static void print_safely(FILE *stream, const char *format,
                                                               va_list arguments)
{
    char *text = NULL;
    size_t length = 0;
    FILE *memory = open_memstream(&text, &length);
    if (!memory || vfprintf(memory, format, arguments) < 0 || fclose(memory) != 0)
        exit_for_memory();
    const size_t first = *format == '\n', end = length - (format[strlen(format) - 1] == '\n');
    size_t shown = 0;
    for (size_t i = first; i < end; i++)
        if (control_length(text + i)) {
            fwrite(text + shown, 1, i - shown, stream);
            shown = i + (size_t)control_length(text + i);
            fprintf(stream, "\\x%02x", (unsigned char)text[shown - 1]);
        }
    fputs(text + shown, stream);
    free(text);
}

void rdg_print(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_safely(stdout, format, arguments);
    va_end(arguments);
}

void rdg_say(const char *kind, const char *format, ...)
{
    if (!rdg_is_first_rank())
        return;
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "relaxdg: %s: ", kind);
    print_safely(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

int rdg_exit_status(rdg_status status, const rdg_error *error)
{
    if (status == RDG_OK)
        return RDG_EXIT_DONE;
    rdg_say("error", "%s", error->message);
    return status == RDG_ERROR_INPUT ? RDG_EXIT_INPUT : RDG_EXIT_SYSTEM;
}

int rdg_agreed_exit_status(rdg_status status, rdg_error *error)
{
    return rdg_exit_status(rdg_world_agree(rdg_ranks(), status, error), error);
}

rdg_text rdg_format_count(int64_t count)
{
    const rdg_text digits = rdg_format("%" PRId64, count);
    rdg_text text = {""};
    char *out = text.s;
    for (size_t i = 0, length = strlen(digits.s); i < length; i++) {
        if (i > 0 && count > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits.s[i];
    }
    return text;
}

rdg_text rdg_format_seconds(double seconds)
{
    if (seconds < 0.9995)
        return rdg_format("%.*f ms", (seconds < 0.01) + (seconds < 0.001), 1e3 * seconds);
    if (seconds < 59.5)
        return rdg_format(seconds < 10 ? "%.1f s" : "%.0f s", seconds);
    const double whole = round(seconds), minutes = floor(whole / 60);
    if (minutes < 60)
        return rdg_format("%.0f min %02.0f s", minutes, fmod(whole, 60));
    return rdg_format("%.0f h %02.0f min", floor(minutes / 60), fmod(minutes, 60));
}

rdg_text rdg_format_bytes(double bytes)
{
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit < 4; unit++)
        bytes /= 1000;
    return rdg_format("%.3g %s", bytes, units[unit]);
}

rdg_text rdg_format_exact(double value)
{
    for (int digits = 15; digits < 17; digits++) {
        const rdg_text text = rdg_format("%.*g", digits, value);
        if (strtod(text.s, NULL) == value)
            return text;
    }
    return isnan(value) ? rdg_format("nan") : rdg_format("%.17g", value);
}

void rdg_print_json(rdg_json *json)
{
    char *text = rdg_json_finish(json);
    if (!text)
        exit_for_memory();
    puts(text);
    free(text);
}
