/* From a tree to YAML text. libyaml does the quoting. */
#include "config/yaml/tree.h"

#include "base/text.h"
#include "config/yaml/text.h"

#include <stdio.h>
#include <string.h>
#include <yaml.h>

/* Takes over the event, if it could be made. */
static bool emit(yaml_emitter_t *emitter, int made, yaml_event_t *event)
{
    return made && yaml_emitter_emit(emitter, event);
}

/* Outside quotes, some typographic spaces would be read back as ordinary ones. Only double quotes
 * keep a line break of Unicode. */
static yaml_scalar_style_t style_of(const char *text)
{
    yaml_scalar_style_t style = YAML_ANY_SCALAR_STYLE;
    for (; *text; text++) {
        if (rdg_is_unicode_break(text))
            return YAML_DOUBLE_QUOTED_SCALAR_STYLE;
        style = rdg_typographic_space(text) ? YAML_SINGLE_QUOTED_SCALAR_STYLE : style;
    }
    return style;
}

static bool emit_text(yaml_emitter_t *emitter, const char *text)
{
    if (!rdg_is_decoded(text)) /* libyaml would write some that it cannot read */
        return false;
    const bool plain = text[0] && !rdg_is_null_word(text) && rdg_open_parentheses(text) == 0;
    yaml_event_t event;
    const int made = yaml_scalar_event_initialize(&event, NULL, NULL, (yaml_char_t *)text,
                                                  (int)strlen(text), plain, true, style_of(text));
    return emit(emitter, made, &event);
}

/* Sections are written a key to a line, and everything within a key on that line. `*last` follows
 * the node being written. */
static bool emit_node(yaml_emitter_t *emitter, const rdg_node *node, int depth,
                      const rdg_node **last)
{
    *last = node;
    const bool map = node->kind == RDG_NODE_MAP;
    if (!map && node->kind != RDG_NODE_LIST)
        return emit_text(emitter, node->text);

    yaml_event_t event;
    const yaml_mapping_style_t style =
        depth < 2 ? YAML_BLOCK_MAPPING_STYLE : YAML_FLOW_MAPPING_STYLE;
    int made = map ? yaml_mapping_start_event_initialize(&event, NULL, NULL, true, style)
                   : yaml_sequence_start_event_initialize(&event, NULL, NULL, true,
                                                          YAML_FLOW_SEQUENCE_STYLE);
    bool good = emit(emitter, made, &event);
    for (const rdg_node *child = node->first; child && good; child = child->next)
        good =
            (!map || emit_text(emitter, child->key)) && emit_node(emitter, child, depth + 1, last);
    made = map ? yaml_mapping_end_event_initialize(&event)
               : yaml_sequence_end_event_initialize(&event);
    return good && emit(emitter, made, &event);
}

static bool emit_document(FILE *stream, const rdg_node *root, const rdg_node **last)
{
    yaml_emitter_t emitter;
    if (!yaml_emitter_initialize(&emitter))
        return false;
    yaml_emitter_set_output_file(&emitter, stream);
    yaml_emitter_set_unicode(&emitter, true);
    yaml_emitter_set_width(&emitter, -1);
    yaml_event_t event;
    const bool good =
        emit(&emitter, yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING), &event) &&
        emit(&emitter, yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true),
             &event) &&
        emit_node(&emitter, root, 0, last) &&
        emit(&emitter, yaml_document_end_event_initialize(&event, true), &event) &&
        emit(&emitter, yaml_stream_end_event_initialize(&event), &event);
    yaml_emitter_delete(&emitter);
    return good;
}

rdg_status rdg_yaml_write(rdg_pool *pool, const rdg_node *root, const char **text, rdg_error *error)
{
    char *buffer = NULL;
    size_t length = 0;
    const rdg_node *last = root;
    FILE *stream = open_memstream(&buffer, &length);
    const bool written = stream && emit_document(stream, root, &last);
    const bool closed = stream && fclose(stream) == 0;

    /* Paths and overrides do not pass through the YAML reader, which checks the encoding. */
    rdg_status status = RDG_OK;
    if (written && closed && buffer)
        status = rdg_pool_copy(pool, buffer, length, text, error);
    else if (!rdg_is_decoded(last->text))
        status = RDG_REFUSE(last, error, "the name is not UTF-8, so it cannot be recorded");
    else
        status = RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory writing the configuration");
    free(buffer);
    return status;
}
