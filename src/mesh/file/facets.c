/* Finding a curve or a surface that straight elements have turned into a polygon or polyhedron.
 *
 * A wall is a straight face on the surface of a region, or in an inner group. Two walls meet at a
 * ridge, which is a vertex in 2D and an edge in 3D. A true polygon has its kinks only where the
 * drawing has a point or a curve. Where the file does not tell that, a facet is known by being one
 * wall wide, with gentle kinks around it. Curved faces have a smaller error, which is estimated. */
#include "base/hash.h"
#include "mesh/file/build.h"
#include "mesh/frame.h"

#include <math.h>

/* In degrees. Rounded coordinates give less than the first. Gmsh's coarsest circle has seven sides,
 * and without a drawing a hexagon is taken to be meant. */
static const double LEAST_KINK = 0.25, GENTLE_KINK = 55;

/* Of its length: how far the further nodes of a straight edge may lie beside it. */
static const double STRAIGHTNESS = 1e-5;

/* Of one more order, over the bulge. On discs, ellipses, splines, cylinders and balls of order 2 to
 * 6, the estimate is then at least 10 times the relative error of the volume. */
static const double SHAPE_GAIN = 2;

/* What is known of a node. */
typedef struct site {
    int sides;     /* of the drawing that meet there; 3 at a point of the drawing */
    int entity[2]; /* the first two of those */
    bool bends;    /* it is on a gentle kink */
} site;

typedef struct kink {
    int64_t face[2], node[2];
    double degrees;
    bool is_certain; /* it lies within a curve or a surface of the drawing */
} kink;

typedef struct search {
    const rdg_file_draft *draft;
    const rdg_file_shapes *shapes;
    site *sites;
    bool has_drawing;     /* the file has points of one, which a converted mesh lacks */
    rdg_map wall_at;      /* the first at a ridge of a region */
    RDG_LIST(kink) kinks; /* that the drawing does not explain */
} search;

static void meet_entity(site *at, int entity)
{
    for (int k = 0; k < at->sides && k < 2; k++)
        if (at->entity[k] == entity)
            return;
    if (at->sides < 2)
        at->entity[at->sides] = entity;
    at->sides++;
}

/* Format 4.1 tells on what each node lies, and 2.2 only on what the boundary elements do. */
static void find_sites(search *job, int dimension)
{
    const rdg_file_shapes *shapes = job->shapes;
    for (int64_t n = 0; n < shapes->nodes.count; n++) {
        const rdg_node *node = &shapes->nodes.items[n];
        job->has_drawing |= node->dimension == 0;
        if (node->dimension < dimension - 1)
            job->sites[n] = (site){3 - node->dimension, {node->entity}, false};
    }
    const rdg_cell *faces = shapes->cells[dimension - 1].items;
    for (int64_t f = 0; f < shapes->cells[dimension - 1].count; f++)
        for (int v = 0; faces[f].entity && v < faces[f].kind->shape->vertices; v++)
            meet_entity(&job->sites[rdg_cell_nodes(shapes, &faces[f])[v]], faces[f].entity);
}

static bool is_drawn(const site *a, const site *b)
{
    const bool same = (a->entity[0] == b->entity[0] && a->entity[1] == b->entity[1]) ||
                      (a->entity[0] == b->entity[1] && a->entity[1] == b->entity[0]);
    return a->sides >= 2 && b->sides >= 2 && (a->sides > 2 || b->sides > 2 || same);
}

/* The way from the line through two nodes, which may be the same, to a point. */
static void find_offset(const search *job, int64_t from, int64_t to, const double *point,
                        double offset[3])
{
    const double *a = job->shapes->nodes.items[from].x, *b = job->shapes->nodes.items[to].x;
    const double along[] = {b[0] - a[0], b[1] - a[1], b[2] - a[2]};
    for (int k = 0; k < 3; k++)
        offset[k] = point[k] - a[k];
    const double share = from == to ? 0 : rdg_dot3(offset, along) / rdg_dot3(along, along);
    for (int k = 0; k < 3; k++)
        offset[k] -= share * along[k];
}

/* How far the nodes of a face's edges lie beside their chords, for the chords' lengths. Raising the
 * order of a finished mesh gives straight edges with further nodes. */
