/* A grid in a host's memory. */
#include "io/data/source.h"

#include <math.h>

static rdg_status read_values(rdg_data_source *source, const rdg_data_window *window,
                              rdg_error *error)
{
    const double *values = source->spec->array->values;
    RDG_TRY(rdg_check_values(source, 0, rdg_stored_values(source), values, NAN, error));
    rdg_window_put(window, 0, rdg_stored_values(source), values, 1);
    return RDG_OK;
}

rdg_status rdg_open_array(rdg_data_source *source, rdg_error *error)
{
    const rdg_named_data *array = source->spec->array;
    if (!array->values || array->rank < 1 || array->rank > RDG_AXES)
        return RDG_REFUSE_DATA(source, error, "a grid needs values, and 1 to %d axes", RDG_AXES);
    source->rank = array->rank;
    source->read = read_values;
    for (int a = 0; a < array->rank; a++)
        source->axis[a].size = array->shape[a] > 0 ? array->shape[a] : 0;
    return RDG_OK;
}
