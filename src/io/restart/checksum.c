#include "io/restart/checksum.h"

#include "base/hash.h"
#include "mesh/field.h"

#include <string.h>

static uint64_t checksum_of(uint64_t place, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return rdg_scramble(rdg_scramble(place) ^ bits);
}

uint64_t rdg_checksum_reals(uint64_t place, int64_t count, const double *values)
{
    uint64_t sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += checksum_of(rdg_scramble(place) + (uint64_t)i, values[i]);
    return sum;
}

uint64_t rdg_checksum_text(uint64_t place, const char *text)
{
    return rdg_scramble(rdg_scramble(place) ^ rdg_hash_text(text));
}

/* Lanes share their cache lines, so the walk goes batch by batch. */
static uint64_t checksum_field(const rdg_mesh *mesh, const double *field, uint64_t first_place)
{
    uint64_t sum = 0;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            const uint64_t place = first_place + rdg_first_place(mesh, element);
            const double *values = field + rdg_field_index(mesh, element, 0);
            for (int64_t node = 0; node < mesh->element_nodes; node++)
                sum += checksum_of(place + (uint64_t)node, values[node * mesh->lanes]);
        }
    return sum;
}

uint64_t rdg_checksum_fields(const rdg_mesh *mesh, int count, const double *fields)
{
    uint64_t sum = 0;
    for (int k = 0; k < count; k++)
        sum +=
            checksum_field(mesh, fields + k * mesh->field_size, (uint64_t)(k * mesh->total_nodes));
    /* Doubles add such halves exactly, on up to two million ranks. */
    double halves[2] = {(double)(sum >> 32), (double)(sum & UINT32_MAX)};
    rdg_team_sum(&mesh->team, halves, 2);
    return ((uint64_t)halves[0] << 32) + (uint64_t)halves[1];
}
