/* Builds one JSON object. Within an array, pass NULL for the key. */
#ifndef RDG_REPORT_JSON_H
#define RDG_REPORT_JSON_H

#include "relaxdg.h"

#include <jansson.h>

enum {
    RDG_JSON_DEPTH = 8
};

/* Start from all zeros, and open an object without a key. */
typedef struct rdg_json {
    int depth;
    json_t *open[RDG_JSON_DEPTH];
    bool failed; /* for lack of memory */
} rdg_json;

void rdg_json_object(rdg_json *json, const char *key);
void rdg_json_array(rdg_json *json, const char *key);
void rdg_json_close(rdg_json *json);

/* Closes the outermost object, and returns its text for the caller to free; NULL without memory. */
char *rdg_json_finish(rdg_json *json);

/* Numbers read back as the same doubles; those that are not finite become null. */
void rdg_json_number(rdg_json *json, const char *key, double value);
void rdg_json_numbers(rdg_json *json, const char *key, int count, const double *values);
void rdg_json_integer(rdg_json *json, const char *key, int64_t value);
void rdg_json_integers(rdg_json *json, const char *key, int count, const int64_t *values);
void rdg_json_bool(rdg_json *json, const char *key, bool value);

/* NULL becomes null, and bytes that are not UTF-8 become U+FFFD. */
void rdg_json_text(rdg_json *json, const char *key, const char *text);

#endif
