/* The network's matrix A is an M-matrix. With V the elements' volumes and any positive u, its
 * lowest eigenvalue is at least the least (A u)_e / (V_e u_e), by Collatz and Wielandt. That bound
 * is sharp to a factor of about 2 if A u is roughly V, which conjugate gradients achieve. */
#include "problem/network.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "problem/level.h"
#include "problem/scales.h"

#include <math.h>

/* Of each element's load. */
static const double RESIDUAL = 0.25;

/* In a tiny element, rounding in A u would swamp the volume. So each element is also loaded with
 * this share of its diagonal, times the size that u has in a compact shape. */
static const double LEAST_LOAD = 1e-11;

typedef struct cell {
    int64_t neighbour[RDG_SIDES]; /* in a vector, where the halo's faces follow the elements */
    double conductance[RDG_SIDES];
    double ground, diagonal, volume, load;
    double u, r, product;
} cell;

typedef struct network {
    const rdg_operator *op;
    const rdg_mesh *mesh;
    cell *cells;
    double *direction, *outgoing;
} network;

static void send(const network *net)
{
    rdg_route_start(&net->mesh->topology.links->halo, 1, net->outgoing,
                    net->direction + net->mesh->elements);
    rdg_route_finish(&net->mesh->topology.links->halo);
}

/* Leaves in `conductance` the resistance from the element's centre to each face. The length along
 * the axis counts, not the thickness, which errs on the safe side if the element is sheared. */
static void describe_cell(const network *net, int64_t element)
{
    const rdg_mesh *mesh = net->mesh;
    const rdg_element_size size = rdg_size_of(mesh, element);
    cell *own = &net->cells[element];
    own->volume = size.volume;
    for (int side = 0; side < 2 * mesh->dimension; side++)
        own->conductance[side] =
            pow(size.length[side / 2], 2) / (2 * size.volume * net->op->least_conducting_nu);
    for (int node = 0; net->op->sigma.max > 0 && node < mesh->element_nodes; node++)
        own->ground += rdg_node_weight(mesh, element, node) *
                       rdg_coefficient_at(&net->op->sigma, rdg_field_index(mesh, element, node));
    /* A reaction at a few nodes cannot hold the others harder than diffusion does. */
    own->ground /= 1 + own->ground * own->conductance[0];
    if (rdg_anchors_level(net->op, element))
        own->ground += 1 / own->conductance[0];
}

static double to_ground(const network *net, rdg_element_side own, const rdg_face *face)
{
    const rdg_mesh *mesh = net->mesh;
    const double resistance = net->cells[own.element].conductance[own.side];
    const double *alpha = net->op->boundary[face->boundary].alpha;
    double transfer = 0;
    for (int k = 0; alpha && k < mesh->face_nodes; k++)
        transfer += rdg_face_weight(mesh, own, k) * alpha[face->index * mesh->face_nodes + k];
    return alpha ? transfer / (1 + transfer * resistance) : 1 / resistance;
}

/* Each pair of elements is connected from its lower number, which leaves the other's resistance
 * unused until then. */
static void connect(const network *net, int64_t element, int side)
{
    const rdg_face face = rdg_face_of(net->mesh, element, side);
    cell *own = &net->cells[element];
    double *conductance = &own->conductance[side];
    own->neighbour[side] = face.kind == RDG_FACE_BOUNDARY ? element : face.index;
    if (face.kind == RDG_FACE_BOUNDARY) {
        own->ground += to_ground(net, (rdg_element_side){element, side}, &face);
        *conductance = 0;
    } else if (face.kind == RDG_FACE_HALO) {
        own->neighbour[side] += net->mesh->elements;
        *conductance = 1 / (*conductance + net->direction[own->neighbour[side]] +
                            rdg_face_resistance(net->op, (rdg_element_side){element, side}, &face));
    } else if (face.index > element) {
        double *other = &net->cells[face.index].conductance[face.side];
        *conductance = *other = 1 / (*conductance + *other);
    }
    own->diagonal += *conductance;
}

