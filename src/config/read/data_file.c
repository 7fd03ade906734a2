/* What a configuration says of a data file. */
#include "config/keys.h"

#include <string.h>

static const char *location_name(int index)
{
    static const char *const names[] = {"cells", "points", NULL};
    return names[index];
}

static const char *axis_name(int index)
{
    static const char *const names[] = {"x", "y", "z", NULL};
    return names[index];
}

static rdg_status read_location(const rdg_reader *reader, rdg_node *node, rdg_grid_spec *spec)
{
    int index = 0;
    if (node)
        RDG_TRY(rdg_read_word(reader, node, location_name, &index));
    spec->kind = index == 0 ? RDG_DATUM_CELLS : RDG_DATUM_POINTS;
    spec->any_kind = !node;
    return RDG_OK;
}

static rdg_status read_answer(const rdg_reader *reader, rdg_node *node, rdg_answer *answer)
{
    bool yes = false;
    if (node)
        RDG_TRY(rdg_read_flag(reader, node, &yes));
    *answer = !node ? RDG_UNSAID : yes ? RDG_YES : RDG_NO;
    return RDG_OK;
}

static rdg_status read_shape(const rdg_reader *reader, rdg_node *node, rdg_grid_spec *spec)
{
    static const char *const forms[] = {"[nx]", "[ny, nx]", "[nz, ny, nx]"};
    const bool list = node->kind == RDG_NODE_LIST;
    if ((list ? node->count : 1) != spec->dimension)
        return RDG_REFUSE(node, reader->error, "expected %s, as the mesh is %dD",
                          forms[spec->dimension - 1], spec->dimension);
    rdg_node *item = list ? node->first : node;
    for (int axis = spec->dimension - 1; axis >= 0; axis--, item = item->next)
        RDG_TRY(rdg_read_whole(reader, item, INT64_C(1) << 40, &spec->shape[axis]));
    return RDG_OK;
}

static rdg_status read_flip(const rdg_reader *reader, rdg_node *node, rdg_grid_spec *spec)
{
    const bool list = node->kind == RDG_NODE_LIST;
    spec->has_flip = true;
    for (rdg_node *item = list ? node->first : node; item; item = list ? item->next : NULL) {
        int axis = 0;
        RDG_TRY(rdg_read_word(reader, item, axis_name, &axis));
        RDG_TRY(rdg_expect_axis(reader, item, axis));
        if (spec->flip[axis])
            return RDG_REFUSE(item, reader->error, "%s is listed twice", axis_name(axis));
        spec->flip[axis] = true;
    }
    return RDG_OK;
}

static rdg_status read_map(const rdg_reader *reader, rdg_node *node, rdg_grid_spec *spec)
{
    rdg_expression *expression = NULL;
    RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
    RDG_TRY(rdg_read_expression(reader, node, RDG_VALUE, expression));
    spec->map = rdg_expression_evaluate;
    spec->map_context = expression;
    if (expression->is_constant)
        rdg_warn(
            &reader->config->warnings,
            "%s: 'map' gives %g whatever the file holds. Use the variable value in it, and give "
            "no constant that name.",
            spec->origin, expression->value);
    return RDG_OK;
}

static rdg_status read_layout(const rdg_reader *reader, const rdg_node *map, rdg_grid_spec *spec)
{
    rdg_node *dataset = rdg_node_find(map, "dataset"), *shape = rdg_node_find(map, "shape");
    rdg_node *flip = rdg_node_find(map, "flip"), *transpose = rdg_node_find(map, "transpose");
    if (dataset) {
        RDG_TRY(rdg_expect_name(reader, dataset));
        spec->dataset = dataset->text;
    }
    if (shape)
        RDG_TRY(read_shape(reader, shape, spec));
    if (flip)
        RDG_TRY(read_flip(reader, flip, spec));
    if (transpose)
        RDG_TRY(rdg_read_flag(reader, transpose, &spec->transpose));
    RDG_TRY(read_answer(reader, rdg_node_find(map, "header"), &spec->header));
    RDG_TRY(read_answer(reader, rdg_node_find(map, "index"), &spec->index));
    return read_location(reader, rdg_node_find(map, "location"), spec);
}

static rdg_status read_spec(const rdg_reader *reader, rdg_node *map, rdg_grid_spec *spec)
{
    static const char *const keys[] = {"file",  "dataset", "location",  "shape", "header",
                                       "index", "flip",    "transpose", "map",   NULL};
    static const char *const host_keys[] = {"host",      "location", "shape", "flip",
                                            "transpose", "map",      NULL};
    RDG_TRY(rdg_find_named_data(reader, map, &spec->array));
    RDG_TRY(rdg_expect_keys(reader, map, spec->array ? host_keys : keys));
    RDG_TRY(rdg_find_origin(reader, map, &spec->origin));
    spec->dimension = reader->config->mesh.dimension;
    rdg_bounds bounds;
    RDG_TRY(rdg_find_bounds(reader, &bounds));
    memcpy(spec->lower, bounds.lower, sizeof spec->lower);
    memcpy(spec->upper, bounds.upper, sizeof spec->upper);
    RDG_TRY(read_layout(reader, map, spec));
    if (rdg_node_find(map, "map"))
        RDG_TRY(read_map(reader, rdg_node_find(map, "map"), spec));
    spec->path = spec->array ? spec->array->name : NULL;
    return spec->array ? RDG_OK : rdg_find_input(reader, map, &spec->path);
}

static rdg_status add_holder(void *context, const char *name)
{
    const rdg_reader *reader = context;
    const rdg_config *config = reader->config;
    if (strcmp(name, config->inputs[config->input_count - 1]) == 0)
        return RDG_OK; /* as a rule it is the file that was named */
    const char *path = NULL;
    RDG_TRY(rdg_absolute_path(reader->pool, NULL, name, &path, reader->error));
    return rdg_add_input(reader, path);
}

rdg_status rdg_read_data_file(const rdg_reader *reader, rdg_node *map, const char *key,
                              rdg_range range, rdg_datum *datum)
{
    rdg_config *config = reader->config;
    rdg_grid_spec spec = {0};
    RDG_TRY(read_spec(reader, map, &spec));
    const int number = config->problem.file_count;
    if (number == RDG_MOST_DATA_FILES)
        return RDG_REFUSE(map, reader->error, "a configuration may name at most %d data files",
                          RDG_MOST_DATA_FILES);
    rdg_grid_file **file = &config->store->data_files[number];
    RDG_TRY(rdg_grid_file_open(&spec, &config->warnings, file, reader->error));
    *datum = rdg_grid_file_datum(*file);
    datum->file = config->problem.file_count++;
    config->files[number] = (rdg_config_file){key, spec.path, *datum, .range = range};
    rdg_node *location = NULL;
    if (spec.any_kind)
        RDG_TRY(rdg_node_add(reader->pool, map, "location",
                             location_name(datum->kind == RDG_DATUM_POINTS), &location,
                             reader->error));
    return rdg_grid_file_visit_holders(*file, add_holder, (void *)reader, reader->error);
}
