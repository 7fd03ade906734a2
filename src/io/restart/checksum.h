/* Checksums that depend on neither the ranks nor the layout of fields: each number
 * counts by its value and by its place in the whole mesh. */
#ifndef RDG_IO_RESTART_CHECKSUM_H
#define RDG_IO_RESTART_CHECKSUM_H

#include "mesh/mesh.h"

/* The place of an element's node 0. */
static inline uint64_t rdg_first_place(const rdg_mesh *mesh, int64_t element)
{
    return (uint64_t)(rdg_global_element(mesh, element) * mesh->element_nodes);
}

/* Changes with any bit of any value. Checksums of parts may be added up. */
uint64_t rdg_checksum_reals(uint64_t place, int64_t count, const double *values);
uint64_t rdg_checksum_text(uint64_t place, const char *text);

/* Collective. Over `count` consecutive fields. */
uint64_t rdg_checksum_fields(const rdg_mesh *mesh, int count, const double *fields);

#endif
