#include "relax/sundials/store.h"

#include "base/memory.h"

void rdg_store_init(rdg_store *store, const rdg_hyperbolic *system, double *first)
{
    *store = (rdg_store){.system = system, .first.references = 1};
    store->first.data = first;
}

void rdg_store_release(rdg_store *store)
{
    while (store->first.next) {
        rdg_block *block = store->first.next;
        store->first.next = block->next;
        free(block->data);
        free(block);
    }
}

static rdg_status add_block(rdg_store *store, rdg_block *last)
{
    RDG_NEW(last->next, 1, &store->error);
    last->next->references = 1;
    RDG_NEW(last->next->data, store->system->state_size, &store->error);
    return RDG_OK;
}

rdg_block *rdg_store_take(rdg_store *store)
{
    if (store->error.status != RDG_OK)
        return NULL;
    rdg_block *block = &store->first;
    while (block->references > 0 && block->next)
        block = block->next;
    if (block->references == 0) {
        block->references = 1;
        return block;
    }
    const rdg_team *team = &store->system->problem->mesh->team;
    return rdg_team_agree(team, add_block(store, block), &store->error) == RDG_OK ? block->next
                                                                                  : NULL;
}

rdg_status rdg_store_status(const rdg_store *store, rdg_error *error)
{
    if (store->error.status != RDG_OK && error)
        *error = store->error;
    return store->error.status;
}
