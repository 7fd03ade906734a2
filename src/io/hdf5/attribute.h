/* HDF5 attributes and text. Each function copies a variable to the file or from it, so one
 * description of an object serves the writer and the reader alike. */
#ifndef RDG_IO_HDF5_ATTRIBUTE_H
#define RDG_IO_HDF5_ATTRIBUTE_H

#include "io/hdf5/hdf.h"

typedef struct rdg_attributes {
    rdg_hdf *hdf;
    hid_t object;
    bool writing;
} rdg_attributes;

/* For an optional attribute. Writing, returns *present; reading, finds it out first. */
bool rdg_attribute_present(rdg_attributes set, const char *name, bool *present);

void rdg_attribute_real(rdg_attributes set, const char *name, double *value);
void rdg_attribute_integer(rdg_attributes set, const char *name, int64_t *value);
void rdg_attribute_flag(rdg_attributes set, const char *name, bool *value); /* stored as 0 or 1 */

/* An integer that is refused outside [1, most]. */
void rdg_attribute_count(rdg_attributes set, const char *name, int most, int *value);

void rdg_attribute_reals(rdg_attributes set, const char *name, int count, double *values);
void rdg_attribute_integers(rdg_attributes set, const char *name, int count, int64_t *values);

/* UTF-8 of any length in the file; cut to `size` bytes when read. */
void rdg_attribute_text(rdg_attributes set, const char *name, size_t size, char *text);

/* A list of such texts. Those that are read are released with free(), even after a failure. */
void rdg_attribute_texts(rdg_attributes set, const char *name, int count, const char **texts);

/* One of `count` choices, stored by its name. Returns the choice. */
int rdg_attribute_choice(rdg_attributes set, const char *name, const char *(*name_of)(int),
                         int count, int choice);

/* Writes ASCII of fixed length without a terminator, as VTK wants it. */
void rdg_attribute_fixed_text(rdg_attributes set, const char *name, const char *text);

/* A dataset that is one UTF-8 text. What is read is released with free(); NULL after a failure. */
void rdg_text_dataset_write(rdg_hdf *hdf, hid_t parent, const char *name, const char *text);
char *rdg_text_dataset_read(rdg_hdf *hdf, hid_t parent, const char *name);

#endif
