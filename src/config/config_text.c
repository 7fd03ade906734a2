/* From the bytes of a configuration to the text that libyaml gets, and hints drawn from it. */
#include "config/config_text.h"

#include "base/text.h"

#include <string.h>

enum {
    LONGEST_FIX = 150
};

/* Typographic spaces become spaces where YAML needs them: beside its signs and at the ends of a
 * line. Elsewhere, and within quotes, they may be part of a file's name. Returns the new end. */
static char *copy_line(const char *line, char *out)
{
    char quote = '\0', before = ' ';
    while (*line) {
        const char *after = line;
        while (!quote && rdg_typographic_space(after))
            after += rdg_typographic_space(after);
        if (after == line) {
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
