/* What mesh.c asks of a source of meshes. A builder's start picks this rank's elements and names
 * the boundaries; its two functions then describe the elements one by one. */
#ifndef RDG_MESH_BUILDER_H
#define RDG_MESH_BUILDER_H

#include "mesh/mesh.h"

/* What lies across a side of an element. */
typedef struct rdg_contact {
    int boundary;          /* that the face is on, or -1 */
    int64_t number;        /* the neighbour's in the whole mesh; -1 if there is none */
    int rank;              /* that owns it */
    int64_t element;       /* its number on this rank, if it is ours */
    int side, orientation; /* of its face: see mesh/orientation.h */
    double width;          /* in a straight mesh, the neighbour's along the normal */
} rdg_contact;

typedef struct rdg_builder rdg_builder;
struct rdg_builder {
    rdg_mesh *mesh;
    const rdg_mesh_spec *spec;
    rdg_contact (*contact)(const rdg_builder *builder, int64_t element, int side); /* or NULL */
    rdg_placer place;        /* of a curved mesh; its context is the builder */
    double origin[RDG_AXES]; /* from which that measures */
    int64_t *turn;           /* a coarse element's place in the order in which ranks take them */
};

/* box/builder.c. Leaves a box view in the mesh, even if it is mapped. */
rdg_status rdg_start_box(rdg_builder *builder, rdg_error *error);

/* coarse/division.c. Collective. */
rdg_status rdg_start_division(rdg_builder *builder, rdg_error *error);

/* curved.c. Collective. Fills in the geometry, and refuses tangled elements. */
rdg_status rdg_measure_curved(const rdg_builder *builder, rdg_error *error);

/* groups.c. Collective. Measures the boundaries and lists the groups. Refuses periodic faces that
 * do not fit each other. */
rdg_status rdg_measure_groups(const rdg_builder *builder, rdg_error *error);

#endif
