/* The matrix is that of the energy
 *
 *   sum over nodes of w (g . G g + J sigma phi^2)
 *     + sum over face nodes of (w / w_0) (z (phi^ - phi)^2 + |Ja| alpha phi^^2),
 *
 * where g_i = D_i phi +- (phi^ - phi) / w_0 and G_ij = Ja^i . nu Ja^j / J. A phi^ that is no
 * unknown is zero: on a Dirichlet face, and on a face that no marked element of the team has. Each
 * side of a contact has its own, and adds (w / w_0) |Ja| phi^ (phi^ - phi^_o) / R. */
#include "elliptic/matrix/assembly.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/frame.h"
#include "problem/level.h"

#include <math.h>

enum {
    NONE = -1
};

/* A contact has at least this share of the resistance 1 / Z + 1 / Z_o, or rounding would swamp the
 * factor. */
static const double LEAST_RESISTANCE = 1e-9;

/* The unknowns on one side of an element. */
typedef struct face_rows {
    int64_t first; /* or NONE */
    int orientation;
} face_rows;

/* An element's own numbers for its unknowns run over its nodes, then over its sides' nodes. */
typedef struct assembler {
    const rdg_operator *op;
    const rdg_mesh *mesh;
    const rdg_team *team;
    const bool *marks;
    bool only_outline;
    rdg_triplets *matrix;
    face_rows *faces;           /* [element][side] */
    double *outgoing, *halo;    /* a number for each face of the halo */
    int64_t element;            /* that is being added */
    int64_t *rows;              /* of its unknowns */
    double *conductance;        /* w G: [node][i][j] */
    double *sums;               /* of one row */
    int *columns, column_count; /* in which that has entries */
    bool *listed;
} assembler;

static bool is_marked(const assembler *job, int64_t element)
{
    return !job->marks || job->marks[element];
}

/* A line couples its nodes and its two faces. In a curved element so does a plane. The entries
 * between two faces can count twice, if the element is its own neighbour. */
double rdg_entries_per_node(const rdg_mesh *mesh)
{
    const double n = mesh->basis.n, d = mesh->dimension;
    const double line = n * (n - 1) / 2 + 2 * n + 2,
                 plane = pow(n * (n - 1), 2) / 2 + 4 * n * (n - 1) + 8;
    return 1 + d * line / n + (mesh->curved ? d * (d - 1) / 2 * plane / (n * n) : 0);
}

/* ---- Numbering the faces. Of a face's two sides, the one with the lesser claim numbers it. ----
 */

static double claim(const assembler *job, rdg_element_side own)
{
    const int64_t code = RDG_SIDES * rdg_global_element(job->mesh, own.element) + own.side;
    return is_marked(job, own.element) ? (double)code : 0x1p60;
}

static double first_row(const assembler *job, rdg_element_side own)
{
    return (double)job->faces[own.element * 2 * job->mesh->dimension + own.side].first;
}

typedef double (*face_value)(const assembler *job, rdg_element_side own);

static bool spans_mesh(const assembler *job)
{
    return job->team->ranks == job->mesh->team.ranks;
}

static void exchange(const assembler *job, face_value value)
{
    const rdg_links *links = job->mesh->topology.links;
    if (!spans_mesh(job))
        return;
    for (int64_t f = 0; f < links->halo.sent; f++)
        job->outgoing[f] = value(job, links->sent[f]);
    rdg_route_start(&links->halo, 1, job->outgoing, job->halo);
    rdg_route_finish(&links->halo);
}

/* NONE from a rank outside the team. */
static double across(const assembler *job, const rdg_face *face, face_value value)
{
    if (face->kind == RDG_FACE_HALO)
        return spans_mesh(job) ? job->halo[face->index] : NONE;
    return value(job, (rdg_element_side){face->index, face->side});
}

static bool numbers_face(const assembler *job, rdg_element_side own)
{
    const rdg_face face = rdg_face_of(job->mesh, own.element, own.side);
    if (!is_marked(job, own.element) || rdg_is_contact(job->mesh, &face))
        return is_marked(job, own.element);
    return face.kind == RDG_FACE_BOUNDARY ? !rdg_fixes_phi(job->op, &face)
                                          : claim(job, own) < across(job, &face, claim);
}

