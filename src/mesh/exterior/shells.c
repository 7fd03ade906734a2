/* The exterior of any mesh: above each open face a column of elements, along the rays from the
 * centre c. Declared in mesh/exterior/exterior.h.
 *
 * A point P of the face moves out to c + (P - c) / u, and u is linear along an element's axis. The
 * first multipoles are polynomials in u, so a few elements hold them exactly.
 *
 * A rank keeps its drawn elements, which are followed by the columns above its faces. */
#include "base/memory.h"
#include "mesh/builder/builder.h"
#include "mesh/exterior/rims.h"
#include "mesh/field.h"
#include "mesh/frame.h"
#include "mesh/links.h"

#include <math.h>
#include <string.h>

typedef struct rdg_shells {
    const rdg_exterior *exterior;
    const rdg_mesh *drawn;
    rdg_open_surface surface;
    int layers;
    double scales[RDG_MOST_LAYERS + 1]; /* 1 / u between them */
    int64_t *columns;                   /* of this rank: their faces in the surface */
    int64_t *first;          /* of each boundary: the first column above it; -1 unless it is open */
    rdg_element_side *bases; /* of each column */
    double (*halo)[3]; /* of the drawn mesh: each neighbour's rank, element and number; then room */
} shells;

static int64_t column_of(const shells *self, int64_t element)
{
    return (element - self->drawn->elements) / self->layers;
}

static int layer_of(const shells *self, int64_t element)
{
    return (int)((element - self->drawn->elements) % self->layers);
}

static rdg_neighbour in_column(const shells *self, int64_t face, int layer, int side,
                               int orientation)
{
    const rdg_open_face *base = &self->surface.faces[face];
    const int64_t drawn = self->drawn->total_nodes / self->drawn->element_nodes;
    return (rdg_neighbour){-1,
                           drawn + face * self->layers + layer,
                           (int)base->rank,
                           self->drawn->elements + (int64_t)base->place * self->layers + layer,
                           side,
                           orientation,
                           0};
}

static rdg_neighbour beside_drawn(const shells *self, int64_t element, int side)
{
    const rdg_mesh *drawn = self->drawn;
    const rdg_face face = rdg_face_of(drawn, element, side);
    if (face.kind == RDG_FACE_BOUNDARY && self->first[face.boundary] >= 0)
        return in_column(self, self->columns[self->first[face.boundary] + face.index], 0, side ^ 1,
                         0);
    if (face.kind == RDG_FACE_BOUNDARY)
        return (rdg_neighbour){face.boundary, .number = -1};
    const bool is_mixed = rdg_mixed_face_of(drawn, rdg_batch_of(drawn, element), side);
    rdg_neighbour next = {is_mixed ? face.boundary : -1,
                          0,
                          drawn->team.rank,
                          face.index,
                          face.side,
                          face.orientation,
                          0};
    if (face.kind == RDG_FACE_INNER) {
        next.number = rdg_global_element(drawn, face.index);
        return next;
    }
    next.rank = (int)self->halo[face.index][0];
    next.element = (int64_t)self->halo[face.index][1];
    next.number = (int64_t)self->halo[face.index][2];
    return next;
}

static rdg_neighbour find_neighbour(const rdg_builder *builder, int64_t element, int side)
{
    const shells *self = builder->spec->builder_context;
    if (element < self->drawn->elements)
        return beside_drawn(self, element, side);
    const rdg_element_side base = self->bases[column_of(self, element)];
    const int64_t face = self->columns[column_of(self, element)];
    const int layer = layer_of(self, element) + (side == base.side) - (side == (base.side ^ 1));
    const rdg_file_face *next = &self->surface.next[face * RDG_SIDES + side];
    if (layer < 0)
        return (rdg_neighbour){-1,
                               rdg_global_element(self->drawn, base.element),
                               self->drawn->team.rank,
                               base.element,
                               base.side,
                               0,
                               0};
    if (layer == self->layers)
        return (rdg_neighbour){(int)self->surface.faces[face].boundary, .number = -1};
    if (side / 2 == base.side / 2)
        return in_column(self, face, layer, side ^ 1, 0);
    rdg_neighbour beside = next->neighbour < 0 ? (rdg_neighbour){.number = -1}
                                               : in_column(self, next->neighbour, layer, next->side,
                                                           next->orientation);
    beside.boundary = next->boundary;
    return beside;
}

