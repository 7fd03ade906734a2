#include "io/restart/fingerprint.h"

#include "base/hash.h"
#include "io/restart/checksum.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Of a trait's norm. Rounding moves its projection by a few units of 1e-16 of that. */
static const double TRAIT_TOLERANCE = 1e-13;

static const char CONDITIONS[] = "boundary (conditions)";

typedef struct tally {
    long double projection, squares;
} tally;

typedef void adder(tally *sum, uint64_t place, double value);

/* The weights have either sign, and sizes from 1 to 2, so that no value goes unseen. */
static void add_to_trait(tally *sum, uint64_t place, double value)
{
    const double draw = (double)(rdg_scramble(place) >> 11) * 0x1p-52 - 1;
    sum->projection += (long double)value * (draw + copysign(1, draw));
    sum->squares += (long double)value * value;
}

/* The fourth root evens out contrasts, so that a poor conductor counts beside a good one. */
static void add_coefficient_to_trait(tally *sum, uint64_t place, double value)
{
    add_to_trait(sum, place, sqrt(sqrt(value)));
}

/* Adds field + shift at this rank's nodes; a field of zeros may be NULL. Lanes share their cache
 * lines, so the walk goes batch by batch. */
static inline void add_field(const rdg_mesh *mesh, const double *field, double shift, adder *add,
                             tally *sum)
{
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        RDG_FOR_LANES (lane, element, mesh, batch) {
            const uint64_t place = rdg_first_place(mesh, element);
            const int64_t first = rdg_field_index(mesh, element, 0);
            for (int64_t node = 0; node < mesh->element_nodes; node++) {
                const double value = field ? field[first + node * mesh->lanes] : 0;
                add(sum, place + (uint64_t)node, shift != 0 ? value + shift : value);
            }
        }
}

/* Appends a trait of which every rank holds a part; or all of it, if there is no team. */
static void append(rdg_fingerprint *print, const char *name, tally sum, const rdg_team *team)
{
    rdg_trait *trait = &print->trait[print->count++];
    (void)snprintf(trait->name, sizeof trait->name, "%s", name);
    trait->projection = (double)sum.projection;
    trait->norm = (double)sqrtl(sum.squares);
    if (!team)
        return;
    double unit = trait->norm; /* keeps the squares within a double's range */
    rdg_team_max(team, &unit, 1);
    double sums[2] = {trait->projection, unit > 0 ? pow(trait->norm / unit, 2) : 0};
    rdg_team_sum(team, sums, 2);
    trait->projection = sums[0];
    trait->norm = unit * sqrt(sums[1]);
}

static void append_number(rdg_fingerprint *print, const char *name, double value)
{
    append(print, name, (tally){.projection = value, .squares = (long double)value * value}, NULL);
}

static void append_word(rdg_fingerprint *print, const char *name, const char *word)
{
    append_number(print, name, (double)(rdg_checksum_text(0, word) >> 32));
}

static void append_mesh(rdg_fingerprint *print, const rdg_mesh *mesh)
{
    tally counts = {0}, edges = {0};
    uint64_t place = 0;
    for (int a = 0; a < mesh->dimension; a++) {
        add_to_trait(&counts, (uint64_t)a, (double)mesh->counts[a]);
        for (int64_t i = 0; mesh->box && i <= mesh->counts[a]; i++)
            add_to_trait(&edges, place++, mesh->box->axis[a].edges[i]);
    }
    append_number(print, "mesh (dimension)", mesh->dimension);
    append_number(print, "mesh.degree", mesh->basis.degree);
    if (mesh->axisymmetric)
        add_to_trait(&counts, RDG_AXES, 1);
    append(print, "mesh.elements", counts, NULL);
    if (mesh->box)
        append(print, "mesh (edges)", edges, NULL);
    for (int a = 0; !mesh->box && a < mesh->dimension; a++) {
        char name[sizeof print->trait->name];
        tally coordinate = {0};
        (void)snprintf(name, sizeof name, "mesh (%c of the nodes)", 'x' + a);
        add_field(mesh, mesh->geometry.points + a * mesh->field_size, 0, add_to_trait, &coordinate);
        append(print, name, coordinate, &mesh->team);
    }
}

/* The format has constants only on a lattice. Anywhere else they count as fields. */
static void append_coefficient(rdg_fingerprint *print, const char *name, const rdg_mesh *mesh,
                               const rdg_coefficient *coefficient)
{
    if (!coefficient->values && mesh->box) {
        append_number(print, name, coefficient->min);
        return;
    }
    tally sum = {0};
    add_field(mesh, coefficient->values, coefficient->values ? 0 : coefficient->min,
              add_coefficient_to_trait, &sum);
    append(print, name, sum, &mesh->team);
}

/* The sides of a box have a trait each. Other boundaries, which may be many, share one. */
static bool shares_trait(const rdg_mesh *mesh)
{
    return mesh->file_mesh || mesh->parts.boundary_count > 2 * mesh->dimension;
}

