/* The open faces of a mesh as one surface, which every rank holds whole. A *rim* is an edge of it
 * with no open face on its other side. */
#ifndef RDG_MESH_EXTERIOR_RIMS_H
#define RDG_MESH_EXTERIOR_RIMS_H

#include "mesh/exterior/exterior.h"

/* In doubles, so that the ranks can add theirs up. */
typedef struct rdg_open_face {
    double code;        /* RDG_SIDES times the element's number in the whole mesh, + side */
    double rank, place; /* among that rank's open faces */
    double boundary, width;
    double labels[4], points[4][RDG_AXES]; /* of its corners */
} rdg_open_face;

typedef struct rdg_open_surface {
    int64_t count, own_count;
    rdg_open_face *faces; /* by their codes */
    /* [face][side of its element]: the face that the column above this one meets there, and how;
     * and the boundary or the contact that goes on there. */
    rdg_file_face *next;
} rdg_open_surface;

/* Collective. Also finds the exterior's centre and what goes on, and refuses a surface from which
 * the rays would cross. Free the two arrays even after a failure. */
rdg_status rdg_survey_open_surface(rdg_exterior *exterior, const rdg_opening *opening,
                                   rdg_open_surface *surface, rdg_error *error);

static inline int rdg_side_of(const rdg_open_face *face)
{
    return (int)((int64_t)face->code % RDG_SIDES);
}

#endif
