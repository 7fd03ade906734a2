/* What the fuzz targets share. */
#ifndef RDG_TESTS_FUZZ_HARNESS_H
#define RDG_TESTS_FUZZ_HARNESS_H

#include "config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Aborts unless the claim holds. */
void rdg_fuzz_require(bool holds, const char *claim, const char *detail);

/* The bytes with a zero after them. Free it. */
char *rdg_fuzz_text(const uint8_t *data, size_t size);

/* A refusal blames the input, or the harness' cap on memory, and says why. */
void rdg_fuzz_check_refusal(rdg_status status, const rdg_error *error);

/* What is accepted gives a text as run, and that is accepted and gives itself. Frees it. */
void rdg_fuzz_check_config(rdg_status status, rdg_config *config, const rdg_error *error);

/* data_file.c. The bytes as a data file, in each dimension and with some keys: a refusal blames the
 * input, and what is accepted fills its grid. */
void rdg_fuzz_data_file(const uint8_t *data, size_t size);

#endif
