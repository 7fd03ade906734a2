/* Solves the junctions, one in each lane. Declared in elliptic/junctions.h. */
#include "elliptic/junctions.h"
#include "mesh/simd/simd.h"

enum {
    AHEAD = 32 /* vectors, in the lists that are read in order */
};

RDG_INLINE void scatter(vec values, const rdg_index_vec *slots, double *field)
{
    RDG_UNROLL
    for (int lane = 0; lane < RDG_LANES; lane++)
        field[((const int32_t *)slots)[lane]] = values[lane];
}

/* rise = inverse * load, from the lower triangle. */
RDG_INLINE void apply_inverse(int size, const vec *inverse, const vec *load, vec *restrict rise)
{
    for (int u = 0; u < size; inverse += ++u) {
        vec sum = inverse[u] * load[u];
        rdg_prefetch(inverse + u, AHEAD * sizeof(vec));
        for (int v = 0; v < u; v++) {
            rdg_prefetch(inverse + v, AHEAD * sizeof(vec));
            sum += inverse[v] * load[v];
            rise[v] += inverse[v] * load[u];
        }
        rise[u] = sum;
    }
}

/* All is measured from the phi of the first slot, which is the stiffest. So a constant gives no
 * jump, and the rounding of a large phi gives no flux. */
RDG_INLINE void solve_group(const rdg_junctions *self, rdg_junction_cursor at, int size, vec *room)
{
    const rdg_index_vec *slots = (const rdg_index_vec *)self->slots + 2 * at.unknown;
    const vec *stiffness = (const vec *)self->stiffnesses + 2 * at.unknown;
    const vec level = rdg_gather(self->phi, slots);
    vec *load = room, *rise = load + size, *above = rise + size;
    for (int u = 0, s = 0; u < size; u++, s += 2) {
        rdg_prefetch(slots + s, AHEAD * sizeof *slots);
        rdg_prefetch(stiffness + s, AHEAD * sizeof(vec));
        rdg_prefetch(stiffness + s + 1, AHEAD * sizeof(vec));
        const vec_bits has_two = __builtin_convertvector(slots[s] != slots[s + 1], vec_bits);
        const vec second = (vec)((vec_bits)rdg_gather(self->values, slots + s + 1) & has_two);
        above[s] = rdg_gather(self->phi, slots + s) - level;
        above[s + 1] = rdg_gather(self->phi, slots + s + 1) - level;
        load[u] = (stiffness[s] * above[s] - rdg_gather(self->values, slots + s)) +
                  (stiffness[s + 1] * above[s + 1] - second);
    }
    apply_inverse(size, (const vec *)self->inverses + at.entry, load, rise);
    for (int s = 2 * size - 1; s >= 0; s--) /* the padding first, since it has the first slot */
        scatter(rise[s / 2] - above[s], slots + s, self->values);
}

/* The memory gives a stretch's slots far sooner in order than as its junctions ask for them. */
static void fetch_stretch(const rdg_junctions *self, int64_t batch)
{
    const int64_t slots = (int64_t)2 * self->mesh->dimension * self->mesh->face_nodes;
    for (int64_t i = batch * slots; i < (batch + self->stretch) * slots; i++) {
        rdg_prefetch(self->phi, (size_t)i * sizeof(vec));
        rdg_prefetch(self->values, (size_t)i * sizeof(vec));
    }
}

void RDG_FOR_THIS_ISA(rdg_junction_kernel)(const void *context, rdg_share *share)
{
    const rdg_junctions *self = context;
    vec *room = (vec *)self->room + share->thread * rdg_junction_room(self);
    for (int64_t batch = share->first_batch; batch < share->end_batch; batch++) {
        if (batch % self->stretch == 0)
            fetch_stretch(self, batch);
        for (rdg_junction_cursor at = self->start[batch]; at.group < self->start[batch + 1].group;
             at = rdg_after_group(at, self->sizes[at.group]))
            solve_group(self, at, self->sizes[at.group], room);
    }
}
