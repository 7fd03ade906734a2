/* What the Python package calls besides the library: reports and convergence studies as JSON. It
 * and this file are installed together, so these functions are no public interface. */
#include "report/report_json.h"
#include "report/study.h"
#include "report/summary.h"

#include <stdio.h>
#include <stdlib.h>

/* The texts are for rdg_bridge_free(), and NULL if memory is short. */
RDG_API char *rdg_bridge_report(const rdg_report *report)
{
    rdg_json json = {0};
    rdg_json_object(&json, NULL);
    rdg_json_report(&json, report);
    rdg_json_text(&json, "config", report->config);
    rdg_json_object(&json, "bridge");
    rdg_json_integer(&json, "default_mode", report->default_mode);
    rdg_json_bool(&json, "curved", report->curved);
    rdg_json_bool(&json, "exact", report->has_exact_phi);
    rdg_json_number(&json, "tolerance", report->compare_tolerance);
    rdg_json_bool(&json, "agree",
                  report->difference && rdg_agrees(report->difference, report->compare_tolerance));
    rdg_json_array(&json, "boundaries");
    for (int g = 0; g < report->group_count; g++)
        rdg_json_text(&json, NULL, report->groups[g].is_region ? NULL : report->groups[g].name);
    rdg_json_close(&json);
    rdg_json_close(&json);
    return rdg_json_finish(&json);
}

RDG_API const char *rdg_bridge_doubt_result_name(const char *path)
{
    return rdg_doubt_result_name(path);
}

RDG_API void rdg_bridge_free(char *text)
{
    free(text);
}

RDG_API rdg_status rdg_bridge_study_create(rdg_mode mode, int degrees, int meshes,
                                           rdg_study **study, rdg_error *error)
{
    const bool fits = degrees <= RDG_MOST_DEGREES && meshes <= RDG_MOST_MESHES;
    *study = fits ? calloc(1, sizeof **study) : NULL;
    *error = (rdg_error){fits ? RDG_ERROR_MEMORY : RDG_ERROR_INPUT, "out of memory"};
    if (!fits)
        (void)snprintf(error->message, sizeof error->message,
                       "a study takes at most %d meshes and %d degrees", RDG_MOST_MESHES,
                       RDG_MOST_DEGREES);
    if (!*study)
        return error->status;
    (*study)->table.mode = mode;
    (*study)->table.degrees = degrees;
    (*study)->table.meshes = meshes;
    return RDG_OK;
}

/* `finest` is NULL unless the errors are measured against it. */
RDG_API rdg_status rdg_bridge_study_add(rdg_study *study, int index, int64_t elements,
                                        const rdg_solver *solver, const rdg_solver *finest,
                                        rdg_error *error)
{
    const bool recorded = rdg_study_record(study, index, elements, rdg_solver_report(solver));
    const rdg_status status =
        finest ? rdg_study_measure(study, index, solver, finest, error) : RDG_OK;
    if (recorded)
        return status;
    *error = (rdg_error){RDG_ERROR_MEMORY, "out of memory"};
    return error->status;
}

RDG_API char *rdg_bridge_study_report(rdg_study *study)
{
    rdg_json json = {0};
    (void)rdg_study_conclude(study); /* a run that did not converge has raised an exception */
    rdg_json_object(&json, NULL);
    rdg_json_table(&json, &study->table);
    return rdg_json_finish(&json);
}

RDG_API void rdg_bridge_study_destroy(rdg_study **study)
{
    if (*study)
        rdg_study_release(*study);
    free(*study);
    *study = NULL;
}
