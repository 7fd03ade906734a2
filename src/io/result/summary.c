#include "io/result/summary.h"
#include "io/result/accuracy.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const char FORMAT[] = "relaxdg";

rdg_path rdg_mode_path(rdg_mode mode, const char *member)
{
    rdg_path path;
    (void)snprintf(path.text, sizeof path.text, "/%s%s",
                   mode == RDG_RELAXATION ? "relaxation" : "elliptic", member);
    return path;
}

rdg_path rdg_axis_path(const char *prefix, int axis)
{
    rdg_path path;
    (void)snprintf(path.text, sizeof path.text, "/mesh/%s%c", prefix, 'x' + axis);
    return path;
}

const char *rdg_view_name(int view)
{
    static const char *const names[] = {"lagrange", "linear", "none"};
    return view >= 0 && view <= RDG_VIEW_NONE ? names[view] : NULL;
}

static const char *outcome_name(int outcome)
{
    return rdg_outcome_name((rdg_outcome)outcome);
}

static void copy_format(rdg_attributes root, rdg_result_summary *summary)
{
    char format[sizeof FORMAT + 1] = "";
    bool present = true;
    if (rdg_attribute_present(root, "format", &present)) {
        memcpy(format, FORMAT, sizeof FORMAT);
        rdg_attribute_text(root, "format", sizeof format, format);
    }
    if (strcmp(format, FORMAT) != 0)
        rdg_hdf_fail(root.hdf, "this HDF5 file is not a relaxdg result");

    rdg_attribute_integer(root, "format_version", &summary->format_version);
    if (summary->format_version > RDG_FORMAT_VERSION)
        rdg_hdf_fail(root.hdf,
                     "its format version %" PRId64 " is newer than version %d, which relaxdg %s "
                     "reads; use a newer relaxdg",
                     summary->format_version, RDG_FORMAT_VERSION, RDG_VERSION);
    else if (summary->format_version < 1)
        rdg_hdf_fail(root.hdf, "there is no format version %" PRId64, summary->format_version);
}

static void copy_root(rdg_attributes root, rdg_result_summary *summary)
{
    rdg_attribute_text(root, "version", sizeof summary->program_version, summary->program_version);
    rdg_attribute_count(root, "dimension", RDG_AXES, &summary->mesh.spec.dimension);
    rdg_attribute_count(root, "degree", RDG_MAX_DEGREE, &summary->mesh.spec.degree);
    rdg_attribute_real(root, "length", &summary->length);
    rdg_attribute_flag(root, "singular", &summary->singular);
    rdg_attribute_flag(root, "constant", &summary->constant);
    rdg_attribute_real(root, "removed_mean", &summary->removed_mean);
    rdg_attribute_real(root, "mean_diffusivity", &summary->mean_diffusivity);
    rdg_attribute_integer(root, "ranks", &summary->ranks);
    rdg_attribute_integer(root, "threads", &summary->threads);
    summary->view = (rdg_view)rdg_attribute_choice(root, "paraview", rdg_view_name,
                                                   RDG_VIEW_NONE + 1, (int)summary->view);
    if (rdg_attribute_present(root, "difference_phi", &summary->difference.present)) {
        rdg_attribute_real(root, "difference_phi", &summary->difference.phi);
        rdg_attribute_real(root, "difference_q", &summary->difference.q);
    }
}

static void copy_shape(rdg_attributes group, rdg_result_summary *summary)
{
    const int dimension = summary->mesh.spec.dimension;
    rdg_attribute_reals(group, "lower", dimension, summary->mesh.lower);
    rdg_attribute_reals(group, "upper", dimension, summary->mesh.upper);
    rdg_attribute_real(group, "volume", &summary->mesh.volume);
    rdg_attribute_flag(group, "has_sides", &summary->mesh.has_sides);
    rdg_attribute_real(group, "worst_quality", &summary->mesh.worst.quality);
    rdg_attribute_integer(group, "worst_tag", &summary->mesh.worst.tag);
    rdg_attribute_reals(group, "worst_point", dimension, summary->mesh.worst.point);
}

