/* Which datum gives the source, the diffusivity or the reaction. Declared in problem/problem.h. */
#include "base/memory.h"
#include "problem/problem.h"

const rdg_datum *rdg_volume_datum(const rdg_problem_spec *spec, rdg_quantity quantity)
{
    return quantity == RDG_SOURCE        ? &spec->source
           : quantity == RDG_DIFFUSIVITY ? &spec->diffusivity
                                         : &spec->reaction;
}

rdg_range rdg_volume_range(rdg_quantity quantity)
{
    return quantity == RDG_SOURCE        ? RDG_ANY_SIGN
           : quantity == RDG_DIFFUSIVITY ? RDG_POSITIVE
                                         : RDG_NOT_NEGATIVE;
}

const char *rdg_volume_key(rdg_quantity quantity)
{
    static const char *const keys[] = {"problem.source", "problem.diffusivity", "problem.reaction"};
    return keys[quantity];
}

rdg_status rdg_select_datum(const rdg_mesh *mesh, const rdg_problem_spec *spec,
                            rdg_quantity quantity, int choice, const rdg_datum **datum,
                            rdg_selection *selection, rdg_error *error)
{
    const rdg_regional_data *regional = &spec->regional[quantity];
    *datum =
        choice == RDG_EVERYWHERE_ELSE ? rdg_volume_datum(spec, quantity) : &regional->data[choice];
    *selection = (rdg_selection){.count = regional->count > 0 ? 0 : mesh->elements};
    if (regional->count == 0)
        return RDG_OK;
    RDG_NEW(selection->elements, mesh->elements, error);
    for (int64_t element = 0; element < mesh->elements; element++)
        if (regional->choice[mesh->region[element]] == choice)
            selection->elements[selection->count++] = element;
    return RDG_OK;
}
