#include "io/result/groups.h"

#include "base/memory.h"
#include "io/hdf5/dataset.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char REGION[] = "/mesh/region", UNNAMED[] = "unnamed";

enum {
    MOST_GROUPS = 1 << 24
};

typedef struct columns {
    const char **names;
    int64_t *numbers, *is_region, *joined;
    double *sizes;
} columns;

static void copy_columns(rdg_attributes mesh, int count, rdg_group *groups, columns table)
{
    for (int g = 0; g < count; g++) {
        table.names[g] = groups[g].name;
        table.numbers[g] = groups[g].number;
        table.is_region[g] = groups[g].is_region;
        table.joined[g] = groups[g].joined;
        table.sizes[g] = groups[g].size;
    }
    rdg_attribute_texts(mesh, "group_names", count, table.names);
    rdg_attribute_integers(mesh, "group_numbers", count, table.numbers);
    rdg_attribute_integers(mesh, "group_is_region", count, table.is_region);
    rdg_attribute_integers(mesh, "group_joined", count, table.joined);
    rdg_attribute_reals(mesh, "group_sizes", count, table.sizes);
    for (int g = 0; !mesh.writing && g < count; g++)
        groups[g] = (rdg_group){table.names[g], table.numbers[g], table.is_region[g] != 0,
                                table.joined[g] != 0, table.sizes[g]};
}

void rdg_groups_copy(rdg_attributes mesh, rdg_result_summary *summary)
{
    rdg_hdf *hdf = mesh.hdf;
    const rdg_mesh_spec *spec = &summary->mesh.spec;
    bool present = spec->kind != RDG_LATTICE || spec->axisymmetric ||
                   summary->mesh.group_count > 2 * spec->dimension;
    if (!rdg_attribute_present(mesh, "group_count", &present))
        return;
    summary->has_groups = true;
    rdg_attribute_count(mesh, "group_count", MOST_GROUPS, &summary->mesh.group_count);
    const int count = summary->mesh.group_count;
    if (!mesh.writing)
        summary->mesh.groups = rdg_hdf_allocate(hdf, count, sizeof *summary->mesh.groups);
    const columns table = {(const char **)rdg_hdf_allocate(hdf, count, sizeof(char *)),
                           rdg_hdf_allocate(hdf, count, sizeof(int64_t)),
                           rdg_hdf_allocate(hdf, count, sizeof(int64_t)),
                           rdg_hdf_allocate(hdf, count, sizeof(int64_t)),
                           rdg_hdf_allocate(hdf, count, sizeof(double))};
    if (rdg_hdf_ok(hdf))
        copy_columns(mesh, count, summary->mesh.groups, table);
    RDG_FREE((void *)table.names, table.numbers, table.is_region, table.joined, table.sizes);
}

void rdg_groups_of_box(rdg_hdf *hdf, rdg_result_summary *summary)
{
    summary->mesh.group_count = 2 * summary->mesh.spec.dimension;
    summary->mesh.groups =
        rdg_hdf_allocate(hdf, summary->mesh.group_count, sizeof *summary->mesh.groups);
    for (int side = 0; summary->mesh.groups && side < summary->mesh.group_count; side++)
        summary->mesh.groups[side] =
            (rdg_group){rdg_side_name(side), .joined = summary->mesh.spec.periodic[side / 2]};
}

/* The caller frees it. NULL after a failure. */
static char *prefixed(rdg_hdf *hdf, const char *prefix, const char *group)
{
    const size_t size = strlen(prefix) + strlen(group) + 1;
    char *name = rdg_hdf_allocate(hdf, (int64_t)size, 1);
    if (name)
        (void)snprintf(name, size, "%s%s", prefix, group);
    return name;
}

/* Returns whether the file has it. */
static bool copy_flux(rdg_attributes mode, const char *group, double *flux)
{
    char *name = prefixed(mode.hdf, "flux_", group);
    bool present = name && !isnan(*flux);
    if (name && rdg_attribute_present(mode, name, &present))
        rdg_attribute_real(mode, name, flux);
    free(name);
    return present;
}

