/* The text of a configuration, before it is YAML. */
#ifndef RDG_CONFIG_YAML_TEXT_H
#define RDG_CONFIG_YAML_TEXT_H

#include "base/spelling.h"
#include "config/pool.h"

/* Gives UTF-8 with line feeds. Messages start with `place`. */
rdg_status rdg_decode_config_text(rdg_pool *pool, const char *place, const char *bytes,
                                  size_t length, const char **text, rdg_error *error);

/* "; " and the fix, if the line has one of the usual slips; or else "". */
rdg_hint rdg_config_text_hint(const char *text, size_t lines_before);

/* Whether the text starts with a character beyond ASCII at which libyaml would end a line. */
bool rdg_is_unicode_break(const char *text);

/* Puts those back into a value that libyaml has read from a decoded text. */
void rdg_restore_breaks(char *text);

#endif