static void append_boundaries(rdg_fingerprint *print, const rdg_problem *problem, int first,
                              int end, bool alpha)
{
    const rdg_mesh *mesh = problem->mesh;
    const bool shared = shares_trait(mesh);
    tally sum = {0};
    for (int b = first; b < end; b++) {
        const rdg_boundary_law *law = &problem->op->boundary[b];
        const double *values = !alpha ? problem->g[b] : law->alpha ? law->alpha : law->resistance;
        for (int64_t f = 0; values && f < rdg_open_faces(mesh, b); f++) {
            const rdg_element_side face = rdg_boundary_face(mesh, b, f);
            const uint64_t place = rdg_first_place(mesh, face.element) +
                                   (shared ? (uint64_t)(face.side * mesh->total_nodes) : 0);
            for (int k = 0; k < mesh->face_nodes; k++)
                add_to_trait(&sum, place + (uint64_t)k, values[f * mesh->face_nodes + k]);
        }
    }
    for (int b = first; b < end && !alpha && problem->jumps && mesh->team.rank == 0; b++)
        add_to_trait(&sum, ~(uint64_t)b, problem->jumps[b]);
    char name[sizeof print->trait->name];
    (void)snprintf(name, sizeof name, "boundary%s%s (%s)", shared ? "" : ".",
                   shared ? "" : rdg_side_name(first), alpha ? "alpha" : "value");
    append(print, name, sum, &mesh->team);
}

/* Into the diffusivity's own trait, which a checkpoint with a scalar one has too. */
static void add_anisotropy(const rdg_problem *problem, rdg_trait *trait)
{
    const rdg_mesh *mesh = problem->mesh;
    const rdg_anisotropy *anisotropy = &problem->op->anisotropy;
    if (!(anisotropy->most > 1))
        return;
    double projection = 0;
    for (int k = 0; k < rdg_entry_count(mesh->dimension); k++) {
        tally sum = {0};
        if (anisotropy->entries)
            add_field(mesh, anisotropy->entries + k * mesh->field_size, 0, add_to_trait, &sum);
        else if (mesh->box && k < mesh->dimension && mesh->team.rank == 0)
            add_to_trait(&sum, 0, anisotropy->diagonal[k]);
        for (int a = 0; a < mesh->dimension && !anisotropy->entries && !mesh->box; a++)
            if (k == rdg_entry(a, a))
                add_field(mesh, NULL, anisotropy->diagonal[a], add_to_trait, &sum);
        projection += (double)sum.projection * sqrt(2 + k);
    }
    rdg_team_sum(&mesh->team, &projection, 1);
    const double size = anisotropy->entries || !mesh->box ? sqrt((double)mesh->total_nodes) : 1;
    trait->projection += trait->norm * projection / (size * anisotropy->most);
}

static void append_data(rdg_fingerprint *print, const rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    tally conditions = {0}, source = {0};
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        add_to_trait(&conditions, (uint64_t)b,
                     mesh->parts.boundaries[b].joined     ? 0
                     : problem->op->boundary[b].fixes_phi ? 1
                                                          : 2);
    append(print, CONDITIONS, conditions, NULL);
    for (int b = 0, step = shares_trait(mesh) ? mesh->parts.boundary_count : 1;
         b < mesh->parts.boundary_count; b += step) {
        append_boundaries(print, problem, b, b + step, false);
        append_boundaries(print, problem, b, b + step, true);
    }
    append_coefficient(print, "problem.diffusivity", mesh, &problem->op->nu);
    add_anisotropy(problem, &print->trait[print->count - 1]);
    append_coefficient(print, "problem.reaction", mesh, &problem->op->sigma);
    add_field(mesh, problem->source, problem->removed_mean, add_to_trait, &source);
    append(print, "problem.source", source, &mesh->team);
    /* Taking the mean away and putting it back leaves its rounding behind. */
    print->trait[print->count - 1].norm +=
        fabs(problem->removed_mean) * sqrt((double)mesh->total_nodes);
}

rdg_fingerprint rdg_fingerprint_of(const rdg_problem *problem, const rdg_relax_settings *settings)
{
    rdg_fingerprint print = {0};
    append_mesh(&print, problem->mesh);
    append_data(&print, problem);
    append_number(&print, "scheme.length", problem->op->length);
    append_number(&print, "scheme.dirichlet_penalty", problem->op->penalty);
    /* Until a handover, which the checkpoint records, the automatic choice is ARKODE. */
    const rdg_integrator first = settings->integrator == RDG_CVODE ? RDG_CVODE : RDG_ARKODE;
    append_word(&print, "relax.integrator", rdg_integrator_name((int)first));
    if (first == RDG_ARKODE) {
        append_word(&print, "relax.method", settings->method);
        append_number(&print, "relax.cfl", settings->cfl);
    }
    return print;
}

void rdg_add_to_fingerprint(rdg_fingerprint *print, const char *name, const rdg_mesh *mesh,
                            const double *field)
{
    rdg_fingerprint own = {0};
    tally sum = {0};
    add_field(mesh, field, 0, add_to_trait, &sum);
    append(&own, "", sum, &mesh->team);
    for (rdg_trait *trait = print->trait; trait < print->trait + print->count; trait++)
        if (strcmp(trait->name, name ? name : CONDITIONS) == 0) {
            trait->projection += own.trait->projection;
            trait->norm += own.trait->norm;
        }
}

bool rdg_traits_agree(const rdg_trait *a, const rdg_trait *b)
{
    return fabs(a->projection - b->projection) <= TRAIT_TOLERANCE * fmax(a->norm, b->norm);
}
