/* What follows from the tangents t_i of an element's reference axes at a point. */
#ifndef RDG_MESH_FRAME_H
#define RDG_MESH_FRAME_H

typedef struct rdg_frame {
    double tangent[3][3];  /* [i][component]; beyond the dimension, unit vectors */
    double cofactor[3][3]; /* Ja^i = t_j x t_k */
    double jacobian;       /* J, the determinant */
} rdg_frame;

#define RDG_UNIT_FRAME ((rdg_frame){.tangent = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}})

static inline double rdg_dot3(const double *u, const double *v)
{
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

/* From its tangents. */
static inline void rdg_complete_frame(rdg_frame *frame)
{
    for (int i = 0; i < 3; i++) {
        const double *u = frame->tangent[(i + 1) % 3], *v = frame->tangent[(i + 2) % 3];
        for (int a = 0; a < 3; a++)
            frame->cofactor[i][a] =
                u[(a + 1) % 3] * v[(a + 2) % 3] - u[(a + 2) % 3] * v[(a + 1) % 3];
    }
    frame->jacobian = rdg_dot3(frame->tangent[0], frame->cofactor[0]);
}

#endif
