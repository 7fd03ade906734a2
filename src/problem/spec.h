/* The problem -div(nu grad phi) + sigma phi = f as it is given, before any sampling. */
#ifndef RDG_PROBLEM_SPEC_H
#define RDG_PROBLEM_SPEC_H

#include "problem/anisotropy.h"
#include "problem/sampling/resample.h"

#define RDG_VOLUME_DATA 3 /* the first of rdg_quantity: source, diffusivity and reaction */

enum {
    RDG_MOST_DATA_FILES = 32,
    RDG_MOST_TERMINALS = 1000
};

/* problem/faces.c says what each means for the scheme. */
typedef enum rdg_condition {
    RDG_JOINED,    /* the faces have neighbours, as periodic ones do */
    RDG_DIRICHLET, /* phi = value */
    RDG_ROBIN      /* q.n + alpha phi = value, n outward; Neumann is alpha = 0 */
} rdg_condition;

typedef struct rdg_boundary_spec {
    rdg_condition condition;
    rdg_datum value; /* on a contact, the source per area */
    rdg_datum alpha, resistance;
    bool is_contact;       /* it is joined through those */
    bool is_open;          /* it is Robin in the drawn problem: see problem/open/space.h */
    const void *conductor; /* it floats, with all boundaries that have this tag; else NULL */
    double flux;           /* out through those */
    double jump;           /* where it is joined: phi here minus phi on the faces across */
    bool by_name;          /* the user gave it to this boundary in particular */
} rdg_boundary_spec;

/* What the open boundaries have in common. */
typedef struct rdg_far_field {
    double value; /* that phi tends to */
    bool has_centre;
    double centre[RDG_AXES];
    const char *origin;
} rdg_far_field;

/* The data that take the place of one of the RDG_VOLUME_DATA in some of the mesh's groups. Where
 * those overlap, the last counts. */
typedef struct rdg_regional_data {
    int count;
    rdg_datum *data;
    int *groups;
} rdg_regional_data;

typedef struct rdg_point_source {
    double point[RDG_AXES], strength;
    const char *origin;
} rdg_point_source;

enum {
    RDG_EVERYWHERE_ELSE = -1
};

typedef struct rdg_problem_spec {
    rdg_datum source;
    rdg_datum diffusivity;
    rdg_datum reaction;
    rdg_regional_data regional[RDG_VOLUME_DATA];
    int point_source_count;
    rdg_point_source *point_sources;
    int file_count;              /* of the grids among the data */
    rdg_grid_survey *surveys;    /* takes this rank's of each grid that is sampled; or NULL */
    rdg_boundary_spec *boundary; /* one for each of the mesh's */
    rdg_far_field *far;          /* NULL without open boundaries */
    /* Of each element of a curved mesh: its width limits its impedance; or NULL. */
    const bool *is_soft;
    double length;  /* L_r; 0 for the paper's choice */
    double penalty; /* theta */
    bool project_dirichlet;
    bool awaits_sources;  /* as in a problem, though this spec lacks the formulas */
    bool smooths_sources; /* point sources keep their moments only below degree p */
} rdg_problem_spec;

static inline bool rdg_has_formula(const rdg_boundary_spec *side)
{
    return side->condition == RDG_ROBIN &&
           (side->value.kind == RDG_DATUM_FORMULA || side->alpha.kind == RDG_DATUM_FORMULA);
}

/* Whether any datum depends on phi; the diffusivity counts only if asked. An operator and a problem
 * have 1 in the place of such a diffusivity, and 0 in that of any other. */
bool rdg_has_formulas(const rdg_mesh *mesh, const rdg_problem_spec *spec, bool with_diffusivity);

/* Of one of the RDG_VOLUME_DATA: its datum, the values that it may take, and its key. */
const rdg_datum *rdg_volume_datum(const rdg_problem_spec *spec, rdg_quantity quantity);
rdg_range rdg_volume_range(rdg_quantity quantity);
const char *rdg_volume_key(rdg_quantity quantity);

/* The datum of one of the choices, and the elements that take it. The caller frees their list. */
rdg_status rdg_select_datum(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                            rdg_quantity quantity, int choice, const rdg_datum **datum,
                            rdg_selection *selection, rdg_error *error);

/* Not collective. A new field. The diffusivity may be a tensor, and then needs an anisotropy. */
rdg_status rdg_sample_volume_data(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                                  rdg_quantity quantity, double **field, rdg_anisotropy *anisotropy,
                                  rdg_error *error);

/* Any scalar datum, in some elements. */
rdg_status rdg_sample_scalar(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                             rdg_selection chosen, const rdg_datum *datum, rdg_range range,
                             double *field, rdg_error *error);

/* As rdg_resample_grid(), in some elements of any mesh. */
rdg_status rdg_resample(const rdg_mesh *mesh, rdg_selection chosen, const rdg_datum *datum,
                        rdg_range range, double *field, rdg_grid_survey *survey, rdg_error *error);

#endif