static void number_faces(const assembler *job)
{
    const rdg_mesh *mesh = job->mesh;
    const int sides = 2 * mesh->dimension;
    int64_t count = 0;
    exchange(job, claim);
    for (int64_t f = 0; f < mesh->elements * sides; f++)
        job->faces[f].first = numbers_face(job, (rdg_element_side){f / sides, (int)(f % sides)})
                                  ? count++ * mesh->face_nodes
                                  : NONE;
    const int64_t before =
        job->matrix->nodes + rdg_team_sum_before(job->team, count) * mesh->face_nodes;
    for (int64_t f = 0; f < mesh->elements * sides; f++)
        job->faces[f].first += job->faces[f].first == NONE ? 0 : before;
    exchange(job, first_row);
    for (int64_t f = 0; f < mesh->elements * sides; f++) {
        const rdg_face face = rdg_face_of(mesh, f / sides, (int)(f % sides));
        if (job->faces[f].first == NONE && face.kind != RDG_FACE_BOUNDARY &&
            !rdg_is_contact(mesh, &face))
            job->faces[f] = (face_rows){(int64_t)across(job, &face, first_row), face.orientation};
    }
    double all = (double)count;
    rdg_team_sum(job->team, &all, 1);
    job->matrix->size = job->matrix->nodes + (int64_t)all * mesh->face_nodes;
}

/* ---- One row of one element. ---- */

static int unknown_on(const rdg_mesh *mesh, int side, int k)
{
    return mesh->element_nodes + side * mesh->face_nodes + k;
}

static void add(assembler *job, int column, double value)
{
    if (!job->listed[column])
        job->columns[job->column_count++] = column;
    job->listed[column] = true;
    job->sums[column] += value;
}

/* The factor in g at place `at` of a line, of phi at place j. The places -1 and n are the faces. */
static double slope(const rdg_basis *basis, int at, int j)
{
    const int n = basis->n;
    const double lift = ((at == n - 1) - (at == 0)) / basis->weights[0];
    if (j < 0 || j == n)
        return at == (j < 0 ? 0 : n - 1) ? lift : 0;
    return basis->derivative[at * n + j] - (j == at ? lift : 0);
}

/* Adds a multiple of g_axis at a node. */
static void add_gradient(assembler *job, int node, int axis, double factor)
{
    const rdg_mesh *mesh = job->mesh;
    const int n = mesh->basis.n, stride = rdg_node_stride(mesh, axis), at = node / stride % n;
    for (int j = 0; j < n; j++)
        add(job, node + (j - at) * stride, factor * slope(&mesh->basis, at, j));
    if (at == 0 || at == n - 1)
        add(job, unknown_on(mesh, 2 * axis + (at > 0), rdg_line_number(mesh, axis, node)),
            factor * slope(&mesh->basis, at, at > 0 ? n : -1));
}

/* Adds a multiple of w (G g)_axis at a node. */
static void add_flux(assembler *job, int node, int axis, double factor)
{
    const int d = job->mesh->dimension;
    for (int j = 0; j < d; j++)
        if (j == axis || job->mesh->curved)
            add_gradient(job, node, j, factor * job->conductance[(node * d + axis) * d + j]);
}

/* Adds a multiple of (w / w_0) z (phi^ - phi). For phi^'s own row that is 1, and alpha counts. */
static void add_jump(assembler *job, int side, int k, double factor)
{
    const rdg_mesh *mesh = job->mesh;
    const rdg_element_side own = {job->element, side};
    const rdg_face face = rdg_face_of(mesh, job->element, side);
    const rdg_face_law law = rdg_law_at(job->op, own, &face, k);
    const double weight = factor * rdg_face_weight(mesh, own, k);
    add(job, unknown_on(mesh, side, k), weight * (law.z + (factor > 0 ? law.alpha : 0)));
    add(job, rdg_nodes_on(mesh, side)[k], -weight * law.z);
}

static void finish_row(assembler *job, int unknown)
{
    rdg_triplets *matrix = job->matrix;
    for (int *column = job->columns; column < job->columns + job->column_count; column++) {
        if (job->rows[*column] >= job->rows[unknown]) {
            matrix->row[matrix->count] = job->rows[unknown];
            matrix->column[matrix->count] = job->rows[*column];
            matrix->value[matrix->count++] = job->sums[*column];
        }
        job->sums[*column] = 0;
        job->listed[*column] = false;
    }
    job->column_count = 0;
}

static void add_node_row(assembler *job, int node, bool tied)
{
    const rdg_mesh *mesh = job->mesh;
    const int n = mesh->basis.n;
    add(job, node,
        rdg_node_weight(mesh, job->element, node) *
            rdg_coefficient_at(&job->op->sigma, rdg_field_index(mesh, job->element, node)));
    for (int a = 0, stride = 1; a < mesh->dimension; a++, stride *= n) {
        const int own = node / stride % n;
        for (int at = 0; at < n; at++)
            add_flux(job, node + (at - own) * stride, a, slope(&mesh->basis, at, own));
        if (own == 0 || own == n - 1)
            add_jump(job, 2 * a + (own > 0), rdg_line_number(mesh, a, node), -1);
    }
    job->sums[node] *= tied ? 2 : 1;
    finish_row(job, node);
}

