/* The description from which a mesh is built. */
#ifndef RDG_MESH_SPEC_H
#define RDG_MESH_SPEC_H

#include "base/isa.h"
#include "mesh/file/file_mesh.h"

enum {
    RDG_AXES = 3,
    RDG_SIDES = 6
};

enum {
    RDG_POINTS_PER_CALL = 16384
};

/* Evaluates at `count` points of three coordinates each. Several threads call it at once, each
 * with about RDG_POINTS_PER_CALL points. Values that are not finite are the caller's concern. */
typedef rdg_status (*rdg_function)(void *context, int64_t count, const double *points,
                                   double *values, rdg_error *error);

/* Gives the nodes of `count` elements from `first` on, as [element][node][3]. */
typedef rdg_status (*rdg_placer)(const void *context, int64_t first, int64_t count, double *points,
                                 rdg_error *error);

/* Takes those elements or faces at whose centre a function is not zero. */
typedef struct rdg_selector {
    const char *name;   /* of the group that they form, or NULL */
    const char *origin; /* starts the messages about it */
    rdg_function where; /* NULL takes all */
    void *context;
    int group,
        group_count; /* it looks only within so many groups from that one on; or if 0, anywhere */
} rdg_selector;

typedef struct rdg_selectors {
    int count;
    rdg_selector *items;
} rdg_selectors;

/* Takes the faces between two groups of regions. */
typedef struct rdg_interface {
    const char *name, *origin;
    int groups[2];
} rdg_interface;

typedef enum rdg_mesh_kind {
    RDG_LATTICE,
    RDG_SHAPED_BOX, /* with holes, a map or both */
    RDG_FROM_FILE,
    RDG_WITH_SHELLS, /* around another mesh: see mesh/exterior/ */
    RDG_LOOSE        /* elements without faces, which serve to evaluate a stored solution */
} rdg_mesh_kind;

struct rdg_builder;

typedef struct rdg_mesh_spec {
    rdg_mesh_kind kind;
    int dimension;
    int degree;
    rdg_isa isa;
    const char *origin; /* starts the messages about the geometry */
    bool axisymmetric;  /* x is a radius, and all measures are those of the body of revolution */
    bool for_tensor;    /* the diffusivity needs the geometry of a curved mesh */
    bool has_jumps;     /* phi jumps across some periodic pair */
    bool has_contacts;  /* they need the geometry of a curved mesh too */

    /* In turn. A cut with a name removes elements, whose neighbours' faces form that boundary; one
     * without brings them back. Their groups follow the mesh's own in this order. */
    rdg_selectors cuts, regions, patches;
    int interface_count; /* their groups come last, and are contacts */
    rdg_interface *interfaces;

    int64_t elements[RDG_AXES];    /* along each axis of a box; else their count, 1 and 1 */
    const double *edges[RDG_AXES]; /* elements + 1 increasing coordinates */
    bool periodic[RDG_AXES];
    rdg_function map; /* if set, the mesh is the box's image, with a context for each coordinate */
    void *map_context[RDG_AXES];

    const rdg_file_mesh *file_mesh;
    int64_t divisions;      /* of each element along each axis */
    const bool *joined;     /* for each boundary: whether its faces keep their neighbours */
    const bool *is_contact; /* likewise; may be NULL */

    /* Of a refined mesh: the user's own, whose elements and faces the selectors take whole. */
    const struct rdg_mesh_spec *first;

    double axis_radius; /* within which a point is on the axis; 0 for a share of the largest */

    /* Of a mesh with shells: see mesh/builder/builder.h. */
    rdg_status (*start)(struct rdg_builder *builder, rdg_error *error);
    const void *builder_context;

    rdg_placer loose;
    const void *loose_context;
    const int64_t *loose_numbers; /* by which that knows them, if not 0, 1, 2, ... */
} rdg_mesh_spec;

static inline bool rdg_needs_curved(const rdg_mesh_spec *spec)
{
    return spec->map || spec->kind >= RDG_FROM_FILE || spec->axisymmetric || spec->for_tensor ||
           spec->has_contacts;
}

#endif
