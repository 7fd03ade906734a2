#include "analysis/figures/peaks.h"

#include "analysis/figures/climb.h"
#include "base/memory.h"
#include "mesh/field.h"

#include <math.h>
#include <string.h>

enum {
    WHOLE = -1 /* in place of a side */
};

/* A q that varies by less than this share has no peak between the nodes worth finding. */
static const double LEVEL = 1e-9;

typedef struct summit {
    double square; /* of q; negative while there is none */
    rdg_location at;
} summit;

typedef struct search {
    const rdg_mesh *mesh;
    const rdg_solution *solution;
    int regions;
    summit *summits; /* on this rank: of each region, and then of each boundary */
    double *squares; /* at the nodes of one element or face */
    double *best;    /* of each group, on all ranks */
} search;

static double square_at(const search *job, int64_t index)
{
    double square = 0;
    for (int a = 0; a < job->mesh->dimension; a++)
        square += job->solution->q[a][index] * job->solution->q[a][index];
    return square;
}

static void offer_node(const search *job, summit *top, double square, int64_t element, int node)
{
    if (!(square > top->square))
        return;
    *top = (summit){square, {.element = element}};
    for (int a = 0; a < job->mesh->dimension; a++, node /= job->mesh->basis.n)
        top->at.reference[a] = job->mesh->basis.nodes[node % job->mesh->basis.n];
}

static void look_at_batch(const search *job, int64_t batch)
{
    const rdg_mesh *mesh = job->mesh;
    double most[RDG_MAX_LANES] = {0};
    const int64_t first = batch * mesh->element_nodes * mesh->lanes;
    for (int64_t node = 0; node < mesh->element_nodes; node++)
        for (int lane = 0; lane < mesh->lanes; lane++) {
            const double square = square_at(job, first + node * mesh->lanes + lane);
            most[lane] = square > most[lane] ? square : most[lane];
        }
    RDG_FOR_LANES (lane, element, mesh, batch) {
        summit *top = &job->summits[rdg_region_of(mesh, element)];
        for (int node = 0; node < mesh->element_nodes && most[lane] > top->square; node++)
            offer_node(job, top, square_at(job, first + (int64_t)node * mesh->lanes + lane),
                       element, node);
    }
}

/* Of an element or of one of its sides. */
static void look_at(const search *job, summit *top, rdg_element_side own, bool between_nodes)
{
    const rdg_mesh *mesh = job->mesh;
    const int d = mesh->dimension;
    const int64_t first = rdg_field_index(mesh, own.element, 0);
    double least = INFINITY, most = 0, reference[RDG_AXES] = {0}, q[RDG_AXES] = {0};
    for (int k = 0; k < (own.side == WHOLE ? mesh->element_nodes : mesh->face_nodes); k++) {
        const int node = own.side == WHOLE ? k : rdg_nodes_on(mesh, own.side)[k];
        job->squares[k] = square_at(job, first + (int64_t)node * mesh->lanes);
        least = fmin(least, job->squares[k]);
        most = fmax(most, job->squares[k]);
        offer_node(job, top, job->squares[k], own.element, node);
    }
    if (!between_nodes || !(most + RDG_OVERSHOOT * (most - least) > (1 + LEVEL) * top->square))
        return;
    (void)rdg_climb(&mesh->basis, d - (own.side != WHOLE), job->squares, reference);
    const rdg_location at =
        own.side == WHOLE
            ? (rdg_location){own.element, {reference[0], reference[1], reference[2]}, 0}
            : rdg_location_on(d, own, reference);
    rdg_interpolate(mesh, &at, d, job->solution->q[0], q);
    if (rdg_dot3(q, q) > top->square)
        *top = (summit){rdg_dot3(q, q), at};
}

