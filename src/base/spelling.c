#include "base/spelling.h"

#include "base/text.h"

#include <limits.h>
#include <string.h>

enum {
    LONGEST_WORD = 100,
    SHORTEST_ABBREVIATION = 3,
    UNLIKE = INT_MAX
};

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* The fewest insertions, deletions, replacements and swaps of neighbours; case is ignored. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length)
{
    int rows[3][LONGEST_WORD + 1] = {{0}};
    for (int j = 0; j <= b_length; j++)
        rows[0][j] = j;
    for (int i = 1; i <= a_length; i++) {
        int *row = rows[i % 3];
        const int *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (int j = 1; j <= b_length; j++) {
            const char from = rdg_lower(a[i - 1]), to = rdg_lower(b[j - 1]);
            row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + (from != to));
            if (i > 1 && j > 1 && from == rdg_lower(b[j - 2]) && to == rdg_lower(a[i - 2]))
                row[j] = least(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

/* One slip in three letters is a misspelling, and so is the start of a word for all of it. */
static int unlikeness(const char *word, const char *candidate)
{
    if (!candidate)
        return UNLIKE;
    const int typed = (int)strnlen(word, LONGEST_WORD);
    const int meant = (int)strnlen(candidate, LONGEST_WORD);
    const int distance = edit_distance(word, typed, candidate, meant);
    const bool abbreviates = typed >= SHORTEST_ABBREVIATION && typed < meant &&
                             edit_distance(word, typed, candidate, typed) == 0;
    return abbreviates || 3 * distance <= (typed > meant ? typed : meant) ? distance : UNLIKE;
}

const char *rdg_closer_word(const char *word, const char *best, const char *candidate)
{
    return unlikeness(word, candidate) < unlikeness(word, best) ? candidate : best;
}

rdg_hint rdg_did_you_mean(const char *word)
{
    rdg_hint hint = {""};
    if (word)
        (void)snprintf(hint.text, sizeof hint.text, " (did you mean '%.200s'?)", word);
    return hint;
}