/* At a node of an outer element: u, and its slope along the element's axis. */
static double u_at(const shells *self, int64_t element, int node, double *slope)
{
    const rdg_basis *basis = &self->drawn->basis;
    const int side = self->bases[column_of(self, element)].side;
    const double *scale = self->scales + layer_of(self, element), sign = side % 2 ? 1 : -1;
    const double outward =
        sign * basis->nodes[node / rdg_node_stride(self->drawn, side / 2) % basis->n];
    *slope = sign * (1 / scale[1] - 1 / scale[0]) / 2;
    return (1 - outward) / (2 * scale[0]) + (1 + outward) / (2 * scale[1]);
}

static void place_nodes(const shells *self, int64_t element, double *points)
{
    const rdg_mesh *drawn = self->drawn;
    const bool is_outer = element >= drawn->elements;
    const rdg_element_side base =
        is_outer ? self->bases[column_of(self, element)] : (rdg_element_side){element, 0};
    const rdg_bounds bounds = rdg_element_bounds(drawn, base.element);
    for (int node = 0; node < drawn->element_nodes; node++, points += RDG_AXES) {
        const int under =
            is_outer ? rdg_face_node(drawn, base.side, rdg_line_number(drawn, base.side / 2, node))
                     : node;
        double slope = 0;
        const double u = is_outer ? u_at(self, element, node, &slope) : 1;
        rdg_node_point(drawn, &bounds, rdg_field_index(drawn, base.element, under), under, points);
        for (int a = 0; a < drawn->dimension; a++)
            points[a] = (points[a] - self->exterior->centre[a]) / u;
        if (drawn->axisymmetric && points[0] * u <= rdg_axis_radius(drawn))
            points[0] = 0;
    }
}

/* It is asked only for the nodes. */
static rdg_status locate(const rdg_builder *builder, int64_t count, const int64_t *elements,
                         int each, double *points, rdg_error *error)
{
    (void)error;
    for (int64_t k = 0; k < count; k++)
        place_nodes(builder->spec->builder_context, elements[k], points + k * each * RDG_AXES);
    return RDG_OK;
}

/* A polynomial through the nodes would not follow 1 / u. */
static void correct_tangents(const rdg_builder *builder, int64_t element, const double *points,
                             double *tangents)
{
    const shells *self = builder->spec->builder_context;
    const int64_t d = self->drawn->dimension, nodes = self->drawn->element_nodes;
    for (int node = 0; element >= self->drawn->elements && node < nodes; node++) {
        const int axis = self->bases[column_of(self, element)].side / 2;
        double slope = 0;
        const double u = u_at(self, element, node, &slope);
        for (int64_t a = 0; a < d; a++)
            tangents[(axis * d + a) * nodes + node] =
                -points[(int64_t)RDG_AXES * node + a] * slope / u;
    }
}

static rdg_status start(rdg_builder *builder, rdg_error *error)
{
    const shells *self = builder->spec->builder_context;
    const rdg_mesh *drawn = self->drawn;
    rdg_mesh *mesh = builder->mesh;
    builder->neighbour = find_neighbour;
    builder->locate = locate;
    builder->correct_tangents = correct_tangents;
    memcpy(builder->origin, self->exterior->centre, sizeof builder->origin);
    mesh->elements = drawn->elements + self->surface.own_count * self->layers;
    RDG_NEW(mesh->topology.numbers, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        mesh->topology.numbers[element] =
            element < drawn->elements ? rdg_global_element(drawn, element)
                                      : in_column(self, self->columns[column_of(self, element)],
                                                  layer_of(self, element), 0, 0)
                                            .number;
    RDG_NEW(mesh->parts.boundaries, drawn->parts.boundary_count, error);
    mesh->parts.boundary_count = drawn->parts.boundary_count;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        mesh->parts.boundaries[b] = drawn->parts.boundaries[b];
        mesh->parts.boundaries[b].count = 0;
        mesh->parts.boundaries[b].face = NULL;
    }
    return RDG_OK;
}

/* ---- The plan. ---- */

