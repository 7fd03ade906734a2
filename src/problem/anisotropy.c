#include "problem/anisotropy.h"

#include "base/memory.h"
#include "mesh/field.h"
#include "mesh/frame.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Of the diagonal. Two expressions for one entry may round differently. */
static const double ASYMMETRY = 1e-12;

/* Beyond this ratio of the eigenvalues, a rotated tensor loses the smaller to rounding. */
static const double LARGEST_RATIO = 1e14;

/* A frame does for a matrix: its tangents are the rows, and for A its cofactors are the inverse. */
static rdg_frame matrix_at(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index)
{
    rdg_frame matrix = RDG_UNIT_FRAME;
    for (int a = 0; a < mesh->dimension; a++) {
        matrix.tangent[a][a] = anisotropy->diagonal[a];
        for (int b = 0; anisotropy->entries && b < mesh->dimension; b++)
            matrix.tangent[a][b] = anisotropy->entries[rdg_entry(a, b) * mesh->field_size + index];
    }
    return matrix;
}

void rdg_apply_anisotropy(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                          const double *v, double *product)
{
    const rdg_frame matrix = matrix_at(mesh, anisotropy, index);
    for (int a = 0; a < RDG_AXES; a++)
        product[a] = rdg_dot3(matrix.tangent[a], v);
}

void rdg_undo_anisotropy(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                         double *v)
{
    rdg_frame matrix = matrix_at(mesh, anisotropy, index);
    rdg_complete_frame(&matrix);
    const double given[] = {v[0], v[1], v[2]};
    for (int a = 0; a < RDG_AXES; a++)
        v[a] = rdg_dot3(matrix.cofactor[a], given);
}

double rdg_inverse_form(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                        const double *v)
{
    double solved[] = {v[0], v[1], v[2]};
    rdg_undo_anisotropy(mesh, anisotropy, index, solved);
    return rdg_dot3(v, solved);
}

double rdg_stretched_product(const rdg_mesh *mesh, const rdg_anisotropy *anisotropy, int64_t index,
                             int i, int j)
{
    if (!anisotropy->entries)
        return rdg_cofactor_product(mesh, index, i, j);
    const int64_t d = mesh->dimension, lanes = mesh->lanes, lane = index % lanes;
    const double *cofactors = mesh->geometry.cofactors + (index - lane) * d * d + lane;
    double product = 0;
    for (int a = 0; a < d; a++)
        for (int b = 0; b < d; b++)
            product += cofactors[(i * d + a) * lanes] * cofactors[(j * d + b) * lanes] *
                       anisotropy->entries[rdg_entry(a, b) * mesh->field_size + index];
    return product;
}

/* By Gershgorin, a bound on the eigenvalues. */
static double largest_row_sum(double rows[RDG_AXES][RDG_AXES])
{
    double largest = 0;
    for (int a = 0; a < RDG_AXES; a++)
        largest = fmax(largest, fabs(rows[a][0]) + fabs(rows[a][1]) + fabs(rows[a][2]));
    return largest;
}

static void scale(int dimension, double factor, rdg_frame *matrix)
{
    for (int a = 0; a < dimension; a++)
        for (int b = 0; b < dimension; b++)
            matrix->tangent[a][b] *= factor;
    rdg_complete_frame(matrix);
}

/* Turns a tensor into its A, and returns NULL; or else what is wrong with it. */
static const char *split(int dimension, rdg_frame *matrix, double *scalar, rdg_anisotropy *bounds)
{
    double(*nu)[RDG_AXES] = matrix->tangent;
    for (int a = 0; a < dimension; a++) {
        if (!(nu[a][a] > 0 && isfinite(nu[a][a])))
            return "positive definite";
        for (int b = 0; b < a; b++)
            if (fabs(nu[a][b] - nu[b][a]) > ASYMMETRY * sqrt(nu[a][a]) * sqrt(nu[b][b]))
                return "symmetric";
    }
    const double unit = nu[0][0];
    scale(dimension, 1 / unit, matrix);
    if (!(matrix->cofactor[2][2] > 0 && matrix->jacobian > 0))
        return "positive definite";
    const double root = pow(matrix->jacobian, 1.0 / dimension);
    scale(dimension, 1 / root, matrix);
    *scalar = unit * root;
    const double most = largest_row_sum(nu), least = 1 / largest_row_sum(matrix->cofactor);
    bounds->most = fmax(bounds->most, most);
    bounds->least = fmin(bounds->least, least);
    return most <= LARGEST_RATIO * least ? NULL : "positive definite to within rounding";
}

static rdg_complaint complain(int dimension, const char *fault, const rdg_frame *given)
{
    rdg_complaint said;
    int used = snprintf(said.text, sizeof said.text, "the tensor must be %s, but is [", fault);
    for (int a = 0; a < dimension; a++)
        for (int b = 0; b < dimension; b++)
            used += snprintf(said.text + used, sizeof said.text - (size_t)used, "%s%.6g%s",
                             b == 0 ? "[" : "", given->tangent[a][b],
                             b + 1 < dimension   ? ", "
                             : a + 1 < dimension ? "], "
                                                 : "]]");
    return said;
}

