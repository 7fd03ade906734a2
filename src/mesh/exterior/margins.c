/* The exterior of a box, which is a larger box. Declared in mesh/exterior/exterior.h.
 *
 * Its selectors look at the nearest drawn element, so holes, regions and patches go on too. */
#include "base/memory.h"
#include "mesh/exterior/exterior.h"

#include <math.h>
#include <string.h>

unsigned rdg_open_sides(const rdg_mesh *drawn, const rdg_mesh_spec *spec, const bool *is_open)
{
    unsigned sides[2] = {0}; /* those with faces that are closed, and open */
    if (spec->file_mesh || spec->map)
        return 0;
    for (int b = 0; b < drawn->parts.boundary_count; b++) {
        const int side = drawn->parts.boundaries[b].own_entry;
        if (is_open[b] && side >= 2 * drawn->dimension)
            return 0;
        if (side < 2 * drawn->dimension && !drawn->parts.boundaries[b].empty)
            sides[is_open[b]] |= 1U << side;
    }
    return sides[0] & sides[1] ? 0 : sides[1];
}

/* Along an axis with one open side, the other is a plane of symmetry. */
static void choose_centre(rdg_exterior *exterior, const rdg_opening *opening, unsigned sides)
{
    const rdg_mesh *drawn = exterior->drawn;
    for (int a = 0; a < drawn->dimension; a++) {
        const unsigned ends = sides >> 2 * a & 3;
        const double middle = (drawn->lower[a] + drawn->upper[a]) / 2;
        const bool is_given = opening->centre && opening->centre[a] > drawn->lower[a] &&
                              opening->centre[a] < drawn->upper[a];
        exterior->centre[a] = drawn->axisymmetric && a == 0 ? 0
                              : ends == 1                   ? drawn->upper[a]
                              : ends == 2                   ? drawn->lower[a]
                              : is_given                    ? opening->centre[a]
                                                            : middle;
    }
}

static rdg_status add_edges(rdg_exterior *exterior, int axis, unsigned ends, rdg_spacing spacing,
                            rdg_error *error)
{
    const double *drawn = exterior->drawn_spec->edges[axis], centre = exterior->centre[axis];
    const int64_t count = exterior->drawn_spec->elements[axis];
    double distances[2][RDG_MOST_LAYERS + 1];
    int layers[2] = {0};
    for (int end = 0; end < 2; end++) {
        spacing.start = fabs(drawn[end * count] - centre);
        spacing.first_step = end ? drawn[count] - drawn[count - 1] : drawn[1] - drawn[0];
        layers[end] = ends >> end & 1 ? rdg_space_layers(&spacing, distances[end]) : 0;
    }
    exterior->margin[axis] = layers[0];
    exterior->spec.elements[axis] = layers[0] + count + layers[1];
    RDG_NEW(exterior->edges[axis], exterior->spec.elements[axis] + 1, error);
    double *first = exterior->edges[axis] + layers[0];
    memcpy(first, drawn, (size_t)(count + 1) * sizeof *first);
    for (int k = 1; k <= layers[0]; k++)
        first[-k] = centre - distances[0][k];
    for (int k = 1; k <= layers[1]; k++)
        first[count + k] = centre + distances[1][k];
    exterior->spec.edges[axis] = exterior->edges[axis];
    return RDG_OK;
}

/* Whether an element lies at a side of the box. */
static bool is_at(const rdg_exterior *exterior, int64_t element, int side)
{
    const int64_t *counts = exterior->drawn_spec->elements;
    int64_t number = rdg_number_in_spec(exterior->drawn, element);
    for (int a = 0; a < side / 2; a++)
        number /= counts[a];
    return number % counts[side / 2] == (side % 2 ? counts[side / 2] - 1 : 0);
}

