/* The separable preconditioner. With constant coefficients the operator is a Kronecker sum,
 *
 *   A = K_x (x) M_y + M_x (x) K_y + sigma M_x (x) M_y      (and likewise in 3D).
 *
 * In the eigenmodes of all axes but the longest, it falls apart into one banded system per line
 * along that axis. The inverse is exact, and long thin meshes stay linear in cost. */
#include "base/memory.h"
#include "elliptic/preconditioner.h"
#include "elliptic/separable/band.h"
#include "elliptic/separable/modes.h"
#include "mesh/box/transpose.h"
#include "mesh/field.h"
#include "mesh/simd/sweep.h"

#include <omp.h>

enum {
    PANEL_WIDTH = 128
};

typedef enum pass {
    TO_MODES,
    SOLVE,
    FROM_MODES
} pass;

typedef struct separable {
    rdg_preconditioner base;
    const rdg_operator *op;
    int longest;
    rdg_axis_matrix band;      /* of the longest axis */
    rdg_modes modes[RDG_AXES]; /* of the others */
    double *array, *spare;
    double *scratch;
    int64_t scratch_size; /* per thread */
    int threads;
} separable;

/* Narrow where the lines are few, so that the scratch memory stays below the array's. */
static int panel_width(const rdg_lines *lines)
{
    int width = PANEL_WIDTH;
    while (width > 1 && 4 * (int64_t)width > lines->count)
        width /= 2;
    return width;
}

/* The last panel is filled up with copies of the last line. */
static void copy_panel(const rdg_lines *lines, int64_t first, int width, bool to_panel,
                       double *panel)
{
    int64_t starts[PANEL_WIDTH];
    for (int l = 0; l < width; l++) {
        const int64_t line = first + l < lines->count ? first + l : lines->count - 1;
        starts[l] = line / lines->inner * lines->length * lines->inner + line % lines->inner;
    }
    /* Along x a line is contiguous, so it is visited a cache line at a time. */
    const int64_t run = lines->inner == 1 ? 8 : 1;
    for (int64_t begin = 0; begin < lines->length; begin += run) {
        const int64_t end = begin + run < lines->length ? begin + run : lines->length;
        for (int l = 0; l < width; l++)
            for (int64_t i = begin; i < end; i++)
                if (to_panel)
                    panel[i * width + l] = lines->values[starts[l] + i * lines->inner];
                else
                    lines->values[starts[l] + i * lines->inner] = panel[i * width + l];
    }
}

/* sigma plus the eigenvalues of a line's modes along the other axes. */
static double shift_of(const separable *self, int64_t line)
{
    const rdg_mesh *mesh = self->op->mesh;
    double shift = self->op->sigma.min;
    for (int a = 0; a < mesh->dimension; a++)
        if (a != self->longest) {
            shift += self->modes[a].lambda[mesh->box->axis[a].first * mesh->basis.n +
                                           line % rdg_nodes_along(mesh, a)];
            line /= rdg_nodes_along(mesh, a);
        }
    return shift;
}

static void process_panel(const separable *self, int axis, pass kind, const rdg_lines *lines,
                          int64_t first, double *scratch)
{
    const int width = panel_width(lines);
    double *panel = scratch, *spare = scratch + lines->length * width;
    copy_panel(lines, first, width, true, panel);
    if (kind == SOLVE) {
        double shifts[PANEL_WIDTH];
        for (int l = 0; l < width; l++)
            shifts[l] = shift_of(
                self, lines->first + (first + l < lines->count ? first + l : lines->count - 1));
        rdg_band_solve(&self->band, width, shifts, panel, spare);
    } else if (kind == TO_MODES) {
        panel = rdg_to_modes(&self->modes[axis], width, panel, spare);
    } else {
        panel = rdg_from_modes(&self->modes[axis], width, panel, spare);
    }
    copy_panel(lines, first, width, false, panel);
}

/* Panels do not depend on the threads, and so neither do the bits. */
static void process_axis(const separable *self, int axis, pass kind)
{
    const rdg_mesh *mesh = self->op->mesh;
    const rdg_lines lines = rdg_lines_gather(mesh, axis, self->array, self->spare);
    const int width = panel_width(&lines);
#pragma omp parallel for schedule(static) num_threads(self->threads > 1 ? rdg_threads_now(mesh) : 1)
    for (int64_t first = 0; first < lines.count; first += width)
        process_panel(self, axis, kind, &lines, first,
                      self->scratch + omp_get_thread_num() * self->scratch_size);
    rdg_lines_put_back(mesh, axis, self->array, self->spare);
}

