#include "options.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_LIST = 64,
    LONGEST_NUMBER = 400
};

const rdg_option rdg_options[RDG_OPTION_COUNT] = {
    [RDG_OPTION_ELEMENTS] = {"--elements", NULL, "N,N,...", "the values of mesh.elements to run"},
    [RDG_OPTION_DEGREES] = {"--degrees", NULL, "P,P,...", "the degrees (default: mesh.degree)"},
    [RDG_OPTION_SOLVER_MODE] = {"--mode", NULL, "MODE", "solve (the default) or relax"},
    [RDG_OPTION_CSV] = {"--csv", NULL, "FILE", "also write the table as CSV; - prints only that"},
    [RDG_OPTION_AT] = {"--at", NULL, "X,Y", "a point; may be repeated"},
    [RDG_OPTION_LINE] = {"--line", NULL, "X,Y:X,Y", "the ends of a line, which is printed as CSV"},
    [RDG_OPTION_SAMPLES] = {"--samples", NULL, "N", "points on the line, ends included (101)"},
    [RDG_OPTION_TOLERANCE] = {"--tolerance", NULL, "T", "on the relative differences (1e-7)"},
    [RDG_OPTION_STORED_MODE] = {"--mode", NULL, "MODE", "relax or solve, if a file holds both"},
    [RDG_OPTION_RESUME] = {"--resume", NULL, NULL, "go on from the checkpoint beside the result"},
    [RDG_OPTION_ENTITIES] = {"--entities", NULL, "FILE",
                             "write a .vtu that shows their numbers in ParaView"},
    [RDG_OPTION_SET] = {"--set", NULL, "KEY=VALUE", "override the configuration; may be repeated"},
    [RDG_OPTION_OUTPUT] = {"--output", "-o", "FILE", "the result file"},
    [RDG_OPTION_THREADS] = {"--threads", NULL, "N",
                            "for solving (default: OMP_NUM_THREADS or all)"},
    [RDG_OPTION_JSON] = {"--json", NULL, NULL, "print one JSON object instead of text"},
    [RDG_OPTION_QUIET] = {"--quiet", "-q", NULL, "show no progress"},
    [RDG_OPTION_HELP] = {"--help", "-h", NULL, "show this help"},
    [RDG_OPTION_VERSION] = {"--version", NULL, NULL, "show the version"}};

rdg_text rdg_suggestion(const char *word)
{
    return word ? rdg_format(" (did you mean '%s'?)", word) : (rdg_text){""};
}

size_t rdg_dash_length(const char *text)
{
    static const char *const signs[] = {"-", u8"\u2212", u8"\u2013", u8"\u2014"};
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++)
        if (strncmp(text, signs[i], strlen(signs[i])) == 0)
            return strlen(signs[i]);
    return 0;
}

const char *rdg_given(const rdg_arguments *arguments, rdg_option_id id)
{
    const rdg_values *values = &arguments->option[id];
    return values->count > 0 ? values->item[values->count - 1] : NULL;
}

static const char *skip_spaces(const char *text)
{
    static const char no_break[] = u8"\u00A0";
    for (text += strspn(text, " \t"); strncmp(text, no_break, strlen(no_break)) == 0;
         text += strspn(text, " \t"))
        text += strlen(no_break);
    return text;
}

/* As in a configuration, the minus may be typographic and the exponent Fortran's. Returns what
 * follows the number, or NULL if there is none. */
static const char *read_number(const char *text, double *number)
{
    char plain[LONGEST_NUMBER + 1] = "", *rest = NULL;
    size_t length = 0;
    for (text = skip_spaces(text); length < LONGEST_NUMBER; length++) {
        const size_t dash = rdg_dash_length(text);
        if (!dash && !(*text && strchr("0123456789.+eEdD", *text)))
            break;
        plain[length] = (char)(dash ? '-' : strchr("dD", *text) ? 'e' : *text);
        text += dash ? dash : 1;
    }
    *number = strtod(plain, &rest);
    return length > 0 && !*rest && isfinite(*number) ? skip_spaces(text) : NULL;
}

int rdg_read_numbers(const char *text, char end, int most, double *numbers)
{
    for (int count = 0; count < most; count++) {
        const char *rest = read_number(text, &numbers[count]);
        if (!rest)
            return 0;
        if (*rest != ',')
            return *rest == end ? count + 1 : 0;
        text = rest + 1;
    }
    return 0;
}

int rdg_read_counts(const rdg_arguments *arguments, rdg_option_id id, int most, int64_t largest,
                    int64_t *numbers, int *count)
{
    const char *text = rdg_given(arguments, id);
    double read[LONGEST_LIST];
    most = most < LONGEST_LIST ? most : LONGEST_LIST;
    const int found = text ? rdg_read_numbers(text, '\0', most, read) : 0;
    bool valid = !text || found > 0;
    for (int i = 0; i < found && valid; i++) {
        valid = read[i] >= 1 && read[i] <= (double)largest && read[i] == floor(read[i]);
        numbers[i] = valid ? (int64_t)read[i] : 0;
    }
    if (count)
        *count = found;
    if (valid)
        return RDG_EXIT_DONE;
    if (most == 1)
        return RDG_REFUSE("%s %s: expected a whole number from 1 to %" PRId64, rdg_options[id].name,
                          text, largest);
    return RDG_REFUSE("%s %s: expected up to %d whole numbers from 1 to %" PRId64
                      ", with commas between them",
                      rdg_options[id].name, text, most, largest);
}

static int read_mode(const char *text, const char *word, size_t length, rdg_mode *mode)
{
    static const char *const names[] = {"relax", "relaxation", "solve", "elliptic"};
    const rdg_text typed = rdg_format("%.*s", (int)length, word);
    const char *closest = NULL;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (strcasecmp(typed.s, names[i]) == 0) {
            *mode = i < 2 ? RDG_RELAXATION : RDG_ELLIPTIC;
            return RDG_EXIT_DONE;
        }
        closest = rdg_closer_word(typed.s, closest, names[i]);
    }
    return RDG_REFUSE("--mode %s: expected relax or solve%s", text, rdg_suggestion(closest).s);
}

int rdg_read_modes(const rdg_arguments *arguments, rdg_option_id id, int most, rdg_mode *modes)
{
    const char *text = rdg_given(arguments, id), *word = text;
    for (int i = 0; text && i < most; i++) {
        const size_t length = i + 1 < most ? strcspn(word, ",") : strlen(word);
        RDG_STEP(read_mode(text, word, length, &modes[i]));
        if (word[length] == ',')
            word += length + 1;
    }
    return RDG_EXIT_DONE;
}
