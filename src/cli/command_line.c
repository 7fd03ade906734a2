#include "command_line.h"

#include <stdlib.h>
#include <string.h>

static const rdg_command *find_command(const char *name)
{
    for (const rdg_command *command = rdg_commands; command->name; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    return NULL;
}

static bool spells(const char *word, size_t length, const char *name)
{
    return name && strlen(name) == length && strncmp(word, name, length) == 0;
}

/* Among the options whose bits are set; -1 if it is none of them. */
static int find_option(const char *word, unsigned allowed)
{
    const size_t length = strcspn(word, "=");
    for (int id = 0; id < RDG_OPTION_COUNT; id++)
        if ((allowed >> id & 1) && (spells(word, length, rdg_options[id].name) ||
                                    spells(word, length, rdg_options[id].letter)))
            return id;
    return -1;
}

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0';
}

/* The place of the first word that is neither an option nor an option's value. */
static int command_position(int count, char **words)
{
    int i = 1;
    for (; i < count && is_option(words[i]); i++) {
        const int id = find_option(words[i], ~0U);
        i += id >= 0 && rdg_options[id].value && !strchr(words[i], '=');
    }
    return i;
}

/* Names are compared without their dashes, which would make any two alike. */
static rdg_text suggest_option(const rdg_command *command, const char *word)
{
    const char *name = word, *closest = NULL;
    while (rdg_dash_length(name))
        name += rdg_dash_length(name);
    const rdg_text typed = rdg_format("%.*s", (int)strcspn(name, "="), name);
    for (int id = 0; id < RDG_OPTION_COUNT; id++)
        if (!command || (command->options >> id & 1))
            closest = rdg_closer_word(typed.s, closest, rdg_options[id].name + strlen("--"));
    return rdg_suggestion(closest ? closest - strlen("--") : NULL);
}

static rdg_text suggest_command(const char *word)
{
    const char *closest = NULL;
    for (const rdg_command *command = rdg_commands; command->name; command++)
        closest = rdg_closer_word(word, closest, command->name);
    return closest ? rdg_suggestion(closest) : suggest_option(NULL, word);
}

static int refuse_option(const rdg_command *command, const char *word)
{
    if (!command)
        return RDG_REFUSE("unknown option '%s'%s; see 'relaxdg --help'", word,
                          suggest_option(NULL, word).s);
    if (find_option(word, ~0U) >= 0)
        return RDG_REFUSE("%s does not take the option '%s'; see 'relaxdg %s --help'",
                          command->name, word, command->name);
    return RDG_REFUSE("unknown option '%s'%s; see 'relaxdg %s --help'", word,
                      suggest_option(command, word).s, command->name);
}

/* Takes the option at words[*i], and advances past its value if that is a word of its own. */
static int take_option(int count, char **words, int *i, rdg_arguments *arguments)
{
    const rdg_command *command = arguments->command;
    const int id = find_option(words[*i], command ? command->options : ~0U);
    if (id < 0)
        return refuse_option(command, words[*i]);
    const rdg_option *option = &rdg_options[id];
    const char *equals = strchr(words[*i], '='), *value = equals ? equals + 1 : "";
    if (!option->value && equals)
        return RDG_REFUSE("%s takes no value", option->name);
    if (option->value && !equals && *i + 1 < count && strncmp(words[*i + 1], "--", 2) != 0)
        value = words[++*i];
    if (option->value && !*value)
        return RDG_REFUSE("%s needs a value: %s %s", option->name, option->name, option->value);

    rdg_values *values = &arguments->option[id];
    if (!values->item)
        values->item = calloc((size_t)count, sizeof *values->item);
    if (!values->item) {
        rdg_say("error", "out of memory");
        return RDG_EXIT_SYSTEM;
    }
    values->item[values->count++] = value;
    return RDG_EXIT_DONE;
}

int rdg_parse_arguments(int count, char **words, rdg_arguments *arguments)
{
    *arguments = (rdg_arguments){0};
    const int position = command_position(count, words);
    const rdg_command *command = position < count ? find_command(words[position]) : NULL;
    if (position < count && !command)
        return RDG_REFUSE("unknown command '%s'%s; see 'relaxdg --help'", words[position],
                          suggest_command(words[position]).s);
    arguments->command = command;

    int files = 0;
    bool options_ended = false;
    for (int i = 1; i < count; i++) {
        if (i == position)
            continue;
        if (!options_ended && strcmp(words[i], "--") == 0)
            options_ended = true;
        else if (!options_ended && is_option(words[i]))
            RDG_STEP(take_option(count, words, &i, arguments));
        else if (command && files < command->files)
            arguments->file[files++] = words[i];
        else
            return RDG_REFUSE("unexpected argument '%s'%s; see 'relaxdg --help'", words[i],
                              suggest_option(command, words[i]).s);
    }
    if (rdg_given(arguments, RDG_OPTION_HELP) || rdg_given(arguments, RDG_OPTION_VERSION))
        return RDG_EXIT_DONE;
    if (!command)
        return RDG_REFUSE("no command given; see 'relaxdg --help'");
    if (files < command->files && command->usage[0] != '[')
        return RDG_REFUSE("a file is missing. Usage: relaxdg %s %s", command->name, command->usage);
    return RDG_EXIT_DONE;
}

void rdg_free_arguments(rdg_arguments *arguments)
{
    for (int id = 0; id < RDG_OPTION_COUNT; id++)
        free(arguments->option[id].item);
}