static rdg_status apply(rdg_preconditioner *base, const double *r, double *z, rdg_error *error)
{
    (void)error;
    const separable *self = (separable *)base;
    const rdg_mesh *mesh = self->op->mesh;
    rdg_field_to_array(mesh, r, self->array);
    for (int a = 0; a < mesh->dimension; a++)
        if (a != self->longest)
            process_axis(self, a, TO_MODES);
    process_axis(self, self->longest, SOLVE);
    for (int a = 0; a < mesh->dimension; a++)
        if (a != self->longest)
            process_axis(self, a, FROM_MODES);
    rdg_field_from_array(mesh, self->array, z);
    rdg_field_fill_padding(mesh, z, 0);
    return RDG_OK;
}

static void destroy(rdg_preconditioner *base)
{
    separable *self = (separable *)base;
    rdg_axis_matrix_release(&self->band);
    for (int a = 0; a < RDG_AXES; a++)
        rdg_modes_release(&self->modes[a]);
    free(self->array);
    free(self->spare);
    free(self->scratch);
    free(self);
}

static rdg_status diagonalise(separable *self, int axis, rdg_error *error)
{
    const double extent = rdg_mesh_extent(self->op->mesh, axis);
    rdg_axis_matrix matrix;
    rdg_status status = rdg_axis_matrix_init(&matrix, self->op, axis, error);
    if (status == RDG_OK)
        status = rdg_modes_init(
            &self->modes[axis], &matrix,
            10 * self->op->nu.min * self->op->anisotropy.least / (extent * extent), error);
    rdg_axis_matrix_release(&matrix);
    return status;
}

static rdg_status allocate(separable *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->op->mesh;
    for (int a = 0; a < mesh->dimension; a++) {
        const rdg_lines lines = rdg_lines_shape(mesh, a);
        const int width = panel_width(&lines);
        const int64_t panel = lines.length * width;
        const int64_t size =
            panel + (a == self->longest ? rdg_band_scratch_size(&self->band, width) : panel);
        self->scratch_size = size > self->scratch_size ? size : self->scratch_size;
    }
    self->threads = mesh->dimension > 1 ? rdg_sweep_threads(mesh) : 1;
    RDG_NEW(self->scratch, self->scratch_size * self->threads, error);
    int64_t room = 0;
    RDG_TRY(rdg_lines_room(mesh, &room, error));
    RDG_NEW(self->array, room, error);
    RDG_NEW(self->spare, mesh->team.ranks > 1 ? room : 0, error);
    return RDG_OK;
}

static rdg_status set_up(separable *self, rdg_error *error)
{
    const rdg_mesh *mesh = self->op->mesh;
    for (int a = 1; a < mesh->dimension; a++)
        if (mesh->box->axis[a].elements >= mesh->box->axis[self->longest].elements)
            self->longest = a;
    RDG_TRY(rdg_axis_matrix_init(&self->band, self->op, self->longest, error));
    for (int a = 0; a < mesh->dimension; a++)
        if (a != self->longest)
            RDG_TRY(diagonalise(self, a, error));
    return allocate(self, error);
}

rdg_status rdg_separable_create(const rdg_form *form, rdg_preconditioner **created,
                                rdg_error *error)
{
    const rdg_team *team = &form->op->mesh->team;
    separable *self = NULL;
    RDG_TEAM_NEW(team, self, 1, error);
    *self = (separable){.base = {apply, destroy, .approximates_error = true}, .op = form->op};
    *created = &self->base;
    RDG_TRY(rdg_team_agree(team, set_up(self, error), error));
    /* Processors of different kinds may choose different bases for a double eigenvalue. */
    for (int a = 0; a < RDG_AXES; a++) {
        const rdg_modes *modes = &self->modes[a];
        const int64_t bytes = modes->size * (int64_t)sizeof(double);
        if (modes->size > 0) {
            rdg_team_broadcast(team, modes->vectors, bytes * modes->size / modes->parts);
            rdg_team_broadcast(team, modes->lambda, bytes);
        }
    }
    return RDG_OK;
}
