#include "io/result/accuracy.h"

#include "base/memory.h"

enum {
    MOST_CYCLES = 1000
};

/* Makes the group or opens it. Returns whether there is one. */
static bool enter(rdg_attributes *set, const char *name, bool is_wanted)
{
    const htri_t exists = set->writing ? is_wanted : H5Lexists(set->object, name, H5P_DEFAULT);
    if (!rdg_hdf_check(set->hdf, exists, name) || exists == 0)
        return false;
    set->object = (set->writing ? rdg_hdf_create_group : rdg_hdf_open)(set->hdf, set->object, name);
    return rdg_hdf_ok(set->hdf);
}

static void copy_cycles(rdg_attributes set, int count, rdg_cycle *cycles)
{
    int64_t counts[3][MOST_CYCLES];
    double reals[2][MOST_CYCLES];
    for (int k = 0; k < count; k++) {
        counts[0][k] = cycles[k].elements;
        counts[1][k] = cycles[k].nodes;
        counts[2][k] = cycles[k].degree;
        reals[0][k] = cycles[k].estimate;
        reals[1][k] = cycles[k].seconds;
    }
    rdg_attribute_integers(set, "elements", count, counts[0]);
    rdg_attribute_integers(set, "nodes", count, counts[1]);
    rdg_attribute_integers(set, "degree", count, counts[2]);
    rdg_attribute_reals(set, "estimate", count, reals[0]);
    rdg_attribute_reals(set, "seconds", count, reals[1]);
    for (int k = 0; k < count && !set.writing; k++)
        cycles[k] =
            (rdg_cycle){counts[0][k], counts[1][k], (int)counts[2][k], reals[0][k], reals[1][k]};
}

void rdg_accuracy_copy(rdg_attributes root, rdg_result_summary *summary)
{
    rdg_accuracy *accuracy = &summary->accuracy;
    if (rdg_attribute_present(root, "recovered", &summary->recovered))
        rdg_attribute_flag(root, "recovered", &summary->recovered);
    if (!enter(&root, "accuracy", accuracy->requested > 0))
        return;
    rdg_attribute_real(root, "requested", &accuracy->requested);
    rdg_attribute_real(root, "reached", &accuracy->reached);
    rdg_attribute_flag(root, "met", &accuracy->met);
    rdg_attribute_text(root, "note", sizeof summary->accuracy_note, summary->accuracy_note);
    accuracy->note = summary->accuracy_note;
    bool has_cycles = accuracy->cycle_count > 0;
    if (!rdg_attribute_present(root, "cycles", &has_cycles))
        return;
    rdg_attribute_count(root, "cycles", MOST_CYCLES, &accuracy->cycle_count);
    if (!root.writing)
        accuracy->cycles = rdg_hdf_allocate(root.hdf, accuracy->cycle_count, sizeof(rdg_cycle));
    if (rdg_hdf_ok(root.hdf))
        copy_cycles(root, accuracy->cycle_count, (rdg_cycle *)accuracy->cycles);
}

void rdg_uncertainty_copy(rdg_attributes mode, const rdg_result_summary *summary,
                          rdg_result_measures *measures)
{
    if (!enter(&mode, "uncertainty", measures->errors.flux != NULL))
        return;
    rdg_figures_copy(mode, summary, &measures->errors);
}
