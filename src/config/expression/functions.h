/* The functions and the logical operators that expressions may use. */
#ifndef RDG_CONFIG_EXPRESSION_FUNCTIONS_H
#define RDG_CONFIG_EXPRESSION_FUNCTIONS_H

#include <muParserDLL.h>
#include <stddef.h>

enum {
    RDG_ANY_ARITY = -1
};

/* The number of arguments, or 0 if there is no such function. */
int rdg_function_arity(const char *name);

/* The function of that name, if it is smooth for all arguments; else NULL. */
muFun1_t rdg_smooth_function(const char *name, size_t length);

/* NULL after the last. */
const char *rdg_function_name(int index);

/* Gives the parser those that the program may call, in place of its own. */
void rdg_define_functions(muParserHandle_t parser, const char *program);

#endif
