/* Seeded random problems for the tests of the solvers. */
#ifndef RDG_TESTS_RANDOM_PROBLEM_H
#define RDG_TESTS_RANDOM_PROBLEM_H

#include "mesh/field.h"
#include "mesh/gmsh/gmsh.h"
#include "problem/solution.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, RDG_OK)

#define ASSERT_BELOW(value, bound)                                                                 \
    do {                                                                                           \
        const double value_ = (value), bound_ = (bound);                                           \
        if (!(value_ <= bound_))                                                                   \
            fail_msg("%s = %.6g exceeds %.6g", #value, value_, bound_);                            \
    } while (0)

typedef struct generator {
    uint64_t state;
} generator;

static inline generator seeded(int seed)
{
    return (generator){UINT64_C(0x9E3779B97F4A7C15) * (uint64_t)(seed + 1)};
}

static inline double uniform(generator *random, double low, double high)
{
    random->state ^= random->state << 13U;
    random->state ^= random->state >> 7U;
    random->state ^= random->state << 17U;
    return low + (high - low) * (double)(random->state >> 11U) / 0x1p53;
}

static inline int below(generator *random, int count)
{
    return (int)uniform(random, 0, count);
}

static inline double log_uniform(generator *random, double low, double high)
{
    return exp(uniform(random, log(low), log(high)));
}

/* size contrast^(w / 2), with w a wave between -1 and 1, or its sign. */
typedef struct pattern {
    double size, contrast, wave_number[RDG_AXES], phase;
    bool jumps;
} pattern;

static inline rdg_status evaluate_pattern(void *context, int64_t count, const double *points,
                                          double *values, rdg_error *error)
{
    (void)error;
    const pattern *shape = context;
    for (int64_t i = 0; i < count; i++) {
        double angle = shape->phase;
        for (int a = 0; a < RDG_AXES; a++)
            angle += shape->wave_number[a] * points[RDG_AXES * i + a];
        const double wave = shape->jumps ? copysign(1, sin(angle)) : sin(angle);
        values[i] = shape->size * pow(shape->contrast, wave / 2);
    }
    return RDG_OK;
}

static inline rdg_datum random_datum(generator *random, double size, double contrast,
                                     pattern *shape)
{
    *shape = (pattern){.size = size, .contrast = contrast};
    shape->jumps = below(random, 2);
    shape->phase = uniform(random, 0, 6);
    for (int a = 0; a < RDG_AXES; a++)
        shape->wave_number[a] = uniform(random, 1, 6);
    return (rdg_datum){.kind = RDG_DATUM_FUNCTION, .function = evaluate_pattern, .context = shape};
}

typedef struct recipe {
    int seed, dimension, degree;
    int most_elements; /* per axis, at most 64 */
    bool plain;        /* uniform mesh and coefficients, and the default scheme */
    double contrast;   /* of the coefficients; at most 1 for constant ones */
    rdg_isa isa;
    bool warped; /* the box is mapped */
    const char
        *file; /* in place of a box: a mesh of this dimension, divided up to most_elements times */
} recipe;

typedef struct random_problem {
    generator random;
    rdg_file_mesh *file_mesh;
    rdg_mesh *mesh;
    rdg_operator *op;
    rdg_problem *problem;
} random_problem;

/* One coordinate of a smooth map, which repeats with the box's extents. */
typedef struct warp {
    int axis;
    double size, phase[RDG_AXES], wave_number[RDG_AXES];
} warp;

static inline rdg_status evaluate_warp(void *context, int64_t count, const double *points,
                                       double *values, rdg_error *error)
{
    (void)error;
    const warp *shape = context;
    for (int64_t i = 0; i < count; i++, points += RDG_AXES) {
        values[i] = points[shape->axis];
        for (int a = 0; a < RDG_AXES; a++)
            values[i] += shape->size * sin(shape->phase[a] + shape->wave_number[a] * points[a]);
    }
    return RDG_OK;
}

static inline void warp_box(generator *random, warp *shapes, rdg_mesh_spec *spec)
{
    spec->kind = RDG_SHAPED_BOX;
    spec->origin = "warp";
    spec->map = evaluate_warp;
    for (int i = 0; i < spec->dimension; i++) {
        shapes[i] = (warp){.axis = i, .size = uniform(random, 0.005, 0.025)};
        for (int a = 0; a < spec->dimension; a++) {
            shapes[i].phase[a] = uniform(random, 0, 6);
            shapes[i].wave_number[a] = 2 * M_PI / spec->edges[a][spec->elements[a]];
        }
        spec->map_context[i] = &shapes[i];
    }
}

static inline void divide_file(random_problem *drawn, recipe wanted)
{
    static const bool none_joined[RDG_SIDES];
    OK(rdg_gmsh_read(wanted.file, &(rdg_mesh_request){.scale = 1}, &drawn->file_mesh, NULL));
    assert_true(drawn->file_mesh->boundaries <= RDG_SIDES);
    rdg_mesh_spec spec = {.dimension = wanted.dimension,
                          .degree = wanted.degree,
                          .isa = wanted.isa,
                          .kind = RDG_FROM_FILE,
                          .origin = wanted.file,
                          .file_mesh = drawn->file_mesh,
                          .divisions = 1 + below(&drawn->random, wanted.most_elements),
                          .joined = none_joined};
    spec.elements[0] = drawn->file_mesh->elements * rdg_power((int)spec.divisions, spec.dimension);
    spec.elements[1] = spec.elements[2] = 1;
    const rdg_team team = rdg_team_alone(1);
    OK(rdg_mesh_create(&spec, &team, &drawn->mesh, NULL));
}

static inline rdg_mesh *random_mesh(generator *random, recipe wanted)
{
    rdg_mesh_spec spec = {
        .dimension = wanted.dimension, .degree = wanted.degree, .isa = wanted.isa};
    double edges[RDG_AXES][65] = {{0}};
    warp shapes[RDG_AXES];
    for (int a = 0; a < wanted.dimension; a++) {
        spec.elements[a] = 1 + below(random, wanted.most_elements);
        spec.periodic[a] = below(random, 3) == 0;
        spec.edges[a] = edges[a];
        const double extent = log_uniform(random, 0.5, 2);
        const double power = wanted.plain || below(random, 2) ? 1 : uniform(random, 1, 3);
        for (int e = 0; e <= spec.elements[a]; e++)
            edges[a][e] = extent * pow(e / (double)spec.elements[a], power);
    }
    if (wanted.warped)
        warp_box(random, shapes, &spec);
    rdg_mesh *mesh = NULL;
    const rdg_team team = rdg_team_alone(1);
    OK(rdg_mesh_create(&spec, &team, &mesh, NULL));
    return mesh;
}

static inline random_problem draw_problem(recipe wanted)
{
    random_problem drawn = {.random = seeded(wanted.seed)};
    generator *random = &drawn.random;
    if (wanted.file)
        divide_file(&drawn, wanted);
    else
        drawn.mesh = random_mesh(random, wanted);
    rdg_boundary_spec sides[RDG_SIDES] = {0};
    pattern shapes[3 + 2 * RDG_SIDES];
    const double contrast = fmax(wanted.contrast, 1), nu = log_uniform(random, 0.1, 10);
    rdg_problem_spec spec = {
        .source = random_datum(random, 1, 9, &shapes[0]), .boundary = sides, .penalty = 0.5};
    spec.diffusivity = random_datum(random, nu, contrast, &shapes[1]);
    if (!wanted.plain && below(random, 2))
        spec.reaction = random_datum(random, log_uniform(random, 1, 1e6), contrast, &shapes[2]);
    if (!wanted.plain && below(random, 2))
        spec.penalty = log_uniform(random, 0.05, 20);
    if (!wanted.plain && below(random, 2))
        spec.length = log_uniform(random, 0.02, 2);
    for (int s = 0; s < drawn.mesh->parts.boundary_count; s++) {
        const int kind = below(random, wanted.plain ? 3 : 4);
        sides[s].condition = kind < 2 ? RDG_DIRICHLET : RDG_ROBIN;
        sides[s].value = random_datum(random, 1, 4, &shapes[3 + 2 * s]);
        if (kind == 3)
            sides[s].alpha =
                random_datum(random, log_uniform(random, 1, 1e3), contrast, &shapes[4 + 2 * s]);
    }
    OK(rdg_operator_create(drawn.mesh, &spec, &drawn.op, NULL));
    OK(rdg_problem_create(drawn.op, &spec, &drawn.problem, NULL));
    return drawn;
}

static inline void discard_problem(random_problem *drawn)
{
    rdg_problem_destroy(&drawn->problem);
    rdg_operator_destroy(&drawn->op);
    rdg_mesh_destroy(&drawn->mesh);
    rdg_file_mesh_destroy(&drawn->file_mesh);
}

/* Fields of noise in the shape of a solution. They depend on the seed, not on the layout. */
static inline rdg_solution *random_fields(random_problem *drawn)
{
    const rdg_mesh *mesh = drawn->mesh;
    rdg_solution *fields = NULL;
    OK(rdg_solution_create(mesh, &fields, NULL));
    for (int field = 0; field <= mesh->dimension; field++)
        for (int64_t element = 0; element < mesh->elements; element++)
            for (int node = 0; node < mesh->element_nodes; node++)
                fields->phi[field * mesh->field_size + rdg_field_index(mesh, element, node)] =
                    uniform(&drawn->random, -1, 1);
    return fields;
}

/* The largest difference between fields on meshes that may differ in layout, over the largest
 * value. */
static inline double largest_difference(const rdg_mesh *mesh_a, const double *a,
                                        const rdg_mesh *mesh_b, const double *b)
{
    double difference = 0, size = 0;
    for (int64_t element = 0; element < mesh_a->elements; element++)
        for (int node = 0; node < mesh_a->element_nodes; node++) {
            const double value = a[rdg_field_index(mesh_a, element, node)];
            const double gap = fabs(value - b[rdg_field_index(mesh_b, element, node)]);
            assert_true(isfinite(gap));
            difference = fmax(difference, gap);
            size = fmax(size, fabs(value));
        }
    return difference / size;
}

#endif
