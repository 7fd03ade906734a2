/* Parts of a mesh that touch without sharing their nodes. No flux passes between them, though the
 * drawing suggests that it does. */
#ifndef RDG_ANALYSIS_SEAMS_H
#define RDG_ANALYSIS_SEAMS_H

#include "mesh/mesh.h"

typedef struct rdg_seams {
    double faces;           /* on the outer boundary, with an element just beyond them */
    double point[RDG_AXES]; /* on one of them */
} rdg_seams;

/* Collective. */
rdg_status rdg_find_seams(const rdg_mesh *mesh, rdg_seams *seams, rdg_error *error);

#endif
