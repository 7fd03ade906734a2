/* The input is a mesh file. What is accepted keeps the promises of mesh/file/file_mesh.h. */
#include "harness.h"

#include "base/text.h"
#include "mesh/gmsh/gmsh.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static void check_face(const rdg_file_mesh *mesh, int64_t element, int side)
{
    const int sides = 2 * mesh->dimension;
    const rdg_file_face *ours = &mesh->faces[element * sides + side];
    rdg_fuzz_require(ours->boundary >= -1 && ours->boundary < mesh->boundaries &&
                         ours->neighbour < mesh->elements && ours->side < sides,
                     "a face's numbers are in range", "");
    const rdg_boundary_kind kind =
        ours->boundary < 0 ? RDG_INNER_BOUNDARY : mesh->boundary_kind[ours->boundary];
    rdg_fuzz_require((ours->neighbour < 0) == (kind == RDG_OUTER_BOUNDARY),
                     "outer faces alone have no neighbour", "");
    if (ours->neighbour < 0)
        return;
    const rdg_file_face *theirs = &mesh->faces[ours->neighbour * sides + ours->side];
    rdg_fuzz_require(theirs->neighbour == element && theirs->side == side, "faces form pairs", "");
    rdg_fuzz_require(kind == RDG_PERIODIC_PAIR || theirs->boundary == ours->boundary,
                     "both sides of a face are in its groups", "");
    for (int place = 0; place < 1 << (mesh->dimension - 1); place++)
        rdg_fuzz_require(
            rdg_orient(theirs->orientation, 2, rdg_orient(ours->orientation, 2, place)) == place,
            "the orientations of a pair undo each other", "");
}

static void check_elements(const rdg_file_mesh *mesh)
{
    for (int64_t element = 0; element < mesh->elements; element++) {
        rdg_fuzz_require(mesh->region[element] < mesh->regions, "the region exists", "");
        for (int side = 0; side < 2 * mesh->dimension; side++)
            check_face(mesh, element, side);
        double x[3];
        rdg_file_mesh_place(mesh, element, 1, (const double[]){-1, 0.3, 1}, x);
        rdg_fuzz_require(isfinite(x[0] + x[1] + x[2]), "positions are finite", "");
    }
}

static void check_groups(const rdg_file_mesh *mesh)
{
    for (const rdg_file_group *g = mesh->groups; g < mesh->groups + mesh->group_count; g++) {
        rdg_fuzz_require(g->name[0] && rdg_is_decoded(g->name), "a name is UTF-8", g->name);
        for (const rdg_file_group *other = mesh->groups; other < g; other++)
            rdg_fuzz_require(other->is_region != g->is_region || strcmp(other->name, g->name) != 0,
                             "names are unique", g->name);
        const int limit = g->is_region ? mesh->regions : mesh->boundaries;
        for (int k = 0; k < g->count; k++)
            rdg_fuzz_require(g->members[k] < (k + 1 < g->count ? g->members[k + 1] : limit),
                             "members exist, and increase", g->name);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int descriptor = (int)syscall(SYS_memfd_create, "mesh", 0);
    if (descriptor < 0 || write(descriptor, data, size) != (ssize_t)size)
        abort();
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    rdg_file_mesh *mesh = NULL;
    rdg_error error = {0};
    rdg_status status = rdg_gmsh_read(path, &(rdg_mesh_request){.scale = 1}, &mesh, &error);
    (void)close(descriptor);
    if (status == RDG_OK) {
        check_groups(mesh);
        check_elements(mesh);
        status = rdg_file_mesh_align(mesh, &error);
    }
    if (status == RDG_OK)
        check_elements(mesh);
    else
        rdg_fuzz_check_refusal(status, &error);
    rdg_file_mesh_destroy(&mesh);
    return 0;
}
