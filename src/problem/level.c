#include "problem/level.h"

#include "mesh/field.h"

#include <float.h>
#include <math.h>
#include <string.h>

bool rdg_floats(const rdg_operator *op, int piece)
{
    return op->pieces ? op->pieces[piece].level_stiffness == 0 : op->singular;
}

bool rdg_anchors_level(const rdg_operator *op, int64_t element)
{
    const rdg_mesh *mesh = op->mesh;
    const int piece = rdg_piece_of(mesh, element);
    return rdg_floats(op, piece) &&
           (mesh->topology.piece ? mesh->topology.piece_start[piece] == element
                                 : mesh->team.rank == 0 && element == 0);
}

/* ---- Sums over the pieces: two numbers for each. ---- */

typedef double pair[2];

static pair *clear_sums(const rdg_operator *op)
{
    return memset(op->piece_sums, 0, (size_t)op->mesh->topology.pieces * sizeof(pair));
}

static void share_sums(const rdg_mesh *mesh, pair *sums)
{
    rdg_team_sum(&mesh->team, *sums, 2 * mesh->topology.pieces);
}

/* Adds this rank's integrals of the values on a boundary, and of their magnitude. */
static void add_boundary(const rdg_mesh *mesh, int boundary, const double *values, pair *sums)
{
    for (int64_t f = 0; f < rdg_open_faces(mesh, boundary); f++) {
        const rdg_element_side face = rdg_boundary_face(mesh, boundary, f);
        double *sum = sums[rdg_piece_of(mesh, face.element)];
        for (int k = 0; k < mesh->face_nodes; k++) {
            const double part = rdg_face_weight(mesh, face, k) * values[f * mesh->face_nodes + k];
            sum[0] += part;
            sum[1] += fabs(part);
        }
    }
}

typedef enum weighing {
    MEAN,      /* the integrals of weights times field, and of the weights */
    MAGNITUDE, /* those of the field, and of its magnitude */
    RESIDUAL   /* the field's sum, and the volume */
} weighing;

static void add_field(const rdg_mesh *mesh, weighing kind, const double *weights,
                      const double *field, pair *sums)
{
    for (int64_t batch = 0, i = 0; batch < mesh->batches; batch++)
        for (int node = 0; node < mesh->element_nodes; node++, i += mesh->lanes)
            RDG_FOR_LANES (lane, e, mesh, batch) {
                const double mass = rdg_jacobians(mesh, batch, node)[lane] *
                                    mesh->node_weights[node] * (weights ? weights[i + lane] : 1);
                sums[mesh->topology.piece[e]][0] += (kind == RESIDUAL ? 1 : mass) * field[i + lane];
                sums[mesh->topology.piece[e]][1] +=
                    kind == MAGNITUDE ? mass * fabs(field[i + lane]) : mass;
            }
}

/* In each floating piece, subtracts the quotient of its sums. */
static void subtract(const rdg_operator *op, pair *sums, bool times_mass, double *field)
{
    const rdg_mesh *mesh = op->mesh;
    for (int64_t batch = 0, i = 0; batch < mesh->batches; batch++)
        for (int node = 0; node < mesh->element_nodes; node++, i += mesh->lanes)
            RDG_FOR_LANES (lane, e, mesh, batch) {
                const double *sum = sums[mesh->topology.piece[e]];
                const double mass =
                    rdg_jacobians(mesh, batch, node)[lane] * mesh->node_weights[node];
                if (rdg_floats(op, mesh->topology.piece[e]))
                    field[i + lane] -= (times_mass ? mass : 1) * sum[0] / sum[1];
            }
}

static void remove_levels(const rdg_operator *op, weighing kind, const double *weights,
                          double *field)
{
    pair *sums = clear_sums(op);
    add_field(op->mesh, kind, weights, field, sums);
    share_sums(op->mesh, sums);
    subtract(op, sums, kind == RESIDUAL, field);
}

void rdg_remove_level(const rdg_operator *op, const double *weights, double *field)
{
    const rdg_mesh *mesh = op->mesh;
    if (op->singular && op->pieces)
        remove_levels(op, MEAN, weights, field);
    else if (op->singular)
        rdg_field_shift(mesh, field,
                        -rdg_field_integral(mesh, field, weights) /
                            (weights ? rdg_field_integral(mesh, weights, NULL) : mesh->volume));
}

void rdg_remove_residual_levels(const rdg_operator *op, double *residual)
{
    remove_levels(op, RESIDUAL, NULL, residual);
}

/* ---- The survey. ---- */