rdg_status rdg_split_diagonal(int dimension, const rdg_datum *tensor, double *scalar,
                              rdg_anisotropy *anisotropy, rdg_error *error)
{
    rdg_frame given = RDG_UNIT_FRAME;
    for (int a = 0; a < dimension; a++)
        given.tangent[a][a] = tensor->entries[a * dimension + a].constant;
    rdg_frame matrix = given;
    const char *fault = split(dimension, &matrix, scalar, anisotropy);
    if (fault)
        return RDG_FAIL(error, RDG_ERROR_INPUT, "%s: %s", tensor->origin,
                        complain(dimension, fault, &given).text);
    for (int a = 0; a < dimension; a++) {
        anisotropy->diagonal[a] = matrix.tangent[a][a];
        anisotropy->root[a] = sqrt(matrix.tangent[a][a]);
    }
    return RDG_OK;
}

static int64_t block_size(const rdg_mesh *mesh)
{
    return (rdg_entry_count(mesh->dimension) + mesh->dimension) * mesh->field_size;
}

rdg_status rdg_start_anisotropy(const rdg_mesh *mesh, rdg_anisotropy *anisotropy, rdg_error *error)
{
    RDG_NEW(anisotropy->entries, block_size(mesh), error);
    anisotropy->roots = anisotropy->entries + rdg_entry_count(mesh->dimension) * mesh->field_size;
    for (int a = 0; a < mesh->dimension; a++)
        for (int64_t i = 0; i < mesh->field_size; i++)
            anisotropy->entries[rdg_entry(a, a) * mesh->field_size + i] =
                anisotropy->roots[a * mesh->field_size + i] = 1;
    return RDG_OK;
}

static void store(const rdg_mesh *mesh, int64_t index, const rdg_frame *matrix,
                  rdg_anisotropy *anisotropy)
{
    for (int a = 0; a < mesh->dimension; a++)
        for (int b = 0; b <= a; b++)
            anisotropy->entries[rdg_entry(a, b) * mesh->field_size + index] = matrix->tangent[a][b];
    for (int i = 0; i < mesh->dimension; i++) {
        const double square = rdg_cofactor_product(mesh, index, i, i);
        if (square > 0)
            anisotropy->roots[i * mesh->field_size + index] =
                sqrt(rdg_stretched_product(mesh, anisotropy, index, i, i) / square);
    }
}

static rdg_frame frame_of(int d, const double *entries, int64_t gap)
{
    rdg_frame given = RDG_UNIT_FRAME;
    for (int entry = 0; entry < d * d; entry++)
        given.tangent[entry / d][entry % d] = entries[entry * gap];
    return given;
}

rdg_complaint rdg_judge_tensor(int dimension, const double *entries)
{
    const rdg_frame given = frame_of(dimension, entries, 1);
    rdg_frame matrix = given;
    const char *fault = split(dimension, &matrix, &(double){0}, &RDG_ISOTROPY);
    return fault ? complain(dimension, fault, &given) : (rdg_complaint){""};
}

double rdg_split_at(const rdg_mesh *mesh, int64_t index, const double *entries,
                    rdg_anisotropy *anisotropy)
{
    rdg_frame matrix = frame_of(mesh->dimension, entries, 1);
    double scalar = 0;
    split(mesh->dimension, &matrix, &scalar, anisotropy);
    store(mesh, index, &matrix, anisotropy);
    return scalar;
}

rdg_status rdg_split_tensor(const rdg_mesh *mesh, rdg_selection selection, const rdg_datum *tensor,
                            const double *values, double *scalar, rdg_anisotropy *anisotropy,
                            rdg_error *error)
{
    const int d = mesh->dimension;
    if (!anisotropy->entries)
        RDG_TRY(rdg_start_anisotropy(mesh, anisotropy, error));
    for (int64_t k = 0; k < selection.count * mesh->element_nodes; k++) {
        const int node = (int)(k % mesh->element_nodes);
        const int64_t index =
            rdg_field_index(mesh, rdg_selected(&selection, k / mesh->element_nodes), node);
        const rdg_frame given = frame_of(d, values + index, mesh->field_size);
        rdg_frame matrix = given;
        const char *fault = split(d, &matrix, &scalar[index], anisotropy);
        if (fault) {
            double point[RDG_AXES];
            rdg_node_point(mesh, NULL, index, node, point);
            return rdg_refuse_at(tensor, complain(d, fault, &given).text, d, point, error);
        }
        store(mesh, index, &matrix, anisotropy);
    }
    return RDG_OK;
}

rdg_status rdg_copy_anisotropy(const rdg_mesh *mesh, const rdg_anisotropy *from, rdg_anisotropy *to,
                               rdg_error *error)
{
    *to = *from;
    if (!from->entries)
        return RDG_OK;
    RDG_TRY(rdg_start_anisotropy(mesh, to, error));
    memcpy(to->entries, from->entries, (size_t)block_size(mesh) * sizeof *to->entries);
    return RDG_OK;
}

void rdg_join_anisotropy(const rdg_team *team, rdg_anisotropy *anisotropy)
{
    double largest[] = {anisotropy->most, -anisotropy->least};
    rdg_team_max(team, largest, 2);
    anisotropy->most = largest[0];
    anisotropy->least = -largest[1];
}