/* On this rank. */
static bool meets_open_side(const rdg_exterior *exterior, int boundary, unsigned sides)
{
    const rdg_mesh *drawn = exterior->drawn;
    for (int64_t f = 0; f < drawn->parts.boundaries[boundary].count; f++) {
        const rdg_element_side face = rdg_boundary_face(drawn, boundary, f);
        for (int side = 0; side < 2 * drawn->dimension; side++)
            if (sides >> side & 1 && side / 2 != face.side / 2 &&
                is_at(exterior, face.element, side))
                return true;
    }
    return false;
}

rdg_status rdg_plan_margins(rdg_exterior *exterior, const rdg_opening *opening, unsigned sides,
                            rdg_error *error)
{
    const rdg_mesh *drawn = exterior->drawn;
    if (drawn->axisymmetric && sides & 1)
        return RDG_FAIL(error, RDG_ERROR_INPUT,
                        "%s: xmin faces the axis, so it cannot be open. Start the mesh at x = 0",
                        opening->origin);
    exterior->spec = *exterior->drawn_spec;
    exterior->spec.first = exterior->spec.first ? exterior->spec.first : exterior->drawn_spec;
    exterior->spec.origin = exterior->spec.origin ? exterior->spec.origin : opening->origin;
    exterior->spec.for_tensor |= opening->is_curved;
    choose_centre(exterior, opening, sides);
    double size = 0;
    for (int a = 0; a < drawn->dimension; a++)
        size = fmax(size, fmax(drawn->upper[a] - exterior->centre[a],
                               exterior->centre[a] - drawn->lower[a]) /
                              opening->stretch[a]);
    for (int b = 0; b < drawn->parts.boundary_count; b++) {
        double meets = !opening->is_open[b] && meets_open_side(exterior, b, sides);
        rdg_team_max(&drawn->team, &meets, 1);
        exterior->goes_on[b] = meets > 0;
    }
    rdg_status status = RDG_OK;
    for (int a = 0; a < drawn->dimension && status == RDG_OK; a++)
        status =
            add_edges(exterior, a, sides >> 2 * a & 3,
                      (rdg_spacing){.end = opening->reach * size * opening->stretch[a],
                                    .tolerance = opening->tolerance,
                                    .fading = drawn->dimension + drawn->axisymmetric == 3 ? 1 : 2,
                                    .degree = drawn->basis.degree},
                      error);
    return rdg_team_agree(&drawn->team, status, error);
}

/* Its number in the drawn spec. */
static int64_t source_of(const rdg_exterior *exterior, int64_t element)
{
    int64_t rest = rdg_number_in_spec(exterior->whole, element), source = 0, stride = 1;
    for (int a = 0; a < exterior->whole->dimension; rest /= exterior->spec.elements[a++]) {
        const int64_t count = exterior->drawn_spec->elements[a];
        const int64_t position = rest % exterior->spec.elements[a] - exterior->margin[a];
        exterior->beyond[element] |= (uint8_t)(((position < 0) + 2 * (position >= count)) << 2 * a);
        source += stride * (position < 0 ? 0 : position < count ? position : count - 1);
        stride *= count;
    }
    return source;
}

rdg_status rdg_find_margin_sources(rdg_exterior *exterior, int *ranks, int64_t *sources,
                                   rdg_error *error)
{
    const rdg_mesh *drawn = exterior->drawn;
    const rdg_team *team = &drawn->team;
    int64_t count = 1;
    for (int a = 0; a < drawn->dimension; a++)
        count *= exterior->drawn_spec->elements[a];
    double *homes = NULL;
    RDG_TEAM_NEW(team, homes, count, error);
    for (int64_t element = 0; element < drawn->elements; element++)
        homes[rdg_number_in_spec(drawn, element)] = (double)(element * team->ranks + team->rank);
    rdg_team_sum(team, homes, count);
    for (int64_t element = 0; element < exterior->whole->elements; element++) {
        const int64_t home = (int64_t)homes[source_of(exterior, element)];
        ranks[element] = (int)(home % team->ranks);
        sources[element] = home / team->ranks;
    }
    free(homes);
    return RDG_OK;
}
