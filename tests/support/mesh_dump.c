/* Prints what the mesh reader makes of a file, as JSON, for test_gmsh_reader.py.
 *
 * Usage: mesh_dump FILE SCALE ALIGNMENTS COORDINATE...
 * Each element is placed at the tensor grid of these reference coordinates, the first axis running
 * fastest. */
#include "mesh/gmsh/gmsh.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_COORDINATES = 8,
    MOST_POINTS = MOST_COORDINATES * MOST_COORDINATES * MOST_COORDINATES
};

static const char *comma(int64_t index)
{
    return index ? "," : "";
}

static void print_groups(const rdg_file_mesh *mesh)
{
    printf("\"regions\":%d,\"boundary_kind\":[", mesh->regions);
    for (int b = 0; b < mesh->boundaries; b++)
        printf("%s%d", comma(b), (int)mesh->boundary_kind[b]);
    printf("],\"groups\":[");
    for (int g = 0; g < mesh->group_count; g++) {
        const rdg_file_group *group = &mesh->groups[g];
        printf("%s{\"name\":\"", comma(g));
        for (const char *c = group->name; *c; c++)
            printf("%s%c", *c == '"' || *c == '\\' ? "\\" : "", *c);
        printf("\",\"number\":%" PRId64 ",\"is_region\":%d,\"members\":[", group->number,
               group->is_region);
        for (int k = 0; k < group->count; k++)
            printf("%s%d", comma(k), group->members[k]);
        printf("]}");
    }
    printf("],\n");
}

static void print_element(const rdg_file_mesh *mesh, int64_t element, int count,
                          const double *reference)
{
    printf("%s{\"tag\":%" PRId64 ",\"region\":%d,\"faces\":[", comma(element), mesh->tag[element],
           mesh->region[element]);
    for (int side = 0; side < 2 * mesh->dimension; side++) {
        const rdg_file_face *face = &mesh->faces[element * 2 * mesh->dimension + side];
        printf("%s[%" PRId64 ",%d,%d,%d]", comma(side), face->neighbour, face->side,
               face->orientation, face->boundary);
    }
    double points[3 * MOST_POINTS];
    rdg_file_mesh_place(mesh, element, count, reference, points);
    printf("],\"points\":[");
    for (int i = 0; i < 3 * count; i++)
        printf("%s%.17g", comma(i), points[i]);
    printf("]}\n");
}

static void print_mesh(const rdg_file_mesh *mesh, int n, char **coordinates)
{
    const int count = mesh->dimension == 2 ? n * n : n * n * n;
    double reference[3 * MOST_POINTS] = {0};
    for (int point = 0; point < count; point++)
        for (int a = 0, rest = point; a < mesh->dimension; a++, rest /= n)
            reference[3 * point + a] = strtod(coordinates[rest % n], NULL);
    printf("{\"dimension\":%d,\"lower\":[%.17g,%.17g,%.17g],\"upper\":[%.17g,%.17g,%.17g],",
           mesh->dimension, mesh->lower[0], mesh->lower[1], mesh->lower[2], mesh->upper[0],
           mesh->upper[1], mesh->upper[2]);
    print_groups(mesh);
    printf("\"elements\":[");
    for (int64_t element = 0; element < mesh->elements; element++)
        print_element(mesh, element, count, reference);
    printf("]}\n");
}

int main(int count, char **words)
{
    if (count < 5 || count > 4 + MOST_COORDINATES)
        return 1;
    rdg_file_mesh *mesh = NULL;
    rdg_error error = {0};
    rdg_status status = rdg_gmsh_read(
        words[1], &(rdg_mesh_request){.scale = strtod(words[2], NULL)}, &mesh, &error);
    for (long left = strtol(words[3], NULL, 10); left > 0 && status == RDG_OK; left--)
        status = rdg_file_mesh_align(mesh, &error);
    if (status == RDG_OK)
        print_mesh(mesh, count - 4, words + 4);
    else
        (void)fprintf(stderr, "%s\n", error.message);
    rdg_file_mesh_destroy(&mesh);
    return status == RDG_OK ? 0 : status == RDG_ERROR_INPUT ? 2 : 3;
}
