/* What may stand at a place: a kind of node, the names of keys, or a keyword. And what was meant by
 * a wrong one. */
#include "config/keys.h"

#include "base/spelling.h"
#include "base/text.h"

#include <string.h>
#include <strings.h>

static void append_choice(char choices[RDG_MESSAGE_SIZE], const char *name)
{
    const size_t used = strlen(choices);
    snprintf(choices + used, RDG_MESSAGE_SIZE - used, "%s%s", used > 0 ? ", " : "", name);
}

rdg_status rdg_expect(const rdg_reader *reader, const rdg_node *node, rdg_node_kind kind,
                      const char *what)
{
    if (node->kind == kind)
        return RDG_OK;
    if (node->kind == RDG_NODE_SCALAR)
        return RDG_REFUSE(node, reader->error, "expected %s, not '%.100s'", what, node->text);
    if (node->kind == RDG_NODE_LIST || node->kind == RDG_NODE_MAP)
        return RDG_REFUSE(node, reader->error, "expected %s, not a %s", what,
                          node->kind == RDG_NODE_LIST ? "list" : "map of keys");
    return RDG_REFUSE(node, reader->error, "no value is given; expected %s", what);
}

rdg_status rdg_expect_axis(const rdg_reader *reader, const rdg_node *node, int axis)
{
    if (axis < reader->config->mesh.dimension)
        return RDG_OK;
    return RDG_REFUSE(node, reader->error, "the mesh has no %c axis", "xyz"[axis]);
}

rdg_status rdg_expect_name(const rdg_reader *reader, const rdg_node *node)
{
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_SCALAR, "a name"));
    return node->text[0] ? RDG_OK : RDG_REFUSE(node, reader->error, "the name is empty");
}

static rdg_hint unknown_key_hint(const rdg_reader *reader, const rdg_node *entry,
                                 const char *closest)
{
    /* Two slips turn part of a value into a key. */
    if (entry->kind == RDG_NODE_EMPTY && strchr(entry->key, ':'))
        return (rdg_hint){" (a colon needs a space after it)"};
    if (entry->kind == RDG_NODE_EMPTY && rdg_is_digit(entry->key[0]))
        return (rdg_hint){" (a comma ends a value; write decimals with a point)"};
    for (int i = 0; !closest && i < reader->key_count; i++) {
        const rdg_key *key = &reader->keys[i];
        if (key->section && strcmp(key->name, entry->key) == 0) {
            rdg_hint path;
            snprintf(path.text, sizeof path.text, "%s.%s", key->section, key->name);
            return rdg_did_you_mean(path.text);
        }
    }
    return rdg_did_you_mean(closest);
}

static rdg_status refuse_key(const rdg_reader *reader, const rdg_node *entry,
                             const char *const *names)
{
    char choices[RDG_MESSAGE_SIZE] = "";
    const char *closest = NULL;
    for (; *names; names++) {
        append_choice(choices, *names);
        closest = rdg_closer_word(entry->key, closest, *names);
    }
    return RDG_REFUSE(entry, reader->error, "unknown key%s; the keys here are %s",
                      unknown_key_hint(reader, entry, closest).text, choices);
}

rdg_status rdg_expect_keys(const rdg_reader *reader, rdg_node *map, const char *const *names)
{
    for (const rdg_node *entry = map->first; entry; entry = entry->next) {
        const char *const *name = names;
        while (*name && strcmp(*name, entry->key) != 0)
            name++;
        if (!*name)
            return refuse_key(reader, entry, names);
    }
    rdg_node_drop_nulls(map);
    return RDG_OK;
}

static const char *without_prefix(const char *word)
{
    static const char prefix[] = "ARKODE_";
    return strncasecmp(word, prefix, strlen(prefix)) == 0 ? word + strlen(prefix) : word;
}

rdg_status rdg_read_word(const rdg_reader *reader, rdg_node *node, rdg_word_list *words, int *index)
{
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_SCALAR, "a keyword"));
    char choices[RDG_MESSAGE_SIZE] = "";
    const char *closest = NULL;
    for (*index = 0; words(*index); ++*index) {
        if (strcasecmp(node->text, words(*index)) == 0) {
            node->text = words(*index);
            return RDG_OK;
        }
        append_choice(choices, words(*index));
        closest = rdg_closer_word(node->text, closest, words(*index));
    }
    return RDG_REFUSE(node, reader->error, "unknown value '%.100s'%s; the choices are %s",
                      node->text, rdg_did_you_mean(closest).text, choices);
}

/* Case is ignored, and a hyphen or a space may stand for an underscore. */
static bool starts_name(const char *start, const char *name)
{
    for (; *start; start++, name++)
        if ((strchr("- ", *start) ? '_' : rdg_lower(*start)) != rdg_lower(*name))
            return false;
    return true;
}

/* A misspelt method may be shortened too, so each name is also tried up to each underscore. */
static rdg_status refuse_method(const rdg_reader *reader, const rdg_key *key, const rdg_node *node)
{
    const char *typed = without_prefix(node->text);
    char choices[RDG_MESSAGE_SIZE] = "";
    rdg_hint closest = {""}, start;
    for (int i = 0; key->words(i); i++) {
        const char *name = without_prefix(key->words(i));
        append_choice(choices, name);
        for (int length = (int)strlen(name); length > 0; length--) {
            if (name[length] && name[length] != '_')
                continue;
            snprintf(start.text, sizeof start.text, "%.*s", length, name);
            if (rdg_closer_word(typed, closest.text[0] ? closest.text : NULL, start.text) ==
                start.text)
                closest = start;
        }
    }
    return RDG_REFUSE(node, reader->error, "unknown value '%.100s'%s; the choices are %s",
                      node->text, rdg_did_you_mean(closest.text[0] ? closest.text : NULL).text,
                      choices);
}

rdg_status rdg_key_method(rdg_reader *reader, const rdg_key *key, rdg_node *node, void *target)
{
    RDG_TRY(rdg_expect(reader, node, RDG_NODE_SCALAR, "a keyword"));
    const char *typed = without_prefix(node->text), *found = NULL;
    char matches[RDG_MESSAGE_SIZE] = "";
    int count = 0;
    for (int i = 0; typed[0] && key->words(i); i++) {
        const char *name = without_prefix(key->words(i));
        if (!starts_name(typed, name))
            continue;
        found = key->words(i);
        append_choice(matches, name);
        count++;
        if (strlen(name) == strlen(typed)) {
            count = 1;
            break;
        }
    }
    if (count == 0)
        return refuse_method(reader, key, node);
    if (count > 1)
        return RDG_REFUSE(node, reader->error, "'%.100s' is ambiguous: it starts %s", node->text,
                          matches);
    *(const char **)target = node->text = found;
    /* Who names a table wants the explicit march. The text as run, which names one too, says so. */
    rdg_node *integrator = rdg_node_find(node->parent, "integrator");
    if (!node->is_default && integrator->is_default) {
        reader->config->relax.integrator = RDG_ARKODE;
        integrator->text = rdg_integrator_name(RDG_ARKODE);
    }
    return RDG_OK;
}