static double bulge_of(const search *job, int64_t face)
{
    const rdg_cell *cell = rdg_cell_with(job->draft, face);
    const int64_t *nodes = rdg_cell_nodes(job->shapes, cell);
    const unsigned within = rdg_face_mask(cell->kind->shape, (int)(face % RDG_CELL_FACES));
    double squared = 0;
    for (int n = cell->kind->shape->vertices; n < cell->kind->nodes; n++) {
        const unsigned edge = cell->kind->lattice[n].mask;
        if ((edge & ~within) || __builtin_popcount(edge) != 2)
            continue;
        const int64_t from = nodes[__builtin_ctz(edge)],
                      to = nodes[__builtin_ctz(edge & (edge - 1))];
        double beside[3], along[3];
        find_offset(job, from, to, job->shapes->nodes.items[nodes[n]].x, beside);
        find_offset(job, from, from, job->shapes->nodes.items[to].x, along);
        squared = fmax(squared, rdg_dot3(beside, beside) / rdg_dot3(along, along));
    }
    return sqrt(squared);
}

static bool bounds_region(const search *job, int64_t face)
{
    const rdg_cell *cell = rdg_cell_with(job->draft, face);
    const rdg_cell_face *across = &job->draft->faces[face];
    if (face % RDG_CELL_FACES >= cell->kind->shape->faces || across->is_periodic)
        return false;
    return across->neighbour < 0 ||
           rdg_cell_with(job->draft, across->neighbour * RDG_CELL_FACES)->set != cell->set ||
           (across->set && across->neighbour > face / RDG_CELL_FACES);
}

/* The error of interpolating an arc of a circle at even spacing. At an even order its leading term
 * runs along the arc, and so does not count. */
static void keep_coarsest(const search *job, int64_t face, double bulge, rdg_arc *arc)
{
    const int order = rdg_cell_with(job->draft, face)->kind->order;
    const double angle = 4 * atan(2 * bulge);
    const double error =
        pow(angle / order, order + 1) / (4 * (order + 1)) * (order % 2 ? 1 : angle / 4);
    if (error <= arc->error)
        return;
    *arc = (rdg_arc){.error = error, .order = order};
    const int64_t node = rdg_outline_of(job->draft, face).nodes[0];
    for (int a = 0; a < 3; a++)
        arc->point[a] = job->shapes->nodes.items[node].x[a] * job->shapes->scale;
}

/* How far a node of an edge lies beside the curve through its others, along the normal of the flat
 * face: the highest difference, over its middle weight. For the length of the edge. */
static double wobble_of(const search *job, int64_t face, unsigned edge, const double *normal)
{
    const rdg_cell *cell = rdg_cell_with(job->draft, face);
    const rdg_cell_kind *kind = cell->kind;
    const int64_t *nodes = rdg_cell_nodes(job->shapes, cell);
    const int first = __builtin_ctz(edge), last = __builtin_ctz(edge & (edge - 1));
    double weights[RDG_CELL_ORDER + 1] = {1}, sum = 0, offset[3];
    for (int k = 0; k < kind->order; k++)
        weights[k + 1] = -weights[k] * (kind->order - k) / (k + 1);
    for (int n = 0; n < kind->nodes; n++) {
        int place = 0;
        for (int a = 0; a < 3; a++)
            place =
                (int)fmax(place, abs(kind->lattice[n].index[a] - kind->lattice[first].index[a]));
        find_offset(job, nodes[first], nodes[last], job->shapes->nodes.items[nodes[n]].x, offset);
        sum += kind->lattice[n].mask == edge ? weights[place] * rdg_dot3(offset, normal) : 0;
    }
    find_offset(job, nodes[first], nodes[first], job->shapes->nodes.items[nodes[last]].x, offset);
    return fabs(sum / weights[kind->order / 2]) / sqrt(rdg_dot3(offset, offset));
}

/* That is the error of one order less. The order itself gains a factor of about the bulge. */
static double shape_error_of(const search *job, int64_t face, double bulge)
{
    const rdg_cell *cell = rdg_cell_with(job->draft, face);
    const rdg_outline wall = rdg_outline_of(job->draft, face);
    const uint8_t *vertex = cell->kind->shape->face[face % RDG_CELL_FACES].vertex;
    rdg_frame flat = {.tangent[1] = {0, 0, 1}};
    for (int k = 0; k < 2 && k + 1 < wall.count; k++)
        find_offset(job, wall.nodes[0], wall.nodes[0],
                    job->shapes->nodes.items[wall.nodes[k + 1]].x, flat.tangent[k]);
    rdg_complete_frame(&flat);
    double worst = 0;
    for (int v = 0; v < wall.count; v++)
        worst =
            fmax(worst, wobble_of(job, face, 1U << vertex[v] | 1U << vertex[(v + 1) % wall.count],
                                  flat.cofactor[2]));
    return worst / sqrt(rdg_dot3(flat.cofactor[2], flat.cofactor[2])) * fmin(1, SHAPE_GAIN * bulge);
}

