#include "json.h"

#include "terminal.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

/* The length of the UTF-8 character beyond ASCII that starts here, or 0 if none does. */
static int character_length(const unsigned char *c)
{
    static const uint32_t smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    if (*c < 0xC0 || *c > 0xF4)
        return 0;
    const int length = 2 + (*c >= 0xE0) + (*c >= 0xF0);
    uint32_t code = *c & (0x7FU >> length);
    for (int i = 1; i < length; i++) {
        if ((c[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (c[i] & 0x3FU);
    }
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

static void put_string(const char *text)
{
    putchar('"');
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        const int length = *c < 0x80 ? 1 : character_length(c);
        if (length == 0)
            fputs("\\ufffd", stdout);
        else if (*c == '"' || *c == '\\')
            printf("\\%c", *c);
        else if (*c == '\n')
            fputs("\\n", stdout);
        else if (*c < 0x20)
            printf("\\u%04x", *c);
        else
            fwrite(c, 1, (size_t)length, stdout);
        c += length > 0 ? length : 1;
    }
    putchar('"');
}

static void put_number(double value)
{
    const rdg_text text = isfinite(value) ? rdg_format_exact(value) : rdg_format("null");
    /* Readers that tell integers from reals then always find the same type. */
    printf("%s%s", text.s, strpbrk(text.s, ".en") ? "" : ".0");
}

static void begin_member(rdg_json *json, const char *key)
{
    if (json->depth > 0)
        printf("%s\n%*s", json->follows ? "," : "", 2 * json->depth, "");
    if (key) {
        put_string(key);
        fputs(": ", stdout);
    }
    json->follows = true;
}

static void open_container(rdg_json *json, const char *key, const char brackets[2])
{
    begin_member(json, key);
    putchar(brackets[0]);
    json->closer[json->depth++] = brackets[1];
    json->follows = false;
}

void rdg_json_object(rdg_json *json, const char *key)
{
    open_container(json, key, "{}");
}

void rdg_json_array(rdg_json *json, const char *key)
{
    open_container(json, key, "[]");
}

void rdg_json_close(rdg_json *json)
{
    json->depth--;
    if (json->follows)
        printf("\n%*s", 2 * json->depth, "");
    printf("%c%s", json->closer[json->depth], json->depth > 0 ? "" : "\n");
    json->follows = true;
}

void rdg_json_number(rdg_json *json, const char *key, double value)
{
    begin_member(json, key);
    put_number(value);
}

void rdg_json_numbers(rdg_json *json, const char *key, int count, const double *values)
{
    begin_member(json, key);
    putchar('[');
    for (int i = 0; i < count; i++) {
        fputs(i > 0 ? ", " : "", stdout);
        put_number(values[i]);
    }
    putchar(']');
}

void rdg_json_integer(rdg_json *json, const char *key, int64_t value)
{
    begin_member(json, key);
    printf("%" PRId64, value);
}

void rdg_json_integers(rdg_json *json, const char *key, int count, const int64_t *values)
{
    begin_member(json, key);
    putchar('[');
    for (int i = 0; i < count; i++)
        printf("%s%" PRId64, i > 0 ? ", " : "", values[i]);
    putchar(']');
}

void rdg_json_bool(rdg_json *json, const char *key, bool value)
{
    begin_member(json, key);
    fputs(value ? "true" : "false", stdout);
}

void rdg_json_text(rdg_json *json, const char *key, const char *text)
{
    begin_member(json, key);
    if (text)
        put_string(text);
    else
        fputs("null", stdout);
}
