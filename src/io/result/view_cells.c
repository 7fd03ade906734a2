#include "io/result/view_cells.h"

#include "analysis/resolution.h"
#include "io/hdf5/dataset.h"
#include "io/hdf5/element_chunks.h"

#include <stdlib.h>
#include <string.h>

static const char INDICATOR[] = "CellData/indicator", REGION[] = "CellData/region";

/* VTK's cell types by dimension. */
static const uint8_t LAGRANGE_TYPES[] = {[1] = 68, [2] = 70, [3] = 72};
static const uint8_t LINEAR_TYPES[] = {[1] = 3, [2] = 9, [3] = 12};

/* The parts of a hexahedron in VTK's order. Along each axis a part lies at the lower end (0), at
 * the upper end (1), or on the points between (*). Quadrilaterals and lines have the parts that lie
 * at 0 on the other axes. Older versions of VTK swapped the last two edges. */
static const char PARTS[][RDG_AXES + 1] = {
    "000", "100", "110", "010", "001", "101", "111", "011", /* corners */
    "*00", "1*0", "*10", "0*0", "*01", "1*1", "*11", "0*1", /* horizontal edges */
    "00*", "10*", "11*", "01*",                             /* vertical edges */
    "0**", "1**", "*0*", "*1*", "**0", "**1",               /* faces */
    "***"};

/* How an element is divided into cells. */
typedef struct division {
    uint8_t type;
    int degree;          /* of a cell */
    int cells_along;     /* each axis */
    int64_t cells;       /* of an element */
    int64_t cell_points; /* of a cell */
} division;

static division divide(const rdg_mesh *mesh, rdg_view view)
{
    const bool linear = view == RDG_VIEW_LINEAR;
    const int degree = linear ? 1 : mesh->basis.degree, along = mesh->basis.degree / degree;
    return (division){.type = (linear ? LINEAR_TYPES : LAGRANGE_TYPES)[mesh->dimension],
                      .degree = degree,
                      .cells_along = along,
                      .cells = rdg_power(along, mesh->dimension),
                      .cell_points = rdg_power(degree + 1, mesh->dimension)};
}

/* Appends the points of one part of the cell whose lowest corner is the point `corner`. */
static int64_t *list_part(const rdg_mesh *mesh, int degree, const char *part, int64_t corner,
                          int64_t *ids)
{
    int first[RDG_AXES], last[RDG_AXES];
    for (int axis = 0; axis < RDG_AXES; axis++) {
        if (axis >= mesh->dimension && part[axis] != '0')
            return ids;
        const int end = part[axis] == '1' ? degree : 0;
        first[axis] = part[axis] == '*' ? 1 : end;
        last[axis] = part[axis] == '*' ? degree - 1 : end;
    }
    const int64_t n = mesh->basis.n;
    for (int k = first[2]; k <= last[2]; k++)
        for (int j = first[1]; j <= last[1]; j++)
            for (int i = first[0]; i <= last[0]; i++)
                *ids++ = corner + i + n * (j + n * k);
    return ids;
}

/* The connectivity of element 0. */
static void list_element(const rdg_mesh *mesh, const division *cut, int64_t *ids)
{
    const int64_t n = mesh->basis.n, along = cut->cells_along;
    for (int64_t cell = 0; cell < cut->cells; cell++) {
        const int64_t i = cell % along, j = cell / along % along, k = cell / along / along;
        for (size_t part = 0; part < sizeof PARTS / sizeof *PARTS; part++)
            ids = list_part(mesh, cut->degree, PARTS[part], i + n * (j + n * k), ids);
    }
}

static rdg_shape list_of(int64_t length)
{
    return rdg_slab_of_rows(0, length, 1).shape;
}

rdg_status rdg_view_pieces_find(const rdg_result_contents *contents, rdg_view_pieces *pieces,
                                rdg_error *error)
{
    const rdg_mesh *mesh = contents->problem->mesh;
    const rdg_team *team = &mesh->team;
    RDG_TEAM_NEW(team, pieces->elements, team->ranks, error);
    pieces->elements[team->rank] = (double)mesh->elements;
    rdg_team_sum(team, pieces->elements, team->ranks);
    pieces->before = rdg_team_sum_before(team, mesh->elements);
    if (contents->indicator) {
        RDG_TEAM_NEW(team, pieces->indicator, mesh->elements, error);
        memcpy(pieces->indicator, contents->indicator, (size_t)mesh->elements * sizeof(double));
        return RDG_OK;
    }
    rdg_resolution resolution;
    return rdg_measure_resolution(contents->problem, rdg_shown_solution(contents), &resolution,
                                  &pieces->indicator, error);
}

void rdg_view_pieces_release(rdg_view_pieces *pieces)
{
    free(pieces->elements);
    free(pieces->indicator);
}

static void store_counts(rdg_hdf *hdf, hid_t group, const char *name, int ranks,
                         const rdg_view_pieces *pieces, int64_t per_element)
{
    int64_t *counts = rdg_hdf_allocate(hdf, ranks, sizeof *counts);
    if (!counts)
        return;
    for (int rank = 0; rank < ranks; rank++)
        counts[rank] = (int64_t)pieces->elements[rank] * per_element;
    rdg_dataset_store(hdf, group, name, H5T_NATIVE_INT64, list_of(ranks), counts);
    free(counts);
}