static void survey_pieces(rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    pair *sums = clear_sums(op);
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int node = 0; node < mesh->element_nodes; node++) {
            const double mass = rdg_node_weight(mesh, element, node);
            sums[mesh->topology.piece[element]][0] +=
                mass * rdg_coefficient_at(&op->sigma, rdg_field_index(mesh, element, node));
            sums[mesh->topology.piece[element]][1] += mass;
        }
    for (int piece = 0; piece < mesh->topology.pieces; piece++)
        op->pieces[piece].volume = sums[piece][1];
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        const rdg_boundary_law *boundary = &op->boundary[b];
        if (boundary->alpha)
            add_boundary(mesh, b, boundary->alpha, sums);
        for (int64_t f = 0; boundary->fixes_phi && f < rdg_open_faces(mesh, b); f++)
            sums[mesh->topology.piece[rdg_boundary_face(mesh, b, f).element]][0] = INFINITY;
    }
    for (int piece = 0; piece < mesh->topology.pieces; piece++)
        sums[piece][1] = op->pieces[piece].volume;
    share_sums(mesh, sums);
    op->singular = false;
    for (int piece = 0; piece < mesh->topology.pieces; piece++) {
        op->pieces[piece] = (rdg_piece){sums[piece][1], sums[piece][0] / sums[piece][1]};
        op->singular |= sums[piece][0] == 0;
    }
}

static double mean_alpha(const rdg_mesh *mesh, int boundary, const double *alpha)
{
    double sum = 0;
    for (int64_t f = 0; f < rdg_open_faces(mesh, boundary); f++)
        for (int k = 0; k < mesh->face_nodes; k++)
            sum += rdg_face_weight(mesh, rdg_boundary_face(mesh, boundary, f), k) * *alpha++;
    rdg_team_sum(&mesh->team, &sum, 1);
    return sum / mesh->parts.boundaries[boundary].area;
}

void rdg_survey_levels(rdg_operator *op)
{
    const rdg_mesh *mesh = op->mesh;
    op->singular = op->sigma.max == 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++) {
        rdg_boundary_law *boundary = &op->boundary[b];
        if (boundary->robin.max > 0)
            boundary->robin.mean = mean_alpha(mesh, b, boundary->alpha);
        if (boundary->fixes_phi || boundary->robin.max > 0)
            op->singular = false;
    }
    if (op->pieces)
        survey_pieces(op);
}

static void make_pieces_compatible(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    for (int pass = 0; pass < 2; pass++) { /* the second removes the rounding of a large mean */
        pair *sums = clear_sums(problem->op);
        add_field(mesh, MAGNITUDE, NULL, problem->source, sums);
        for (int b = 0; b < mesh->parts.boundary_count; b++)
            add_boundary(mesh, b, problem->g[b], sums);
        share_sums(mesh, sums);
        for (int piece = 0; piece < mesh->topology.pieces; piece++) {
            if (pass == 0 && rdg_floats(problem->op, piece) && sums[piece][1] > 0)
                problem->removed_share =
                    fmax(problem->removed_share, fabs(sums[piece][0]) / sums[piece][1]);
            sums[piece][1] = problem->op->pieces[piece].volume;
        }
        subtract(problem->op, sums, false, problem->source);
    }
}

static void make_compatible(rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    pair inflow = {0};
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        add_boundary(mesh, b, problem->g[b], &inflow);
    share_sums(mesh, &inflow);
    const double size = inflow[1] + rdg_field_magnitude(mesh, problem->source);
    for (int pass = 0; pass < 2; pass++) { /* the second removes the rounding of a large mean */
        const double mean = rdg_field_mean(mesh, problem->source) + inflow[0] / mesh->volume;
        rdg_field_shift(mesh, problem->source, -mean);
        problem->removed_mean += mean;
    }
    problem->removed_share = size > 0 ? fabs(problem->removed_mean) * mesh->volume / size : 0;
    double largest = 0;
    for (int64_t i = 0; i < mesh->field_size; i++)
        largest = fabs(problem->source[i]) > largest ? fabs(problem->source[i]) : largest;
    rdg_team_max(&mesh->team, &largest, 1);
    if (largest <= 4 * DBL_EPSILON * fabs(problem->removed_mean)) /* the rounding of a constant */
        memset(problem->source, 0, (size_t)mesh->field_size * sizeof *problem->source);
}

void rdg_make_compatible(rdg_problem *problem)
{
    if (problem->op->singular)
        (problem->op->pieces ? make_pieces_compatible : make_compatible)(problem);
}

double rdg_size_of_data(const rdg_problem *problem)
{
    const rdg_mesh *mesh = problem->mesh;
    double size = 0;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0; !problem->op->boundary[b].fixes_phi && f < rdg_open_faces(mesh, b); f++)
            for (int k = 0; k < mesh->face_nodes; k++)
                size += rdg_face_weight(mesh, rdg_boundary_face(mesh, b, f), k) *
                        fabs(problem->g[b][f * mesh->face_nodes + k]);
    rdg_team_sum(&mesh->team, &size, 1);
    return size + rdg_field_magnitude(mesh, problem->source);
}