static double measure_kink(const search *job, const kink *ridge)
{
    double inward[2][3];
    for (int side = 0; side < 2; side++) {
        const rdg_outline wall = rdg_outline_of(job->draft, ridge->face[side]);
        double centre[3] = {0};
        for (int v = 0; v < wall.count; v++)
            for (int a = 0; a < 3; a++)
                centre[a] += job->shapes->nodes.items[wall.nodes[v]].x[a] / wall.count;
        find_offset(job, ridge->node[0], ridge->node[1], centre, inward[side]);
    }
    const double lengths =
        sqrt(rdg_dot3(inward[0], inward[0])) * sqrt(rdg_dot3(inward[1], inward[1]));
    return acos(fmin(1, -rdg_dot3(inward[0], inward[1]) / lengths)) * 180 / M_PI;
}

static rdg_status visit_ridge(search *job, int64_t face, int64_t from, int64_t to, rdg_error *error)
{
    const uint64_t key = rdg_scramble(rdg_scramble((uint64_t)from) + rdg_scramble((uint64_t)to)) +
                         (uint64_t)rdg_cell_with(job->draft, face)->set;
    kink ridge = {{rdg_map_get(&job->wall_at, key), face}, {from, to}, 0, false};
    if (ridge.face[0] < 0)
        return rdg_map_put(&job->wall_at, key, face, error);
    ridge.degrees = measure_kink(job, &ridge);
    const int smooth = job->draft->mesh->dimension - 1;
    ridge.is_certain = job->has_drawing && (job->shapes->nodes.items[from].dimension == smooth ||
                                            job->shapes->nodes.items[to].dimension == smooth);
    if (!(ridge.degrees > LEAST_KINK && (ridge.is_certain || ridge.degrees < GENTLE_KINK)))
        return RDG_OK;
    job->sites[from].bends = job->sites[to].bends = true;
    if (ridge.is_certain || !is_drawn(&job->sites[from], &job->sites[to]))
        RDG_APPEND(job->kinks, ridge, error);
    return RDG_OK;
}

static bool is_facet(const search *job, int64_t face)
{
    const rdg_outline wall = rdg_outline_of(job->draft, face);
    for (int v = 0; v < wall.count; v++)
        if (!job->sites[wall.nodes[v]].bends && job->sites[wall.nodes[v]].sides < 2)
            return false;
    return true;
}

static void keep_sharpest(const search *job, const kink *found, rdg_facets *facets)
{
    if (found->degrees <= facets->degrees)
        return;
    const int set = job->draft->faces[found->face[0]].set;
    facets->degrees = found->degrees;
    facets->has_drawing = job->has_drawing;
    facets->group = set ? job->draft->groups.sets.items[set - 1].largest : 0;
    facets->is_inside = job->draft->faces[found->face[0]].neighbour >= 0;
    for (int a = 0; a < 3; a++)
        facets->point[a] = job->shapes->nodes.items[found->node[0]].x[a] * job->shapes->scale;
}

static rdg_status run(search *job, rdg_file_mesh *mesh, rdg_error *error)
{
    RDG_NEW(job->sites, job->shapes->nodes.count, error);
    find_sites(job, mesh->dimension);
    const int64_t faces = job->shapes->cells[mesh->dimension].count * RDG_CELL_FACES;
    for (int64_t face = 0; face < faces; face++) {
        if (!bounds_region(job, face))
            continue;
        const double bulge = bulge_of(job, face);
        if (bulge > STRAIGHTNESS) {
            keep_coarsest(job, face, bulge, &mesh->coarsest_arc);
            mesh->shape_error = fmax(mesh->shape_error, shape_error_of(job, face, bulge));
            continue;
        }
        const rdg_outline wall = rdg_outline_of(job->draft, face);
        for (int v = 0; v < wall.count; v++)
            RDG_TRY(visit_ridge(job, face, wall.nodes[v],
                                wall.nodes[(v + mesh->dimension - 2) % wall.count], error));
    }
    for (int64_t k = 0; k < job->kinks.count; k++) {
        const kink *found = &job->kinks.items[k];
        if (found->is_certain || (is_facet(job, found->face[0]) && is_facet(job, found->face[1])))
            keep_sharpest(job, found, &mesh->facets);
    }
    mesh->shape_error = fmax(mesh->shape_error, mesh->facets.degrees * M_PI / 180 / 8);
    return RDG_OK;
}

rdg_status rdg_find_facets(rdg_file_draft *draft, rdg_error *error)
{
    search job = {draft, draft->mesh->shapes, .sites = NULL};
    const rdg_status status = run(&job, draft->mesh, error);
    RDG_FREE(job.sites, job.wall_at.slots, job.kinks.items);
    return status;
}