static void copy_mesh(rdg_attributes group, rdg_result_summary *summary)
{
    rdg_mesh_spec *mesh = &summary->mesh.spec;
    mesh->kind = summary->format_version > 1 ? RDG_LOOSE : RDG_LATTICE;
    int64_t periodic[RDG_AXES];
    for (int axis = 0; axis < RDG_AXES; axis++)
        periodic[axis] = mesh->periodic[axis];
    rdg_attribute_integers(group, "elements", mesh->dimension, mesh->elements);
    rdg_attribute_integers(group, "periodic", mesh->dimension, periodic);
    for (int axis = 0; axis < RDG_AXES; axis++)
        mesh->periodic[axis] = periodic[axis] != 0;
    if (mesh->kind != RDG_LATTICE)
        copy_shape(group, summary);
    else
        summary->mesh.has_sides = true;
    if (rdg_attribute_present(group, "axisymmetric", &mesh->axisymmetric))
        rdg_attribute_flag(group, "axisymmetric", &mesh->axisymmetric);
    rdg_groups_copy(group, summary);
    if (!group.writing && mesh->kind == RDG_LATTICE && !summary->has_groups)
        rdg_groups_of_box(group.hdf, summary);
}

static void copy_measures(rdg_attributes group, int dimension, rdg_result_measures *measures)
{
    if (rdg_attribute_present(group, "error_phi", &measures->has_phi_error))
        rdg_attribute_real(group, "error_phi", &measures->phi_error);
    if (rdg_attribute_present(group, "error_q", &measures->has_q_error))
        rdg_attribute_reals(group, "error_q", dimension, measures->q_error);
    if (rdg_attribute_present(group, "indicator", &measures->has_indicator))
        rdg_attribute_real(group, "indicator", &measures->indicator);
}

static void copy_run(rdg_attributes group, rdg_mode mode, int dimension, rdg_result_run *stored)
{
    rdg_run_record *run = &stored->record;
    const bool marched = mode == RDG_RELAXATION;
    run->outcome = (rdg_outcome)rdg_attribute_choice(group, "status", outcome_name,
                                                     RDG_INTERRUPTED + 1, (int)run->outcome);
    bool usable = rdg_is_solved(run->outcome);
    rdg_attribute_flag(group, "converged", &usable);
    rdg_attribute_integer(group, marched ? "steps" : "iterations", &run->steps);
    rdg_attribute_integer(group, "evaluations", &run->evaluations);
    rdg_attribute_real(group, "residual", &run->residual);
    rdg_attribute_real(group, "seconds", &run->seconds);
    rdg_attribute_text(group, marched ? "method" : "preconditioner", sizeof run->method,
                       run->method);
    rdg_attribute_text(group, "note", sizeof run->note, run->note);
    bool is_nonlinear = run->updates > 0;
    if (rdg_attribute_present(group, "nonlinear_iterations", &is_nonlinear)) {
        rdg_attribute_integer(group, "nonlinear_iterations", &run->updates);
        rdg_attribute_real(group, "nonlinear_change", &run->change);
    }
    if (marched) {
        rdg_attribute_real(group, "time_step", &run->time_step);
        rdg_attribute_real(group, "time", &run->time);
        rdg_attribute_real(group, "decay_rate", &run->decay_rate);
        bool handed_over = run->explicit_steps > 0;
        if (rdg_attribute_present(group, "explicit_steps", &handed_over))
            rdg_attribute_integer(group, "explicit_steps", &run->explicit_steps);
        bool started_coarse = run->coarse_evaluations > 0;
        if (rdg_attribute_present(group, "coarse_evaluations", &started_coarse))
            rdg_attribute_real(group, "coarse_evaluations", &run->coarse_evaluations);
    }
    copy_measures(group, dimension, &stored->measures);
}

static rdg_attributes of_group(rdg_attributes root, const char *path)
{
    return (rdg_attributes){root.hdf, rdg_hdf_open(root.hdf, root.object, path), root.writing};
}

void rdg_summary_copy(rdg_attributes root, rdg_result_summary *summary)
{
    const int mark = root.hdf->held;
    copy_format(root, summary);
    copy_root(root, summary);
    rdg_accuracy_copy(root, summary);
    copy_mesh(of_group(root, "/mesh"), summary);
    rdg_terminals_copy(root, summary);
    for (rdg_mode mode = RDG_RELAXATION; mode <= RDG_ELLIPTIC; mode++) {
        const rdg_path path = rdg_mode_path(mode, "");
        const htri_t exists = H5Lexists(root.object, path.text, H5P_DEFAULT);
        summary->run[mode].present = rdg_hdf_check(root.hdf, exists, path.text) && exists > 0;
        if (!summary->run[mode].present)
            continue;
        const rdg_attributes group = of_group(root, path.text);
        copy_run(group, mode, summary->mesh.spec.dimension, &summary->run[mode]);
        rdg_figures_copy(group, summary, &summary->run[mode].measures.figures);
        rdg_uncertainty_copy(group, summary, &summary->run[mode].measures);
    }
    rdg_hdf_release(root.hdf, mark);
}
