/* A condition on the position: an expression, or an image. */
#include "base/memory.h"
#include "config/keys.h"

#include <math.h>

/* The values of a data file that are not zero. */
typedef struct image {
    rdg_datum grid;
    int dimension;
    bool *marks;
} image;

/* An rdg_function whose context is an image: the cell that holds a point, or the nearest point. */
static rdg_status look_up(void *context, int64_t count, const double *points, double *values,
                          rdg_error *error)
{
    (void)error;
    const image *picture = context;
    const rdg_datum *grid = &picture->grid;
    for (int64_t i = 0; i < count; i++) {
        int64_t index = 0;
        for (int a = picture->dimension - 1; a >= 0; a--) {
            const double fraction = (points[RDG_AXES * i + a] - grid->frame.lower[a]) /
                                    (grid->frame.upper[a] - grid->frame.lower[a]);
            const double place = fraction * (double)rdg_grid_intervals(grid, a) +
                                 (grid->kind == RDG_DATUM_POINTS ? 0.5 : 0);
            index = index * grid->grid_size[a] +
                    (int64_t)fmax(0, fmin(place, (double)grid->grid_size[a] - 1));
        }
        values[i] = picture->marks[index];
    }
    return RDG_OK;
}

static rdg_status mark(const rdg_reader *reader, image *picture, double **values)
{
    const int64_t first[RDG_AXES] = {0}, *size = picture->grid.grid_size;
    rdg_config_file *file = &reader->config->files[picture->grid.file];
    RDG_TRY(rdg_read_window(&picture->grid, first, size, values, reader->error));
    const int64_t count = size[0] * size[1] * size[2];
    RDG_POOL_NEW(reader->pool, picture->marks, count, reader->error);
    file->is_image = true;
    file->min = file->max = **values;
    for (int64_t i = 0; i < count; i++) {
        picture->marks[i] = (*values)[i] != 0;
        file->min = fmin(file->min, (*values)[i]);
        file->max = fmax(file->max, (*values)[i]);
    }
    return RDG_OK;
}

static rdg_status read_image(const rdg_reader *reader, rdg_node *node, const char *key,
                             rdg_selector *selector)
{
    image *picture = NULL;
    RDG_POOL_NEW(reader->pool, picture, 1, reader->error);
    picture->dimension = reader->config->mesh.dimension;
    RDG_TRY(rdg_read_data_file(reader, node, key, RDG_ANY_SIGN, &picture->grid));
    double *values = NULL;
    const rdg_status status = mark(reader, picture, &values);
    free(values);
    selector->where = look_up;
    selector->context = picture;
    return status;
}

rdg_status rdg_read_where(const rdg_reader *reader, rdg_node *entry, const char *key,
                          rdg_selector *selector)
{
    rdg_node *node = rdg_node_find(entry, "where");
    *selector = (rdg_selector){.name = entry->spelling};
    RDG_TRY(rdg_find_origin(reader, node ? node : entry, &selector->origin));
    if (!node)
        return RDG_OK;
    if (rdg_names_grid(reader, node))
        return read_image(reader, node, key, selector);
    if (node->kind == RDG_NODE_MAP) {
        rdg_datum datum = {0};
        RDG_TRY(rdg_read_callback(reader, node, &datum));
        selector->where = datum.function;
        selector->context = datum.context;
        return RDG_OK;
    }
    rdg_expression *expression = NULL;
    RDG_POOL_NEW(reader->pool, expression, 1, reader->error);
    selector->where = rdg_expression_evaluate;
    selector->context = expression;
    return rdg_read_expression(reader, node, reader->scope.variables, expression);
}
