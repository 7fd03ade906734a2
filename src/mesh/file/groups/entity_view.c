/* The entities as a VTK XML file. Declared in mesh/file/groups/entities.h.
 *
 * It has the faces that lie on entities, and in 2D the elements too. Each carries the number of its
 * own entity and of the region behind it. */
#include "mesh/file/cells.h"
#include "mesh/file/groups/entities.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    VTK_LINE = 3,
    VTK_QUAD = 9
};

typedef enum column {
    COUNT,
    POINTS,
    CONNECTIVITY,
    OFFSETS,
    TYPES,
    FACE_NUMBERS,
    REGION_NUMBERS
} column;

typedef struct tally {
    int64_t cells, points;
} tally;

static void put_points(FILE *out, const rdg_file_mesh *mesh, int64_t element, int side, int corners)
{
    static const int round_trip[] = {0, 1, 3, 2};
    for (int k = 0; k < corners; k++) {
        const int corner = side < 0 ? round_trip[k] : rdg_side_corner(side, round_trip[k]);
        double x[] = {corner & 1 ? 1 : -1, corner & 2 ? 1 : -1, corner & 4 ? 1 : -1};
        rdg_file_mesh_place(mesh, element, 1, x, x);
        (void)fprintf(out, "%.12g %.12g %.12g\n", mesh->lower[0] + x[0], mesh->lower[1] + x[1],
                      mesh->lower[2] + x[2]);
    }
}

static tally put_column(FILE *out, const rdg_file_mesh *mesh, column which)
{
    tally all = {0, 0};
    for (int64_t element = 0; element < mesh->elements; element++)
        for (int side = mesh->dimension == 2 ? -1 : 0; side < 2 * mesh->dimension; side++) {
            const int entity = rdg_entity_of(mesh, element, side);
            const int corners = side >= 0 && mesh->dimension == 2 ? 2 : 4;
            if (entity <= 0)
                continue;
            all = (tally){all.cells + 1, all.points + corners};
            if (which == POINTS)
                put_points(out, mesh, element, side, corners);
            for (int k = 0; which == CONNECTIVITY && k < corners; k++)
                (void)fprintf(out, "%" PRId64 " ", all.points - corners + k);
            const int64_t values[] = {[OFFSETS] = all.points,
                                      [TYPES] = corners == 2 ? VTK_LINE : VTK_QUAD,
                                      [FACE_NUMBERS] = side < 0 ? 0 : entity,
                                      [REGION_NUMBERS] = rdg_entity_of(mesh, element, -1)};
            if (which >= OFFSETS)
                (void)fprintf(out, "%" PRId64 "\n", values[which]);
        }
    return all;
}

static void put_array(FILE *out, const rdg_file_mesh *mesh, column which, const char *type,
                      const char *name)
{
    (void)fprintf(
        out, "<DataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\" format=\"ascii\">\n",
        type, name, which == POINTS ? 3 : 1);
    (void)put_column(out, mesh, which);
    (void)fputs("</DataArray>\n", out);
}

rdg_status rdg_show_entities(const rdg_file_mesh *mesh, char **text, size_t *size, rdg_error *error)
{
    FILE *out = open_memstream(text, size);
    if (!out)
        return RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory");
    const tally all = put_column(out, mesh, COUNT);
    const char *faces = rdg_entity_kind(mesh->dimension - 1);
    (void)fprintf(out,
                  "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n"
                  "<UnstructuredGrid>\n<Piece NumberOfPoints=\"%" PRId64
                  "\" NumberOfCells=\"%" PRId64 "\">\n"
                  "<Points>\n",
                  all.points, all.cells);
    put_array(out, mesh, POINTS, "Float64", "Points");
    (void)fputs("</Points>\n<Cells>\n", out);
    put_array(out, mesh, CONNECTIVITY, "Int64", "connectivity");
    put_array(out, mesh, OFFSETS, "Int64", "offsets");
    put_array(out, mesh, TYPES, "UInt8", "types");
    (void)fprintf(out, "</Cells>\n<CellData Scalars=\"%s\">\n", faces);
    put_array(out, mesh, FACE_NUMBERS, "Int32", faces);
    put_array(out, mesh, REGION_NUMBERS, "Int32", rdg_entity_kind(mesh->dimension));
    (void)fputs("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n", out);
    const bool failed = ferror(out);
    return fclose(out) != 0 || failed ? RDG_FAIL(error, RDG_ERROR_MEMORY, "out of memory") : RDG_OK;
}