static void add_contact(assembler *job, rdg_element_side own, const rdg_face *face, int k)
{
    const rdg_mesh *mesh = job->mesh;
    const double sides =
        1 / rdg_law_at(job->op, own, face, k).z + 1 / rdg_outer_impedance(job->op, face, k);
    const double conductance = rdg_face_weight(mesh, own, k) /
                               (rdg_resistance_at(job->op, face, k) + LEAST_RESISTANCE * sides);
    const int64_t row = job->rows[unknown_on(mesh, own.side, k)];
    const int64_t other = (int64_t)across(job, face, first_row);
    rdg_triplets *matrix = job->matrix;
    add(job, unknown_on(mesh, own.side, k), conductance);
    if (other < row)
        return;
    matrix->row[matrix->count] = row;
    matrix->column[matrix->count] = other + rdg_orient(face->orientation, mesh->basis.n, k);
    matrix->value[matrix->count++] = -conductance;
}

static void add_face_row(assembler *job, int side, int k)
{
    const rdg_mesh *mesh = job->mesh;
    add_flux(job, rdg_nodes_on(mesh, side)[k], side / 2,
             (side % 2 ? 1 : -1) / mesh->basis.weights[0]);
    add_jump(job, side, k, 1);
    const rdg_face face =
        mesh->has_contacts ? rdg_face_of(mesh, job->element, side) : (rdg_face){0};
    if (rdg_is_contact(mesh, &face))
        add_contact(job, (rdg_element_side){job->element, side}, &face, k);
    finish_row(job, unknown_on(mesh, side, k));
}

/* ---- The elements. ---- */

static void find_conductances(const assembler *job)
{
    const rdg_mesh *mesh = job->mesh;
    double *conductance = job->conductance;
    for (int node = 0; node < mesh->element_nodes; node++) {
        const int64_t index = rdg_field_index(mesh, job->element, node);
        const double scale = mesh->node_weights[node] /
                             rdg_node_jacobian(mesh, job->element, node) *
                             rdg_coefficient_at(&job->op->nu, index);
        double cofactors[RDG_AXES][RDG_AXES], stretched[RDG_AXES];
        for (int i = 0; i < mesh->dimension; i++)
            rdg_node_cofactor(mesh, job->element, node, i, cofactors[i]);
        for (int i = 0; i < mesh->dimension; i++) {
            rdg_apply_anisotropy(mesh, &job->op->anisotropy, index, cofactors[i], stretched);
            for (int j = 0; j < mesh->dimension; j++)
                *conductance++ = scale * rdg_dot3(stretched, cofactors[j]);
        }
    }
}

static bool has_unknowns(const assembler *job, int64_t element)
{
    bool any = is_marked(job, element);
    for (int side = 0; side < 2 * job->mesh->dimension; side++)
        any |= first_row(job, (rdg_element_side){element, side}) != NONE;
    return any;
}

static void add_element(assembler *job, int64_t first_node)
{
    const rdg_mesh *mesh = job->mesh;
    const face_rows *faces = job->faces + job->element * 2 * mesh->dimension;
    const bool marked = is_marked(job, job->element);
    /* A single piece is held by any element that is left out. */
    const bool tied = rdg_anchors_level(job->op, job->element) &&
                      (mesh->topology.pieces > 1 || job->matrix->nodes == mesh->total_nodes);
    for (int node = 0; node < mesh->element_nodes; node++)
        job->rows[node] = marked ? first_node + node : NONE;
    for (int side = 0; side < 2 * mesh->dimension; side++)
        for (int k = 0; k < mesh->face_nodes; k++)
            job->rows[unknown_on(mesh, side, k)] =
                faces[side].first == NONE
                    ? NONE
                    : faces[side].first + rdg_orient(faces[side].orientation, mesh->basis.n, k);
    find_conductances(job);
    for (int node = 0; marked && node < mesh->element_nodes; node++)
        add_node_row(job, node, tied && node == 0);
    for (int side = 0; side < 2 * mesh->dimension; side++)
        for (int k = 0; faces[side].first != NONE && k < mesh->face_nodes; k++)
            add_face_row(job, side, k);
}

/* An element that is left out still couples its faces where they meet, if it is curved. */
static void outline_element(const assembler *job)
{
    const rdg_mesh *mesh = job->mesh;
    rdg_triplets *outline = job->matrix;
    const face_rows *faces = job->faces + job->element * 2 * mesh->dimension;
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const rdg_face face = rdg_face_of(mesh, job->element, side);
        const int64_t rows[] = {faces[side].first, rdg_is_contact(mesh, &face)
                                                       ? (int64_t)across(job, &face, first_row)
                                                       : NONE};
        for (int k = 0; k < 2 && rows[k] != NONE && (mesh->curved || is_marked(job, job->element));
             k++) {
            outline->row[outline->count] = (rows[k] - outline->nodes) / mesh->face_nodes;
            outline->column[outline->count++] = rdg_global_element(mesh, job->element);
        }
    }
}

