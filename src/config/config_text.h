/* The text of a configuration, before it is YAML. */
#ifndef RDG_CONFIG_CONFIG_TEXT_H
#define RDG_CONFIG_CONFIG_TEXT_H

#include "base/spelling.h"
#include "config/pool.h"

/* Gives UTF-8 with line feeds. Messages start with `place`. */
rdg_status rdg_decode_config_text(rdg_pool *pool, const char *place, const char *bytes,
                                  size_t length, const char **text, rdg_error *error);

/* "; " and the fix, if the line has one of the usual slips; or else "". */
rdg_hint rdg_config_text_hint(const char *text, size_t lines_before);

#endif
