/* The floating conductors of a nonlinear problem. Their potentials are part of its iterate. Each
 * state shows by how much their fluxes are off, and the unit solutions of a recent operator say
 * what change of the potentials would put that right. Declared in conductors.h. */
#include "mesh/field.h"
#include "run/conductors/superposer.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Of the unit solutions. The table has the square of that error. */
static const double UNIT_TOLERANCE = 1e-4;

/* The part of an iterate that belongs to a floating boundary; empty for any other. */
static rdg_stretch stretch_of(const rdg_floaters *self, int b)
{
    return self->units->all->of_boundary[b] < 0 ? (rdg_stretch){0}
                                                : rdg_stretch_of(self->nonlinear, b);
}

static void set_potentials(const rdg_floaters *self, double *iterate)
{
    for (int b = 0; b < self->units->mesh->parts.boundary_count; b++) {
        const rdg_stretch own = stretch_of(self, b);
        for (int64_t i = 0; i < own.count; i++)
            iterate[own.first + i] = self->potentials[self->units->all->of_boundary[b]];
    }
}

/* Collective. The largest value on each conductor, of an iterate or of the field that it starts
 * with. */
static void read_potentials(const rdg_floaters *self, const double *iterate, bool from_field)
{
    const rdg_superposer *units = self->units;
    for (int64_t k = 0; k < units->count; k++)
        self->potentials[k] = -DBL_MAX;
    for (int b = 0; b < units->mesh->parts.boundary_count; b++) {
        const rdg_stretch own = stretch_of(self, b);
        for (int64_t i = 0; i < own.count; i++) {
            double *largest = &self->potentials[units->all->of_boundary[b]];
            *largest =
                fmax(*largest,
                     iterate[from_field ? rdg_boundary_index(units->mesh, b, i) : own.first + i]);
        }
    }
    rdg_team_max(&units->mesh->team, self->potentials, units->count);
}

rdg_status rdg_floaters_init(rdg_floaters *self, rdg_solver *solver, rdg_mode mode,
                             rdg_nonlinear *nonlinear, rdg_error *error)
{
    *self = (rdg_floaters){nonlinear, solver->state[mode].potentials, .generation = -1};
    RDG_TEAM_NEW(&solver->team, self->units, 1, error);
    RDG_TRY(rdg_superposer_init(self->units, solver, RDG_ELLIPTIC, nonlinear->problem, &self->cost,
                                error));
    RDG_TEAM_NEW(&solver->team, self->table, self->units->count * self->units->columns, error);
    return RDG_OK;
}

void rdg_floaters_release(rdg_floaters *self)
{
    if (self->units)
        rdg_superposer_release(self->units);
    RDG_FREE(self->units, self->table);
}

void rdg_start_floating(const rdg_floaters *self, double *iterate)
{
    read_potentials(self, iterate, true);
    set_potentials(self, iterate);
}

/* They only steer the iteration, so nobody watches or stops their solves. */
static rdg_status find_units(rdg_floaters *self, rdg_error *error)
{
    const rdg_superposer *units = self->units;
    const rdg_observer host = units->solver->observer;
    rdg_status status = RDG_OK;
    units->solver->observer = (rdg_observer){0};
    for (int64_t j = 0; j < units->count && status == RDG_OK; j++)
        status = rdg_solve_column(units, j, UNIT_TOLERANCE, false, error);
    units->solver->observer = host;
    memcpy(self->table, units->table,
           (size_t)(units->count * units->columns) * sizeof *self->table);
    self->generation = self->nonlinear->op->generation;
    return status;
}

/* Collective. Until its waves have settled, a conductor also feels the impedance of its faces. */
static void add_impedances(const rdg_floaters *self)
{
    const rdg_superposer *units = self->units;
    const rdg_mesh *mesh = units->mesh;
    memset(units->sizes, 0, (size_t)units->count * sizeof *units->sizes);
    for (int b = 0; b < mesh->parts.boundary_count; b++)
        for (int64_t i = 0; i < stretch_of(self, b).count; i++)
            units->sizes[units->all->of_boundary[b]] +=
                rdg_boundary_weight(mesh, b, i) *
                rdg_impedance(self->nonlinear->op, rdg_boundary_index(mesh, b, i),
                              rdg_boundary_face(mesh, b, i / mesh->face_nodes).side / 2);
    rdg_team_sum(&mesh->team, units->sizes, units->count);
    for (int64_t k = 0; k < units->count; k++)
        units->table[k * units->columns + k] += units->sizes[k];
}

/* Leaves the changes of the potentials as the weights. */
static rdg_status find_changes(const rdg_floaters *self, const double *state, bool is_steady,
                               rdg_error *error)
{
    const rdg_superposer *units = self->units;
    rdg_solution fields = {.phi = (double *)state};
    for (int a = 0; a < units->mesh->dimension; a++)
        fields.q[a] = fields.phi + (1 + a) * units->mesh->field_size;
    RDG_TRY(rdg_measure_conductors(units, units->problem, &fields, error));
    memcpy(units->table, self->table,
           (size_t)(units->count * units->columns) * sizeof *self->table);
    for (int64_t k = 0; k < units->count; k++)
        units->table[k * units->columns + units->count] = units->weights[k];
    if (!is_steady)
        add_impedances(self);
    rdg_eliminate_floating(units);
    rdg_weigh_floating(units, units->count);
    return RDG_OK;
}

rdg_status rdg_let_float(rdg_floaters *self, const double *state, bool is_steady, double *iterate,
                         rdg_error *error)
{
    const rdg_superposer *units = self->units;
    const int64_t size = units->mesh->field_size;
    if (self->generation != self->nonlinear->op->generation)
        RDG_TRY(find_units(self, error));
    RDG_TRY(find_changes(self, state, is_steady, error));
    read_potentials(self, iterate, false);
    for (int64_t k = 0; k < units->count; k++) {
        self->potentials[k] += units->weights[k];
        for (int64_t i = 0; is_steady && i < size; i++)
            iterate[i] += units->weights[k] * units->phi[k * size + i];
    }
    set_potentials(self, iterate);
    return RDG_OK;
}

rdg_status rdg_finish_floating(const rdg_floaters *self, const rdg_solution *solution,
                               rdg_error *error)
{
    const rdg_superposer *units = self->units;
    read_potentials(self, self->nonlinear->iterate, false);
    if (!rdg_is_solved(solution->run.outcome))
        return RDG_OK;
    double given = 0;
    RDG_TRY(rdg_measure_conductors(units, units->problem, solution, error));
    for (int64_t k = 0; k < units->count; k++) {
        units->table[k * units->columns + units->count] =
            units->weights[k] - units->all->items[k].flux;
        given += fabs(units->all->items[k].flux);
    }
    return rdg_check_floating_balance(units, given, error);
}