static void copy_fluxes(rdg_attributes mode, const rdg_result_summary *summary, double **flux)
{
    if (!mode.writing)
        *flux = rdg_hdf_allocate(mode.hdf, summary->mesh.group_count + RDG_SIDES, sizeof **flux);
    bool any = false;
    for (int g = 0; *flux && g < summary->mesh.group_count && rdg_hdf_ok(mode.hdf); g++) {
        if (!mode.writing)
            (*flux)[g] = NAN;
        if (!summary->mesh.groups[g].is_region)
            any |= copy_flux(mode, summary->mesh.groups[g].name, &(*flux)[g]);
    }
    if (!mode.writing && !any) {
        free(*flux);
        *flux = NULL;
    }
}

static void copy_integrals(rdg_attributes mode, const rdg_result_summary *summary,
                           rdg_integrals **integrals)
{
    const int groups = summary->mesh.group_count, each = sizeof **integrals / sizeof(double);
    bool present = *integrals != NULL;
    if (!rdg_attribute_present(mode, "integrals", &present))
        return;
    if (!mode.writing)
        *integrals = rdg_hdf_allocate(mode.hdf, groups + 1, sizeof **integrals);
    if (!*integrals)
        return;
    rdg_attribute_reals(mode, "integrals", each, (double *)(*integrals + groups));
    for (int g = 0; !mode.writing && g < groups; g++)
        (*integrals)[g] = (rdg_integrals){NAN, NAN, NAN, NAN, NAN};
    for (int g = 0; g < groups && rdg_hdf_ok(mode.hdf); g++) {
        const rdg_group *group = &summary->mesh.groups[g];
        char *name = group->is_region ? prefixed(mode.hdf, "integrals_", group->name) : NULL;
        if (name)
            rdg_attribute_reals(mode, name, each, (double *)(*integrals + g));
        free(name);
    }
}

/* Rows of doubles in one attribute. Returns the table, which is new if it has been read. */
static void *copy_table(rdg_attributes mode, const char *name, int64_t rows, int64_t width,
                        void *table)
{
    bool present = table != NULL;
    if (!rdg_attribute_present(mode, name, &present) || rows * width == 0)
        return table;
    if (!mode.writing)
        table = rdg_hdf_allocate(mode.hdf, rows * width, sizeof(double));
    if (table)
        rdg_attribute_reals(mode, name, (int)(rows * width), table);
    return table;
}

void rdg_figures_copy(rdg_attributes mode, const rdg_result_summary *summary, rdg_figures *figures)
{
    const int groups = summary->mesh.group_count, terminals = summary->terminal_count;
    copy_fluxes(mode, summary, &figures->flux);
    copy_integrals(mode, summary, &figures->integrals);
    figures->surfaces =
        copy_table(mode, "boundaries", groups, RDG_DOUBLES(rdg_surface), figures->surfaces);
    figures->peaks = copy_table(mode, "peaks", groups + 1, RDG_DOUBLES(rdg_peak), figures->peaks);
    figures->matrix = copy_table(mode, "matrix", terminals, terminals, figures->matrix);
}

void rdg_terminals_copy(rdg_attributes root, rdg_result_summary *summary)
{
    bool present = summary->terminal_count > 0;
    if (!rdg_attribute_present(root, "terminal_count", &present))
        return;
    rdg_attribute_count(root, "terminal_count", RDG_MOST_TERMINALS, &summary->terminal_count);
    int64_t groups[RDG_MOST_TERMINALS] = {0};
    int *read = root.writing ? NULL : rdg_hdf_allocate(root.hdf, RDG_MOST_TERMINALS, sizeof *read);
    for (int k = 0; root.writing && k < summary->terminal_count; k++)
        groups[k] = summary->terminals[k];
    summary->terminals = root.writing ? summary->terminals : read;
    if (rdg_hdf_ok(root.hdf))
        rdg_attribute_integers(root, "terminals", summary->terminal_count, groups);
    for (int k = 0; read && k < summary->terminal_count && rdg_hdf_ok(root.hdf); k++) {
        read[k] = (int)groups[k];
        if (groups[k] < 0 || groups[k] >= summary->mesh.group_count)
            rdg_hdf_fail(root.hdf, "a terminal is none of the groups");
    }
}