static rdg_status allocate(assembler *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    const int64_t d = mesh->dimension, unknowns = unknown_on(mesh, 2 * mesh->dimension, 0);
    RDG_NEW(job->faces, mesh->elements * 2 * d, error);
    RDG_NEW(job->outgoing, 2 * mesh->topology.links->halo.sent, error);
    job->halo = job->outgoing + mesh->topology.links->halo.sent;
    RDG_NEW(job->conductance, mesh->element_nodes * d * d, error);
    RDG_NEW(job->rows, unknowns, error);
    RDG_NEW(job->sums, unknowns, error);
    RDG_NEW(job->columns, unknowns, error);
    RDG_NEW(job->listed, unknowns, error);
    return RDG_OK;
}

/* The first rank has room for the entries of all. */
static rdg_status make_room(const assembler *job, rdg_error *error)
{
    const double each = job->only_outline
                            ? RDG_SIDES
                            : ceil(rdg_entries_per_node(job->mesh) * job->mesh->element_nodes);
    double own = 0;
    for (int64_t element = 0; element < job->mesh->elements; element++)
        own += has_unknowns(job, element) ? each : 0;
    for (int b = 0; b < job->mesh->parts.boundary_count; b++)
        own += job->op->boundary[b].resistance ? (double)rdg_open_nodes(job->mesh, b) : 0;
    double all = own;
    rdg_team_sum(job->team, &all, 1);
    const int64_t room = (int64_t)(job->team->rank == 0 ? all : own);
    RDG_TEAM_NEW(job->team, job->matrix->row, room, error);
    RDG_TEAM_NEW(job->team, job->matrix->column, room, error);
    RDG_TEAM_NEW(job->team, job->matrix->value, room, error);
    return RDG_OK;
}

static void gather(const rdg_team *team, rdg_triplets *matrix)
{
    rdg_team_gather(team, matrix->row, matrix->count * (int64_t)sizeof *matrix->row);
    rdg_team_gather(team, matrix->column, matrix->count * (int64_t)sizeof *matrix->column);
    rdg_team_gather(team, matrix->value, matrix->count * (int64_t)sizeof *matrix->value);
    double count = (double)matrix->count;
    rdg_team_sum(team, &count, 1);
    matrix->count = team->rank == 0 ? (int64_t)count : 0;
}

static rdg_status add_elements(assembler *job, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_TRY(rdg_team_agree(job->team, allocate(job, error), error));
    double nodes = 0;
    for (int64_t element = 0; element < mesh->elements; element++)
        nodes += is_marked(job, element) ? mesh->element_nodes : 0;
    int64_t next = rdg_team_sum_before(job->team, (int64_t)nodes);
    rdg_team_sum(job->team, &nodes, 1);
    job->matrix->nodes = (int64_t)nodes;
    number_faces(job);
    RDG_TRY(make_room(job, error));
    for (; job->element < mesh->elements; job->element++) {
        if (job->only_outline)
            outline_element(job);
        else if (has_unknowns(job, job->element))
            add_element(job, next);
        next += is_marked(job, job->element) ? mesh->element_nodes : 0;
    }
    gather(job->team, job->matrix);
    return RDG_OK;
}

static rdg_status assemble(assembler job, rdg_error *error)
{
    job.mesh = job.op->mesh;
    *job.matrix = (rdg_triplets){.element_nodes = job.mesh->element_nodes,
                                 .face_nodes = job.mesh->face_nodes,
                                 .sides = 2 * job.mesh->dimension};
    const rdg_status status = add_elements(&job, error);
    RDG_FREE(job.faces, job.outgoing, job.conductance, job.rows, job.sums, job.columns, job.listed);
    return status;
}

rdg_status rdg_assemble(const rdg_operator *op, const rdg_team *team, const bool *marks,
                        rdg_triplets *matrix, rdg_error *error)
{
    return assemble((assembler){op, .team = team, .marks = marks, .matrix = matrix}, error);
}

rdg_status rdg_outline_matrix(const rdg_operator *op, const rdg_team *team, const bool *marks,
                              rdg_triplets *outline, rdg_error *error)
{
    return assemble(
        (assembler){op, .team = team, .marks = marks, .only_outline = true, .matrix = outline},
        error);
}

void rdg_triplets_release(rdg_triplets *matrix)
{
    RDG_FREE(matrix->row, matrix->column, matrix->value);
    *matrix = (rdg_triplets){0};
}
