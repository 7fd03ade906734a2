/* From the bytes of a configuration to the text that libyaml gets, and hints drawn from it. */
#include "config/yaml/text.h"

#include "base/text.h"

#include <string.h>

enum {
    LONGEST_FIX = 150,
    BREAK_COUNT = 3
};

/* libyaml ends a line at U+0085, U+2028 and U+2029, as YAML did before version 1.2. So it gets code
 * points in their place that Unicode reserves for such use. */
static const char *const BREAKS[BREAK_COUNT] = {"\xC2\x85", u8"\u2028", u8"\u2029"};
static const char *const STAND_INS[BREAK_COUNT] = {u8"\uFDD0", u8"\uFDD1", u8"\uFDD2"};

static int index_among(const char *const *signs, const char *text)
{
    for (int k = 0; k < BREAK_COUNT && (*text & 0x80); k++)
        if (strncmp(text, signs[k], strlen(signs[k])) == 0)
            return k;
    return -1;
}

bool rdg_is_unicode_break(const char *text)
{
    return index_among(BREAKS, text) >= 0;
}

void rdg_restore_breaks(char *text)
{
    char *out = text;
    while (*text) {
        const int k = index_among(STAND_INS, text);
        const size_t length = k < 0 ? 1 : strlen(BREAKS[k]);
        memmove(out, k < 0 ? text : BREAKS[k], length);
        out += length;
        text += k < 0 ? 1 : strlen(STAND_INS[k]);
    }
    *out = '\0';
}

/* Some editors do end lines with the last two, and libyaml writes them in single quotes with an
 * indentation after them. `sign` is the latest of YAML's own. */
static bool is_text(int which, char quote, char sign, char next)
{
    return which == 0 || quote == '"' || (next != ' ' && (quote || strchr("{,", sign)));
}

/* Typographic spaces become spaces where YAML needs them: beside its signs and at the ends of a
 * line. Elsewhere, and within quotes, they may be part of a file's name. Returns the new end. */
static char *copy_line(const char *line, char *out)
{
    char quote = '\0', before = ' ', sign = ',';
    while (*line) {
        const int which = index_among(BREAKS, line);
        if (!quote && sign != '#' && strchr("{,:]}#", *line))
            sign = *line;
        const char *after = line;
        while (!quote && rdg_typographic_space(after))
            after += rdg_typographic_space(after);
        if (which >= 0 && is_text(which, quote, sign, line[strlen(BREAKS[which])])) {
            out = stpcpy(out, STAND_INS[which]);
            line += strlen(BREAKS[which]);
            before = out[-1];
        } else if (after == line) {
            const bool escapes = quote == '"' ? line[0] == '\\' && line[1]
                                              : quote && line[0] == quote && line[1] == quote;
            if (escapes)
                *out++ = *line++;
            else if (*line == quote)
                quote = '\0';
            else if (!quote && strchr("\"'", *line) && strchr(" \t[{,", before))
                quote = *line;
            before = *out++ = *line++;
        } else if (strchr(" \t:,-[]{}\"'", before) || strchr(" \t:,#]}", *after)) {
            for (; line < after; line += rdg_typographic_space(line))
                before = *out++ = ' ';
        } else {
            while (line < after)
                before = *out++ = *line++;
        }
    }
    return out;
}

static rdg_status copy_lines(rdg_text_reader *reader, char *out, rdg_error *error)
{
    for (;;) {
        bool found = false;
        RDG_TRY(rdg_read_line(reader, &found, error));
        if (!found)
            return RDG_OK;
        if (reader->line > 1)
            *out++ = '\n';
        /* libyaml takes a tab on an empty line, or before a comment, for indentation. */
        for (char *at = reader->text, *end = at + strspn(at, " \t"); at < end; at++)
            if (!*end || *end == '#')
                *at = ' ';
        out = copy_line(reader->text, out);
    }
}

rdg_status rdg_decode_config_text(rdg_pool *pool, const char *place, const char *bytes,
                                  size_t length, const char **text, rdg_error *error)
{
    char *out = NULL;
    RDG_POOL_NEW(pool, out, (int64_t)(strlen(RDG_UNDECODED) * length) + 1, error);
    *text = out;
    rdg_text_reader reader = {.place = place, .at = bytes, .end = bytes + length};
    const rdg_status status = copy_lines(&reader, out, error);
    free(reader.text);
    return status;
}

/* From the '?' of a choice outwards, to the first sign of YAML outside parentheses. */
static const char *edge_of_choice(const char *line, const char *mark, int step)
{
    const char *at = mark;
    for (int depth = 0; (step > 0 || at > line) && at[step] && at[step] != '\n'; at += step) {
        const char c = at[step];
        depth += step * ((c == '(') - (c == ')'));
        if (strchr("[]{}#", c) || (c == ',' && depth == 0))
            break;
        if (step < 0 && c == ':')
            break;
    }
    while (*at == ' ')
        at -= step;
    return at;
}

rdg_hint rdg_config_text_hint(const char *text, size_t lines_before)
{
    const char *line = text;
    for (; lines_before > 0 && strchr(line, '\n'); lines_before--)
        line = strchr(line, '\n') + 1;
    const char *mark = line + strcspn(line, "?#\"'\n");
    rdg_hint hint = {""};
    if (line[strspn(line, " ")] == '\t') {
        (void)snprintf(hint.text, sizeof hint.text,
                       "; indent with spaces, not tabs: replace each tab by two spaces");
    } else if (*mark == '?' && mark[strcspn(mark, ":\n")] == ':') {
        const char *first = edge_of_choice(line, mark, -1), *last = edge_of_choice(line, mark, 1);
        if (strncmp(first, "- ", 2) == 0 && first == line + strspn(line, " "))
            first += 2; /* it marks an item of a list */
        const bool fits = last - first < LONGEST_FIX;
        (void)snprintf(hint.text, sizeof hint.text,
                       "; put quotes around an expression with '? :', as in \"%.*s\"",
                       fits ? (int)(last - first) + 1 : LONGEST_FIX, fits ? first : "a ? b : c");
    }
    return hint;
}
