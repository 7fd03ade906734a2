/* What mesh.c asks of a source of meshes. A builder's start picks this rank's elements and names
 * the boundaries; its two functions then describe the elements one by one. */
#ifndef RDG_MESH_BUILDER_BUILDER_H
#define RDG_MESH_BUILDER_BUILDER_H

#include "mesh/mesh.h"

/* What lies across a side of an element. */
typedef struct rdg_neighbour {
    int boundary;          /* that the face is on, or -1 */
    int64_t number;        /* the neighbour's in the whole mesh; -1 if there is none */
    int rank;              /* that owns it */
    int64_t element;       /* its number on this rank, if it is ours */
    int side, orientation; /* of its face: see mesh/orientation.h */
    double width;          /* in a straight mesh, the neighbour's along the normal */
} rdg_neighbour;

typedef struct rdg_builder rdg_builder;
struct rdg_builder {
    rdg_mesh *mesh;
    const rdg_mesh_spec *spec;
    rdg_neighbour (*neighbour)(const rdg_builder *builder, int64_t element, int side); /* or NULL */
    /* Replaces `each` reference points of each of these elements by their positions. */
    rdg_status (*locate)(const rdg_builder *builder, int64_t count, const int64_t *elements,
                         int each, double *points, rdg_error *error);
    /* May replace some of the tangents that an element's points give, as [i][component][node]. */
    void (*correct_tangents)(const rdg_builder *builder, int64_t element, const double *points,
                             double *tangents);
    bool in_first_mesh;      /* it goes by the element of spec->first that holds each of them */
    double origin[RDG_AXES]; /* from which that measures */
    int64_t *turn;           /* a file element's place in the order in which ranks take them */
    struct rdg_holes *holes; /* or NULL */
    int *boundary_of;        /* [element][side], if patches may have changed it; or NULL */
};

static inline rdg_neighbour rdg_neighbour_of(const rdg_builder *builder, int64_t element, int side)
{
    rdg_neighbour next = builder->neighbour(builder, element, side);
    if (builder->boundary_of)
        next.boundary = builder->boundary_of[element * 2 * builder->mesh->dimension + side];
    return next;
}

/* runs.c. Where the ranks take equal runs of the elements in some order: counts this rank's, and
 * returns its first turn. */
int64_t rdg_take_run(rdg_mesh *mesh);

/* Fills in the rank and the element that have a turn. */
void rdg_find_owner(const rdg_mesh *mesh, int64_t turn, rdg_neighbour *next);

/* mesh/box/builder.c. Leaves a box view in the mesh, even if it is mapped. */
rdg_status rdg_start_box(rdg_builder *builder, rdg_error *error);

/* mesh/file/division.c. Collective. */
rdg_status rdg_start_division(rdg_builder *builder, rdg_error *error);

/* holes.c. Applies the cuts to either of those, and starts the groups. */
rdg_status rdg_start_holes(rdg_builder *builder, rdg_error *error);
void rdg_holes_destroy(struct rdg_holes **holes);

/* parts.c. Lists the groups of the box or the file, with room for those of the selectors. */
rdg_status rdg_start_groups(const rdg_builder *builder, rdg_error *error);
rdg_status rdg_add_hole(rdg_mesh *mesh, const char *name, rdg_error *error);

/* Collective. The faces on an axis are set apart with the patches. */
rdg_status rdg_select_patches(rdg_builder *builder, rdg_error *error);
rdg_status rdg_select_regions(const rdg_builder *builder, rdg_error *error);

/* Adds a joined boundary without faces. */
rdg_status rdg_add_inner_boundary(rdg_mesh *mesh, int entry, rdg_error *error);

/* interfaces.c. Collective. Comes after the patches. */
rdg_status rdg_select_interfaces(rdg_builder *builder, int first_entry, rdg_error *error);

/* straight.c and curved.c. Fill in the geometry of this rank's elements, and their bounds. The
 * second is collective, and refuses tangled elements. */
rdg_status rdg_measure_straight(const rdg_builder *builder, rdg_error *error);
rdg_status rdg_measure_curved(const rdg_builder *builder, rdg_error *error);

/* Turns the geometry of a plane mesh into that of its body of revolution. */
rdg_status rdg_revolve(const rdg_builder *builder, rdg_error *error);

/* group_sizes.c. Collective. Measures the boundaries and the groups. Refuses periodic faces that
 * do not fit each other. */
rdg_status rdg_measure_groups(const rdg_builder *builder, rdg_error *error);

#endif