int64_t rdg_view_cells_outline(rdg_hdf *hdf, hid_t group, const rdg_mesh *mesh, rdg_view view,
                               const rdg_view_pieces *pieces)
{
    const division cut = divide(mesh, view);
    const int64_t cells = mesh->total_nodes / mesh->element_nodes * cut.cells;
    const int64_t ids = cells * cut.cell_points;
    const hid_t integer = H5T_NATIVE_INT64;
    const int ranks = mesh->team.ranks;
    store_counts(hdf, group, "NumberOfPoints", ranks, pieces, mesh->element_nodes);
    store_counts(hdf, group, "NumberOfCells", ranks, pieces, cut.cells);
    store_counts(hdf, group, "NumberOfConnectivityIds", ranks, pieces, cut.cells * cut.cell_points);
    int64_t bytes = rdg_dataset_declare(hdf, group, "Connectivity", integer, list_of(ids));
    bytes += rdg_dataset_declare(hdf, group, "Offsets", integer, list_of(cells + ranks));
    rdg_hdf_create_group(hdf, group, "CellData");
    bytes += rdg_dataset_declare(hdf, group, INDICATOR, H5T_NATIVE_DOUBLE, list_of(cells));
    if (mesh->parts.region)
        bytes += rdg_dataset_declare(hdf, group, REGION, H5T_NATIVE_INT, list_of(cells));
    return bytes + rdg_dataset_declare(hdf, group, "Types", H5T_NATIVE_UINT8, list_of(cells));
}

/* Writes `repeats` copies of a pattern from `start` on, each `step` greater than the last. */
static void write_progression(rdg_hdf *hdf, hid_t dataset, int64_t start, int64_t repeats,
                              int64_t length, const int64_t *pattern, int64_t step)
{
    const int64_t most = RDG_CHUNK_NODES / length + 1, part = repeats < most ? repeats : most;
    int64_t *values = rdg_hdf_allocate(hdf, part * length, sizeof *values);
    for (int64_t first = 0; first < repeats && rdg_hdf_ok(hdf); first += part) {
        int64_t count = 0;
        for (int64_t copy = first; copy < first + part && copy < repeats; copy++)
            for (int64_t i = 0; i < length; i++)
                values[count++] = pattern[i] + copy * step;
        rdg_dataset_write(hdf, dataset, rdg_slab_of_rows(start + first * length, count, 1),
                          H5T_NATIVE_INT64, values);
    }
    free(values);
}

static void write_types(rdg_hdf *hdf, hid_t dataset, int64_t start, int64_t cells, uint8_t type)
{
    uint8_t types[RDG_CHUNK_NODES];
    const int64_t part = sizeof types;
    memset(types, type, sizeof types);
    for (int64_t first = 0; first < cells && rdg_hdf_ok(hdf); first += part)
        rdg_dataset_write(
            hdf, dataset,
            rdg_slab_of_rows(start + first, cells - first < part ? cells - first : part, 1),
            H5T_NATIVE_UINT8, types);
}

/* All `per_element` cells of an element show its value. */
static void write_cell_data(rdg_hdf *hdf, hid_t dataset, int64_t start, int64_t cells,
                            int64_t per_element, const double *values)
{
    const int64_t part = cells < RDG_CHUNK_NODES ? cells : RDG_CHUNK_NODES;
    double *rows = rdg_hdf_allocate(hdf, part, sizeof *rows);
    for (int64_t first = 0; first < cells && rdg_hdf_ok(hdf); first += part) {
        const int64_t count = cells - first < part ? cells - first : part;
        for (int64_t i = 0; i < count; i++)
            rows[i] = values[(first + i) / per_element];
        rdg_dataset_write(hdf, dataset, rdg_slab_of_rows(start + first, count, 1),
                          H5T_NATIVE_DOUBLE, rows);
    }
    free(rows);
}

void rdg_view_cells_fill(rdg_hdf *hdf, hid_t group, const rdg_mesh *mesh, rdg_view view,
                         const rdg_view_pieces *pieces)
{
    const int mark = hdf->held;
    const division cut = divide(mesh, view);
    const int64_t cells = mesh->elements * cut.cells, length = cut.cells * cut.cell_points;
    int64_t *ids = rdg_hdf_allocate(hdf, length, sizeof *ids);
    if (!ids)
        return;
    list_element(mesh, &cut, ids);
    const int64_t first_cell = pieces->before * cut.cells;
    write_progression(hdf, rdg_hdf_open(hdf, group, "Connectivity"), pieces->before * length,
                      mesh->elements, length, ids, mesh->element_nodes);
    write_progression(hdf, rdg_hdf_open(hdf, group, "Offsets"), first_cell + mesh->team.rank,
                      cells + 1, 1, &(int64_t){0}, cut.cell_points);
    write_types(hdf, rdg_hdf_open(hdf, group, "Types"), first_cell, cells, cut.type);
    write_cell_data(hdf, rdg_hdf_open(hdf, group, INDICATOR), first_cell, cells, cut.cells,
                    pieces->indicator);
    free(ids);
    double *regions =
        mesh->parts.region ? rdg_hdf_allocate(hdf, mesh->elements, sizeof *regions) : NULL;
    for (int64_t element = 0; regions && element < mesh->elements; element++)
        regions[element] = mesh->parts.region[element];
    if (regions)
        write_cell_data(hdf, rdg_hdf_open(hdf, group, REGION), first_cell, cells, cut.cells,
                        regions);
    free(regions);
    rdg_hdf_release(hdf, mark);
}
