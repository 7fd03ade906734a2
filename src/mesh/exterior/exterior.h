/* The *whole* mesh of a problem with open boundaries: the drawn mesh, and elements that fill the
 * space beyond it up to a great distance.
 *
 * Both meshes have the same boundaries. An open one moves out to that distance, and one that meets
 * it goes on. Each outer element continues a drawn element, its *source*, and has the same axes. */
#ifndef RDG_MESH_EXTERIOR_EXTERIOR_H
#define RDG_MESH_EXTERIOR_EXTERIOR_H

#include "base/parallel/route.h"
#include "mesh/mesh.h"

/* What the caller asks for. */
typedef struct rdg_opening {
    const bool *is_open;      /* of each boundary */
    const char *origin;       /* starts the messages */
    const double *centre;     /* or NULL */
    double tolerance;         /* on the relative error that the outer elements add */
    double reach;             /* how far they go, for the size of the drawn mesh */
    double stretch[RDG_AXES]; /* of that distance along each axis of a box */
    bool is_curved;           /* even if the drawn mesh is straight */
    const bool *resists;      /* of each boundary: it is a contact with a resistance */
} rdg_opening;

typedef struct rdg_exterior {
    const rdg_mesh *drawn;
    const rdg_mesh_spec *drawn_spec;
    rdg_mesh_spec spec;
    rdg_mesh *whole;
    double centre[RDG_AXES];
    bool *goes_on; /* of each boundary */

    /* A box gets *margins*, more edges along its axes. Any other mesh gets *shells*, which follow
     * the rays from the centre. */
    double *edges[RDG_AXES];
    int64_t margin[RDG_AXES]; /* the elements before the drawn ones */
    struct rdg_shells *shells;

    /* Of each element of the whole: the sides of its source that it lies beyond, as bits. */
    uint8_t *beyond;
    rdg_route route; /* its items are those elements, which go to the ranks of their sources */
    double *asked;   /* of those received: twice the source, plus 1 for an outer element */
} rdg_exterior;

/* The sides of a box that are open as a whole, as bits; 0 unless margins will do. */
unsigned rdg_open_sides(const rdg_mesh *drawn, const rdg_mesh_spec *spec, const bool *is_open);

/* Collective. Fills in the spec, the centre and what goes on. With 0 for `sides` it plans shells.
 * The drawn mesh and its spec must outlive the exterior. Release that even after a failure. */
rdg_status rdg_plan_exterior(rdg_exterior *exterior, const rdg_opening *opening, unsigned sides,
                             rdg_error *error);

/* Collective. */
rdg_status rdg_build_exterior(rdg_exterior *exterior, rdg_error *error);
void rdg_exterior_release(rdg_exterior *exterior);

/* Collective. From `count` fields of the drawn mesh to the whole. An outer element continues the
 * values on its source's faces. */
rdg_status rdg_extend_fields(const rdg_exterior *exterior, int count, const double *drawn,
                             double *whole, rdg_error *error);

/* Collective. The way back. */
rdg_status rdg_cut_fields(const rdg_exterior *exterior, int count, const double *whole,
                          double *drawn, rdg_error *error);

/* ---- Between the files of this folder. ---- */

enum {
    RDG_MOST_LAYERS = 400
};

/* spacing.c. Distances from the centre, from `start` to `end`, of which the first step is at most
 * `first_step`. The error that a layer adds falls like the distance to the power -`fading`. Returns
 * the number of steps. */
typedef struct rdg_spacing {
    double start, end, first_step, tolerance, fading;
    int degree;
} rdg_spacing;

int rdg_space_layers(const rdg_spacing *spacing, double distances[RDG_MOST_LAYERS + 1]);

/* margins.c and shells.c. The latter two of each give an element's source, by its rank and its
 * number there, and fill in `beyond`. All are collective. */
rdg_status rdg_plan_margins(rdg_exterior *exterior, const rdg_opening *opening, unsigned sides,
                            rdg_error *error);
rdg_status rdg_find_margin_sources(rdg_exterior *exterior, int *ranks, int64_t *sources,
                                   rdg_error *error);
rdg_status rdg_plan_shells(rdg_exterior *exterior, const rdg_opening *opening, rdg_error *error);
void rdg_find_shell_sources(rdg_exterior *exterior, int *ranks, int64_t *sources);
void rdg_shells_destroy(struct rdg_shells **self);

#endif
