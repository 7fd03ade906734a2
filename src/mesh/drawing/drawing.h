/* Drawings, which the Gmsh program turns into meshes. */
#ifndef RDG_MESH_DRAWING_DRAWING_H
#define RDG_MESH_DRAWING_DRAWING_H

#include "mesh/gmsh/gmsh.h"

#include <limits.h>

typedef struct rdg_drawing {
    const char *path; /* absolute */
    double size;      /* of the largest element, in the drawing's units; 0 leaves that to Gmsh */
    double goal;      /* for the error of the shape */
    double patience;  /* seconds for which Gmsh may be silent */
} rdg_drawing;

/* By its extension. */
bool rdg_is_drawing(const char *path);

/* Meshes the drawing unless its mesh has been kept, and reads that. Needs the C locale. Every
 * message starts with the path. Processes may do so at the same time: one meshes, and the rest
 * wait.
 */
rdg_status rdg_mesh_drawing(const rdg_drawing *drawing, const rdg_mesh_request *request,
                            rdg_file_mesh **mesh, rdg_error *error);

/* ---- Between the files of this folder. ---- */

/* store.c. Where the meshes of a drawing are kept: in a folder beside it, or else not at all. */
typedef struct rdg_mesh_store {
    char workshop[PATH_MAX]; /* a folder of our own for Gmsh's files, or "" */
    char kept[PATH_MAX];     /* the file for the mesh of these contents and settings, or "" */
    int lock;
} rdg_mesh_store;

/* Waits while another process works on the store. */
void rdg_open_store(const rdg_drawing *drawing, uint64_t settings, rdg_mesh_store *store);
rdg_status rdg_open_workshop(rdg_mesh_store *store, rdg_error *error);

/* Moves a mesh from the workshop to its place, and removes those of the drawing's earlier contents.
 * A mesh that cannot be kept is simply made again. */
void rdg_keep_mesh(const rdg_mesh_store *store, const char *mesh);
void rdg_close_store(rdg_mesh_store *store);

/* mesher.c. A .geo file's own settings override these. */
typedef struct rdg_attempt {
    int order;
    int per_circle; /* elements */
    bool untangles; /* by moving nodes, which is slow */
} rdg_attempt;

/* Runs Gmsh once, which writes `output`. */
rdg_status rdg_run_gmsh(const rdg_drawing *drawing, const rdg_attempt *attempt,
                        const char *workshop, const char *output, rdg_error *error);

#endif
