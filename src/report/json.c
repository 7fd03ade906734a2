#include "report/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_CHARACTER = 4 /* bytes of UTF-8 */
};

/* The length of the character that starts here, or 0 if Jansson takes none for UTF-8. */
static size_t character_length(const char *text)
{
    for (size_t length = 1; length <= LONGEST_CHARACTER && text[length - 1]; length++) {
        json_t *trial = json_stringn(text, length);
        json_decref(trial);
        if (trial)
            return length;
    }
    return 0;
}

static json_t *make_text(const char *text)
{
    static const char replacement[] = u8"\uFFFD";
    json_t *value = json_string(text);
    char *mended = value ? NULL : calloc(strlen(text) + 1, strlen(replacement));
    for (char *out = mended; out && *text;) {
        const size_t length = character_length(text);
        out = length ? stpncpy(out, text, length) : stpcpy(out, replacement);
        text += length ? length : 1;
    }
    value = mended ? json_string(mended) : value;
    free(mended);
    return value;
}

/* Takes over the value. Jansson refuses a value or a container that could not be made. */
static void add(rdg_json *json, const char *key, json_t *value)
{
    json_t *parent = json->open[json->depth - 1];
    json->failed |=
        (key ? json_object_set_new(parent, key, value) : json_array_append_new(parent, value)) != 0;
}

static void open_container(rdg_json *json, const char *key, json_t *container)
{
    if (json->depth > 0)
        add(json, key, json_incref(container));
    json->open[json->depth++] = container;
}

void rdg_json_object(rdg_json *json, const char *key)
{
    open_container(json, key, json_object());
}

void rdg_json_array(rdg_json *json, const char *key)
{
    open_container(json, key, json_array());
}

void rdg_json_close(rdg_json *json)
{
    json_decref(json->open[--json->depth]);
}

char *rdg_json_finish(rdg_json *json)
{
    char *text = json->failed ? NULL : json_dumps(json->open[0], JSON_INDENT(2));
    rdg_json_close(json);
    return text;
}

void rdg_json_number(rdg_json *json, const char *key, double value)
{
    add(json, key, isfinite(value) ? json_real(value) : json_null());
}

void rdg_json_numbers(rdg_json *json, const char *key, int count, const double *values)
{
    rdg_json_array(json, key);
    for (int i = 0; i < count; i++)
        rdg_json_number(json, NULL, values[i]);
    rdg_json_close(json);
}

void rdg_json_integer(rdg_json *json, const char *key, int64_t value)
{
    add(json, key, json_integer(value));
}

void rdg_json_integers(rdg_json *json, const char *key, int count, const int64_t *values)
{
    rdg_json_array(json, key);
    for (int i = 0; i < count; i++)
        rdg_json_integer(json, NULL, values[i]);
    rdg_json_close(json);
}

void rdg_json_bool(rdg_json *json, const char *key, bool value)
{
    add(json, key, json_boolean(value));
}

void rdg_json_text(rdg_json *json, const char *key, const char *text)
{
    add(json, key, text ? make_text(text) : json_null());
}
