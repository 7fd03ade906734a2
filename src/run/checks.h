/* Checks of the arrays and numbers that a host gives. */
#ifndef RDG_RUN_CHECKS_H
#define RDG_RUN_CHECKS_H

#include "mesh/mesh.h"

/* Refuses a number that is not that of a group of faces. */
rdg_status rdg_check_group(const rdg_mesh *mesh, int group, rdg_error *error);

/* Refuses an array that is missing or of another length. `name` starts the message. */
rdg_status rdg_check_array(const char *name, const void *array, int64_t count, int64_t expected,
                           rdg_error *error);

/* Refuses a list that is missing, or of negative length. */
rdg_status rdg_check_list(const char *name, const void *list, int64_t count, rdg_error *error);

/* This rank's nodes on a group of faces, or with RDG_WHOLE_DOMAIN all of them. 0 for any other
 * number. */
int64_t rdg_point_count(const rdg_mesh *mesh, int group);

#endif