static void look_at_boundaries(const search *job, bool between_nodes)
{
    const rdg_mesh *mesh = job->mesh;
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t f = 0;
             f < mesh->parts.boundaries[b].count && !mesh->parts.boundaries[b].on_axis; f++) {
            const rdg_element_side face = rdg_boundary_face(mesh, b, f);
            summit *top = &job->summits[job->regions + b];
            summit *behind = &job->summits[rdg_region_of(mesh, face.element)];
            const double before = top->square;
            look_at(job, top, face, between_nodes);
            if (top->square > fmax(before, behind->square))
                *behind = *top;
        }
}

static const summit *summit_of(const search *job, int group)
{
    const rdg_mesh *mesh = job->mesh;
    const bool is_domain = group == mesh->parts.group_count;
    const summit *first =
        job->summits + (is_domain || mesh->parts.groups[group].is_region ? 0 : job->regions);
    const summit *top = NULL;
    for (int k = 0; k < (is_domain ? job->regions : rdg_member_count(mesh, group)); k++) {
        const summit *own = first + (is_domain ? k : rdg_member(mesh, group, k));
        top = own->square > (top ? top->square : -1) ? own : top;
    }
    return top;
}

/* Collective. Of the ranks that reach a peak, the last one tells it. */
static void publish(const search *job, rdg_peak *peaks, rdg_location *places)
{
    const rdg_mesh *mesh = job->mesh;
    const int count = mesh->parts.group_count + 1;
    for (int g = 0; g < count; g++)
        job->best[g] = summit_of(job, g) ? summit_of(job, g)->square : -1;
    rdg_team_max(&mesh->team, job->best, count);
    for (int g = 0; g < count; g++)
        job->best[g] =
            summit_of(job, g) && summit_of(job, g)->square == job->best[g] ? mesh->team.rank : -1;
    rdg_team_max(&mesh->team, job->best, count);
    for (int g = 0; g < count; g++) {
        const summit *top = job->best[g] == mesh->team.rank ? summit_of(job, g) : NULL;
        peaks[g] = job->best[g] < 0 ? (rdg_peak){NAN, {NAN, NAN, NAN}} : (rdg_peak){0};
        if (places)
            places[g] = top ? top->at : (rdg_location){.element = -1};
        if (!top)
            continue;
        peaks[g].value = sqrt(top->square);
        memcpy(peaks[g].point, rdg_map_at(mesh, top->at.element, top->at.reference).point,
               sizeof peaks[g].point);
    }
    rdg_team_sum(&mesh->team, (double *)peaks, count * RDG_DOUBLES(rdg_peak));
}

static rdg_status measure(search *job, rdg_peak *peaks, rdg_location *places, rdg_error *error)
{
    const rdg_mesh *mesh = job->mesh;
    RDG_TEAM_NEW(&mesh->team, job->summits, job->regions + mesh->parts.boundary_count, error);
    RDG_TEAM_NEW(&mesh->team, job->squares, mesh->element_nodes, error);
    RDG_TEAM_NEW(&mesh->team, job->best, mesh->parts.group_count + 1, error);
    for (int k = 0; k < job->regions + mesh->parts.boundary_count; k++)
        job->summits[k].square = -1;
    for (int64_t batch = 0; batch < mesh->batches; batch++)
        look_at_batch(job, batch);
    look_at_boundaries(job, false);
    if (places)
        look_at_boundaries(job, true);
    for (int64_t element = 0; places && element < mesh->elements; element++)
        look_at(job, &job->summits[rdg_region_of(mesh, element)],
                (rdg_element_side){element, WHOLE}, true);
    publish(job, peaks, places);
    return RDG_OK;
}

rdg_status rdg_measure_peaks(const rdg_mesh *mesh, const rdg_solution *solution, rdg_peak *peaks,
                             rdg_location *places, rdg_error *error)
{
    search job = {mesh, solution, .regions = mesh->parts.region ? mesh->parts.region_count : 1};
    const rdg_status status = measure(&job, peaks, places, error);
    RDG_FREE(job.summits, job.squares, job.best);
    return status;
}
