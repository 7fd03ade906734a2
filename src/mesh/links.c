#include "mesh/links.h"

#include "base/memory.h"
#include "mesh/field.h"

static double width_across(const rdg_mesh *mesh, int64_t element, int side)
{
    const int64_t elements = mesh->axis[side / 2].elements;
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    const int64_t next = position[side / 2] + (side % 2 ? 1 : -1);
    return rdg_element_width(mesh, side / 2, (next + elements) % elements);
}

static rdg_mixed_face describe_face(const rdg_mesh *mesh, int64_t batch, int side, double *metric)
{
    rdg_mixed_face face = {0};
    for (int lane = 0; lane < mesh->lanes; lane++) {
        const int64_t element = lane * mesh->batches + batch;

        int64_t neighbour = element; /* padding sees only itself, and so stays zero */
        if (element < mesh->elements)
            neighbour = rdg_element_across(mesh, element, side);
        if (neighbour < 0) {
            face.face[lane] = rdg_element_face(mesh, side, element);
            *(rdg_side_is_boundary(mesh, side) ? &face.on_boundary : &face.on_halo) |= 1U << lane;
            neighbour = element;
        }
        face.neighbour[lane] = rdg_field_index(mesh, neighbour, 0);
        metric[lane] = 2 / width_across(mesh, element, side);
    }
    return face;
}

static bool leads_into_one_batch(const rdg_mesh *mesh, const rdg_mixed_face *face)
{
    for (int lane = 0; lane < mesh->lanes; lane++)
        if (face->neighbour[lane] != face->neighbour[0] + lane)
            return false;
    return !face->on_boundary && !face->on_halo;
}

static rdg_status link_faces(const rdg_mesh *mesh, rdg_links *links, rdg_error *error)
{
    const int sides = 2 * mesh->dimension;
    const int64_t faces = mesh->batches * sides;
    RDG_NEW(links->across, faces, error);
    RDG_NEW(links->outer_metric, faces * mesh->lanes, error);
    RDG_NEW(links->touches_halo, mesh->batches, error);
    int64_t mixed = 0;
    for (int64_t f = 0; f < faces; f++) {
        const rdg_mixed_face face =
            describe_face(mesh, f / sides, (int)(f % sides), links->outer_metric + f * mesh->lanes);
        links->touches_halo[f / sides] |= face.on_halo != 0;
        links->across[f] = leads_into_one_batch(mesh, &face)
                               ? face.neighbour[0] / mesh->lanes / mesh->element_nodes
                               : ~mixed++;
    }
    RDG_NEW(links->mixed, mixed, error);
    for (int64_t f = 0; f < faces; f++)
        if (links->across[f] < 0)
            links->mixed[~links->across[f]] = describe_face(mesh, f / sides, (int)(f % sides),
                                                            links->outer_metric + f * mesh->lanes);
    return RDG_OK;
}

rdg_status rdg_links_create(const rdg_mesh *mesh, rdg_links **links, rdg_error *error)
{
    RDG_NEW(*links, 1, error);
    RDG_NEW((*links)->face_node, (int64_t)RDG_SIDES * mesh->face_nodes, error);
    for (int side = 0; side < 2 * mesh->dimension; side++)
        for (int k = 0; k < mesh->face_nodes; k++)
            (*links)->face_node[side * mesh->face_nodes + k] = rdg_face_node(mesh, side, k);
    return link_faces(mesh, *links, error);
}

void rdg_links_destroy(rdg_links **links)
{
    if (!*links)
        return;
    free((*links)->across);
    free((*links)->mixed);
    free((*links)->outer_metric);
    free((*links)->touches_halo);
    free((*links)->face_node);
    free(*links);
    *links = NULL;
}