static void build(const network *net)
{
    const rdg_mesh *mesh = net->mesh;
    const double usual_u = pow(rdg_longest_extent(mesh), 2) / net->op->least_conducting_nu;
    for (int64_t element = 0; element < mesh->elements; element++)
        describe_cell(net, element);
    for (int64_t f = 0; f < mesh->topology.links->halo.sent; f++)
        net->outgoing[f] = net->cells[mesh->topology.links->sent[f].element]
                               .conductance[mesh->topology.links->sent[f].side];
    send(net);
    for (int64_t element = 0; element < mesh->elements; element++) {
        for (int side = 0; side < 2 * mesh->dimension; side++)
            connect(net, element, side);
        cell *own = &net->cells[element];
        own->diagonal += own->ground;
        own->r = own->load = own->volume + LEAST_LOAD * own->diagonal * usual_u;
    }
}

/* Collective. product = A direction. Returns the dot product of the two. */
static double apply(const network *net)
{
    const rdg_mesh *mesh = net->mesh;
    const double *p = net->direction;
    for (int64_t f = 0; f < mesh->topology.links->halo.sent; f++)
        net->outgoing[f] = p[mesh->topology.links->sent[f].element];
    send(net);
    double energy = 0;
    for (int64_t e = 0; e < mesh->elements; e++) {
        cell *own = &net->cells[e];
        own->product = own->ground * p[e];
        for (int side = 0; side < 2 * mesh->dimension; side++)
            own->product += own->conductance[side] * (p[e] - p[own->neighbour[side]]);
        energy += p[e] * own->product;
    }
    rdg_team_sum(&mesh->team, &energy, 1);
    return energy;
}

static void solve(const network *net)
{
    const rdg_mesh *mesh = net->mesh;
    const double limit = 1000 + 100 * sqrt((double)mesh->total_nodes / mesh->element_nodes);
    double step = 0, rz = INFINITY;
    for (int64_t iteration = 0; (double)iteration < limit; iteration++) {
        double sums[2] = {0}; /* r . z, and the elements whose residual is too large */
        for (int64_t e = 0; e < mesh->elements; e++) {
            cell *own = &net->cells[e];
            own->u += step * net->direction[e];
            own->r -= step * own->product;
            sums[0] += own->r * own->r / own->diagonal;
            sums[1] += fabs(own->r) > RESIDUAL * own->load;
        }
        rdg_team_sum(&mesh->team, sums, 2);
        if (sums[1] == 0)
            return;
        for (int64_t e = 0; e < mesh->elements; e++)
            net->direction[e] =
                net->cells[e].r / net->cells[e].diagonal + sums[0] / rz * net->direction[e];
        rz = sums[0];
        step = rz / apply(net);
    }
}

/* 0 if the solve has failed. */
static double bound_eigenvalue(const network *net)
{
    for (int64_t e = 0; e < net->mesh->elements; e++)
        net->direction[e] = net->cells[e].u;
    apply(net);
    double longest = 0;
    for (const cell *own = net->cells; own < net->cells + net->mesh->elements; own++)
        longest = own->u > 0 && own->product > 0
                      ? fmax(longest, own->volume * own->u / own->product)
                      : INFINITY;
    rdg_team_max(&net->mesh->team, &longest, 1);
    return 1 / longest;
}

static rdg_status allocate(network *net, rdg_error *error)
{
    const int64_t faces = net->mesh->topology.links->halo.sent;
    RDG_NEW(net->cells, net->mesh->elements, error);
    RDG_NEW(net->direction, net->mesh->elements + faces, error);
    RDG_NEW(net->outgoing, faces, error);
    return RDG_OK;
}

rdg_status rdg_measure_shape(rdg_operator *op, rdg_error *error)
{
    if (rdg_is_plain_box(op->mesh) || op->shape_is_measured)
        return RDG_OK;
    network net = {.op = op, .mesh = op->mesh};
    const rdg_status status = rdg_team_agree(&net.mesh->team, allocate(&net, error), error);
    if (status == RDG_OK) {
        build(&net);
        solve(&net);
        op->shape_stiffness = fmax(op->shape_stiffness, bound_eigenvalue(&net));
        op->shape_is_measured = true;
    }
    free(net.cells);
    free(net.direction);
    free(net.outgoing);
    return status;
}