static void list_columns(shells *self, const bool *is_open)
{
    const rdg_mesh *drawn = self->drawn;
    const rdg_links *links = drawn->topology.links;
    for (int64_t face = 0; face < self->surface.count; face++)
        if (self->surface.faces[face].rank == drawn->team.rank)
            self->columns[(int64_t)self->surface.faces[face].place] = face;
    for (int64_t b = 0, column = 0; b < drawn->parts.boundary_count; b++) {
        self->first[b] = is_open[b] ? column : -1;
        for (int64_t f = 0; is_open[b] && f < drawn->parts.boundaries[b].count; f++)
            self->bases[column++] = rdg_boundary_face(drawn, (int)b, f);
    }
    double(*outgoing)[3] = self->halo + links->halo.sent;
    for (int64_t f = 0; f < links->halo.sent; f++) {
        outgoing[f][0] = drawn->team.rank;
        outgoing[f][1] = (double)links->sent[f].element;
        outgoing[f][2] = (double)rdg_global_element(drawn, links->sent[f].element);
    }
    rdg_route_start(&links->halo, 3, *outgoing, *self->halo);
    rdg_route_finish(&links->halo);
}

/* The first layer goes by the geometric mean of the drawn elements under it. */
static void space_shells(shells *self, const rdg_opening *opening)
{
    double logarithms = 0, nearest = INFINITY, farthest = 0;
    for (const rdg_open_face *face = self->surface.faces;
         face < self->surface.faces + self->surface.count; face++) {
        double ray[RDG_AXES];
        for (int a = 0; a < RDG_AXES; a++)
            ray[a] = face->points[0][a] - self->exterior->centre[a];
        const double distance = sqrt(rdg_dot3(ray, ray));
        logarithms += log(face->width / distance);
        nearest = fmin(nearest, distance);
        farthest = fmax(farthest, distance);
    }
    const rdg_spacing spacing = {1,
                                 opening->reach * farthest / nearest,
                                 exp(logarithms / (double)self->surface.count),
                                 opening->tolerance,
                                 self->drawn->dimension + self->drawn->axisymmetric,
                                 self->drawn->basis.degree};
    self->layers = rdg_space_layers(&spacing, self->scales);
}

rdg_status rdg_plan_shells(rdg_exterior *exterior, const rdg_opening *opening, rdg_error *error)
{
    const rdg_mesh *drawn = exterior->drawn;
    const rdg_team *team = &drawn->team;
    RDG_TEAM_NEW(team, exterior->shells, 1, error);
    shells *self = exterior->shells;
    self->exterior = exterior;
    self->drawn = drawn;
    RDG_TRY(rdg_survey_open_surface(exterior, opening, &self->surface, error));
    RDG_TEAM_NEW(team, self->columns, self->surface.own_count, error);
    RDG_TEAM_NEW(team, self->bases, self->surface.own_count, error);
    RDG_TEAM_NEW(team, self->first, drawn->parts.boundary_count, error);
    RDG_TEAM_NEW(team, self->halo, 2 * drawn->topology.links->halo.sent, error);
    list_columns(self, opening->is_open);
    space_shells(self, opening);
    exterior->spec = (rdg_mesh_spec){
        RDG_WITH_SHELLS,
        drawn->dimension,
        drawn->basis.degree,
        drawn->isa,
        opening->origin,
        drawn->axisymmetric,
        .has_contacts = drawn->has_contacts,
        .elements = {drawn->total_nodes / drawn->element_nodes + self->surface.count * self->layers,
                     1, 1},
        .start = start,
        .builder_context = self};
    return RDG_OK;
}

void rdg_find_shell_sources(rdg_exterior *exterior, int *ranks, int64_t *sources)
{
    const shells *self = exterior->shells;
    for (int64_t element = 0; element < exterior->whole->elements; element++) {
        const rdg_element_side *base =
            element < self->drawn->elements ? NULL : &self->bases[column_of(self, element)];
        ranks[element] = self->drawn->team.rank;
        sources[element] = base ? base->element : element;
        exterior->beyond[element] = (uint8_t)(base ? 1 << base->side : 0);
    }
}

void rdg_shells_destroy(shells **self)
{
    if (*self)
        RDG_FREE((*self)->surface.faces, (*self)->surface.next, (*self)->columns, (*self)->first,
                 (*self)->bases, (*self)->halo, *self);
    *self = NULL;
}