static void release_figures(const rdg_figures *read)
{
    RDG_FREE(read->flux, read->integrals, read->surfaces, read->peaks, read->matrix);
}

void rdg_groups_release(rdg_result_summary *summary)
{
    for (int g = 0; summary->has_groups && summary->mesh.groups && g < summary->mesh.group_count;
         g++)
        free((char *)summary->mesh.groups[g].name);
    RDG_FREE(summary->mesh.groups, (void *)summary->accuracy.cycles, (void *)summary->terminals);
    for (int mode = 0; mode < RDG_RESULT_MODES; mode++) {
        release_figures(&summary->run[mode].measures.figures);
        release_figures(&summary->run[mode].measures.errors);
    }
}

/* A region of several groups has all their names, with commas between them. */
static void append_name(rdg_hdf *hdf, const char *name, const char **list)
{
    const size_t size = (*list ? strlen(*list) : 0) + sizeof ", " + strlen(name);
    char *longer = rdg_hdf_allocate(hdf, (int64_t)size, 1);
    if (longer)
        (void)snprintf(longer, size, "%s%s%s", *list ? *list : "", *list ? ", " : "", name);
    free((char *)*list);
    *list = longer;
}

int64_t rdg_regions_outline(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh)
{
    const rdg_shape shape = rdg_slab_of_rows(0, mesh->total_nodes / mesh->element_nodes, 1).shape;
    const int64_t bytes = rdg_dataset_declare(hdf, file, REGION, H5T_NATIVE_INT, shape);
    const int count = mesh->parts.region ? mesh->parts.region_count : 1, mark = hdf->held;
    const char **names = (const char **)rdg_hdf_allocate(hdf, count, sizeof *names);
    if (!names)
        return 0;
    for (int g = 0; g < mesh->parts.group_count; g++)
        for (int k = 0; mesh->parts.groups[g].is_region && k < rdg_member_count(mesh, g); k++)
            append_name(hdf, mesh->parts.groups[g].name, &names[rdg_member(mesh, g, k)]);
    for (int region = 0; region < count; region++)
        if (!names[region])
            append_name(hdf, UNNAMED, &names[region]);
    if (rdg_hdf_ok(hdf))
        rdg_attribute_texts((rdg_attributes){hdf, rdg_hdf_open(hdf, file, REGION), true}, "names",
                            count, names);
    for (int region = 0; region < count; region++)
        free((char *)names[region]);
    free((void *)names);
    rdg_hdf_release(hdf, mark);
    return bytes;
}

void rdg_regions_fill(rdg_hdf *hdf, hid_t file, const rdg_mesh *mesh)
{
    const int mark = hdf->held;
    const hid_t dataset = rdg_hdf_open(hdf, file, REGION);
    int *zeros = rdg_hdf_allocate(hdf, mesh->parts.region ? 0 : mesh->elements, sizeof *zeros);
    for (int64_t first = 0, run = 0; first < mesh->elements && rdg_hdf_ok(hdf); first += run) {
        run = rdg_run_length(mesh, first, mesh->elements - first);
        rdg_dataset_write(hdf, dataset, rdg_slab_of_rows(rdg_global_element(mesh, first), run, 1),
                          H5T_NATIVE_INT, mesh->parts.region ? mesh->parts.region + first : zeros);
    }
    free(zeros);
    rdg_hdf_release(hdf, mark);
}
