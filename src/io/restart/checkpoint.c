#include "io/restart/checkpoint.h"

#include "io/atomic/new_file.h"
#include "io/hdf5/nodal_array.h"
#include "io/restart/checksum.h"
#include "io/result/summary.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    STATES = 2
};

static const char FORMAT[] = "relaxdg checkpoint";
static const char *const STATE_NAMES[STATES] = {"/state", "/earlier"};

static double *state_of(const rdg_checkpoint *checkpoint, int k)
{
    return k == 0 ? checkpoint->solution.phi : checkpoint->bookmark.earlier;
}

/* ---- Members, which are copied to the file or from it, and summed up on the way. ---- */

typedef struct ledger {
    rdg_attributes set;
    uint64_t checksum;
} ledger;

static void copy_reals(ledger *book, const char *name, int count, double *values)
{
    if (count == 1)
        rdg_attribute_real(book->set, name, values);
    else
        rdg_attribute_reals(book->set, name, count, values);
    book->checksum += rdg_checksum_reals(rdg_checksum_text(0, name), count, values);
}

static void copy_integer(ledger *book, const char *name, int64_t *value)
{
    rdg_attribute_integer(book->set, name, value);
    book->checksum += rdg_checksum_text((uint64_t)*value, name);
}

static void copy_flag(ledger *book, const char *name, bool *value)
{
    rdg_attribute_flag(book->set, name, value);
    book->checksum += rdg_checksum_text(*value, name);
}

/* Of fixed length, because HDF5 keeps other text in a heap that has no checksum. */
static void copy_text(ledger *book, const char *name, size_t size, char *text)
{
    bool present = *text != '\0';
    if (!rdg_attribute_present(book->set, name, &present))
        *text = '\0';
    else if (book->set.writing)
        rdg_attribute_fixed_text(book->set, name, text);
    else
        rdg_attribute_text(book->set, name, size, text);
    book->checksum += rdg_checksum_text(rdg_checksum_text(0, name), text);
}

static void enter(ledger *book, hid_t file, const char *group)
{
    rdg_hdf *hdf = book->set.hdf;
    book->set.object =
        book->set.writing ? rdg_hdf_create_group(hdf, file, group) : rdg_hdf_open(hdf, file, group);
}

static void copy_format(ledger *book, const rdg_mesh *mesh)
{
    char format[sizeof FORMAT + 1] = "", program[64] = RDG_VERSION;
    int64_t version = mesh ? rdg_format_version(mesh) : 0;
    memcpy(format, FORMAT, sizeof FORMAT);
    copy_text(book, "format", sizeof format, format);
    if (strcmp(format, FORMAT) != 0)
        rdg_hdf_fail(book->set.hdf, "this HDF5 file is not a relaxdg checkpoint");
    copy_integer(book, "format_version", &version);
    if (version < 1 || version > RDG_FORMAT_VERSION)
        rdg_hdf_fail(book->set.hdf,
                     "its format version is %" PRId64 ", but relaxdg %s reads versions 1 to %d",
                     version, RDG_VERSION, RDG_FORMAT_VERSION);
    copy_text(book, "version", sizeof program, program);
}

static void copy_fingerprint(ledger *book, const rdg_fingerprint *fingerprint)
{
    for (int i = 0; i < fingerprint->count && rdg_hdf_ok(book->set.hdf); i++) {
        const rdg_trait *ours = &fingerprint->trait[i];
        double values[2] = {ours->projection, ours->norm};
        bool present = true;
        if (rdg_attribute_present(book->set, ours->name, &present))
            copy_reals(book, ours->name, 2, values);
        if (!present ||
            !rdg_traits_agree(ours, &(rdg_trait){.projection = values[0], .norm = values[1]}))
            rdg_hdf_fail(book->set.hdf,
                         "it belongs to a different problem: %s has changed since it was written",
                         ours->name);
    }
}

static void copy_march(ledger *book, rdg_checkpoint *checkpoint)
{
    rdg_solution *solution = &checkpoint->solution;
    rdg_bookmark *bookmark = &checkpoint->bookmark;
    copy_integer(book, "id", &checkpoint->march);
    copy_integer(book, "steps", &solution->run.steps);
    bool handed_over = solution->run.explicit_steps > 0;
    if (rdg_attribute_present(book->set, "explicit_steps", &handed_over))
        copy_integer(book, "explicit_steps", &solution->run.explicit_steps);
    copy_integer(book, "evaluations", &solution->run.evaluations);
    bool started_coarse = solution->run.coarse_evaluations > 0;
    if (rdg_attribute_present(book->set, "coarse_evaluations", &started_coarse))
        copy_reals(book, "coarse_evaluations", 1, &solution->run.coarse_evaluations);
    bool is_nonlinear = solution->run.updates > 0;
    if (rdg_attribute_present(book->set, "nonlinear_iterations", &is_nonlinear))
        copy_integer(book, "nonlinear_iterations", &solution->run.updates);
    copy_reals(book, "residual", 1, &solution->run.residual);
    copy_reals(book, "seconds", 1, &solution->run.seconds);
    copy_reals(book, "time_step", 1, &solution->run.time_step);
    copy_reals(book, "time", 1, &solution->run.time);
    copy_reals(book, "decay_rate", 1, &solution->run.decay_rate);
    copy_text(book, "method", sizeof solution->run.method, solution->run.method);
    copy_text(book, "note", sizeof solution->run.note, solution->run.note);
    copy_integer(book, "steps_in_window", &bookmark->steps_in_window);
    copy_integer(book, "shrinks", &bookmark->shrinks);
    copy_flag(book, "warned", &bookmark->warned);
    copy_flag(book, "evaluated_ahead", &bookmark->evaluated_ahead);
}

/* Its tolerance and kind follow from the settings. */
static void copy_monitor(ledger *book, rdg_monitor *monitor)
{
    copy_reals(book, "estimate", 1, &monitor->estimate);
    copy_reals(book, "decay_rate", 1, &monitor->decay_rate);
    copy_reals(book, "offset", 1, &monitor->offset);
    copy_integer(book, "windows", &monitor->windows);
    copy_reals(book, "energy", RDG_REMEMBERED_WINDOWS, monitor->energy);
    copy_reals(book, "least_energy", 1, &monitor->least_energy);
    copy_reals(book, "ratio", 1, &monitor->ratio);
    copy_reals(book, "last_change", 1, &monitor->last_change);
    copy_reals(book, "milestone", 2, monitor->milestone);
    copy_integer(book, "milestone_window", &monitor->milestone_window);
    copy_integer(book, "halving_windows", &monitor->halving_windows);
}

static void copy_checksum(rdg_attributes set, const char *name, const char *what, uint64_t actual)
{
    int64_t stored = 0;
    memcpy(&stored, &actual, sizeof stored);
    rdg_attribute_integer(set, name, &stored);
    if ((uint64_t)stored != actual)
        rdg_hdf_fail(set.hdf, "the file is damaged: the checksum of %s is wrong", what);
}

static void copy_members(rdg_attributes root, rdg_checkpoint *checkpoint)
{
    ledger book = {.set = root};
    copy_format(&book, checkpoint->mesh);
    enter(&book, root.object, "/problem");
    copy_fingerprint(&book, checkpoint->fingerprint);
    enter(&book, root.object, "/march");
    copy_march(&book, checkpoint);
    enter(&book, root.object, "/monitor");
    copy_monitor(&book, &checkpoint->bookmark.monitor);
    copy_checksum(root, "checksum", "its attributes", book.checksum);
}

/* ---- Arrays. ---- */

typedef struct checked {
    const rdg_checkpoint *checkpoint;
    uint64_t state[STATES], history;
} checked;

/* Collective. */
static checked check_arrays(const rdg_checkpoint *checkpoint)
{
    const rdg_solution *solution = &checkpoint->solution;
    checked sums = {.checkpoint = checkpoint};
    sums.history = rdg_checksum_reals(0, solution->history_length * RDG_HISTORY_COLUMNS,
                                      (const double *)solution->history);
    for (int k = 0; k < STATES; k++)
        sums.state[k] = rdg_checksum_fields(checkpoint->mesh, 1 + checkpoint->mesh->dimension,
                                            state_of(checkpoint, k));
    return sums;
}

static void copy_array_checksums(rdg_attributes root, const checked *sums)
{
    copy_checksum(root, "checksum_state", STATE_NAMES[0], sums->state[0]);
    copy_checksum(root, "checksum_earlier", STATE_NAMES[1], sums->state[1]);
    copy_checksum(root, "checksum_history", "/history", sums->history);
}

/* The shape of q, with phi as one more component in front. */
static rdg_shape state_shape(const rdg_mesh *mesh)
{
    const rdg_mesh_spec spec = rdg_summarise_mesh(mesh).spec;
    rdg_shape shape = rdg_nodal_shape(&spec, true);
    shape.size[0]++;
    return shape;
}

static int64_t outline(rdg_hdf *hdf, hid_t file, const void *context)
{
    const checked *sums = context;
    rdg_checkpoint copy = *sums->checkpoint;
    copy_members((rdg_attributes){hdf, file, true}, &copy);
    copy_array_checksums((rdg_attributes){hdf, file, true}, sums);
    const rdg_slab rows = rdg_slab_of_rows(0, copy.solution.history_length, RDG_HISTORY_COLUMNS);
    rdg_dataset_store(hdf, file, "/history", H5T_NATIVE_DOUBLE, rows.shape, copy.solution.history);
    int64_t bytes = 0;
    for (int k = 0; k < STATES; k++)
        bytes += rdg_dataset_declare(hdf, file, STATE_NAMES[k], H5T_NATIVE_DOUBLE,
                                     state_shape(copy.mesh));
    return bytes;
}

static void fill(rdg_hdf *hdf, hid_t file, const void *context)
{
    const rdg_checkpoint *checkpoint = ((const checked *)context)->checkpoint;
    const rdg_mesh *mesh = checkpoint->mesh;
    const int mark = hdf->held;
    for (int k = 0; k < STATES; k++) {
        rdg_nodal_array array = {.dataset = rdg_hdf_open(hdf, file, STATE_NAMES[k])};
        for (; array.component <= mesh->dimension; array.component++)
            rdg_nodal_array_write(hdf, &array, mesh,
                                  state_of(checkpoint, k) + array.component * mesh->field_size);
    }
    rdg_hdf_release(hdf, mark);
}

rdg_status rdg_checkpoint_write(const char *path, const rdg_checkpoint *checkpoint,
                                rdg_error *error)
{
    const checked sums = check_arrays(checkpoint);
    return rdg_new_file_write(&checkpoint->mesh->team, path, &(rdg_file_plan){outline, fill, &sums},
                              error);
}

static rdg_attributes read_members(rdg_hdf *hdf, const char *path, rdg_checkpoint *checkpoint)
{
    rdg_attributes root = {hdf, H5I_INVALID_HID, false};
    if (!rdg_hdf_recognise(hdf, path)) {
        rdg_hdf_fail(hdf, "it is not an HDF5 file, and so not a relaxdg checkpoint");
        return root;
    }
    root.object = rdg_hdf_open_to_read(hdf, path);
    copy_members(root, checkpoint);
    return root;
}

static void read_arrays(rdg_hdf *hdf, hid_t file, rdg_checkpoint *checkpoint)
{
    const rdg_mesh *mesh = checkpoint->mesh;
    for (int k = 0; k < STATES && rdg_hdf_ok(hdf); k++) {
        char name[64];
        (void)snprintf(name, sizeof name, "the file is damaged: %s", STATE_NAMES[k]);
        rdg_nodal_array array = {
            .dataset = rdg_dataset_expect(hdf, file, STATE_NAMES[k], state_shape(mesh)),
            .name = name};
        for (; array.component <= mesh->dimension; array.component++)
            rdg_nodal_array_read(hdf, &array, mesh,
                                 state_of(checkpoint, k) + array.component * mesh->field_size);
    }
    rdg_history_read(hdf, file, "/history", &checkpoint->solution);
}

rdg_status rdg_checkpoint_read(const char *path, rdg_checkpoint *checkpoint, rdg_error *error)
{
    const rdg_team *team = &checkpoint->mesh->team;
    char place[RDG_MESSAGE_SIZE / 2];
    (void)snprintf(place, sizeof place, "cannot resume from %s", path);
    rdg_hdf hdf;
    rdg_hdf_begin(&hdf, place, RDG_ERROR_INPUT, error);
    const rdg_attributes root = read_members(&hdf, path, checkpoint);
    read_arrays(&hdf, root.object, checkpoint);
    hdf.status = rdg_team_agree(team, hdf.status, error);
    if (rdg_hdf_ok(&hdf)) {
        const checked sums = check_arrays(checkpoint);
        copy_array_checksums(root, &sums);
    }
    return rdg_team_agree(team, rdg_hdf_end(&hdf), error);
}

int64_t rdg_checkpoint_steps(const char *path, const rdg_team *team,
                             const rdg_fingerprint *fingerprint)
{
    int64_t steps = -1;
    if (team->rank == 0) {
        rdg_checkpoint found = {.fingerprint = fingerprint};
        rdg_hdf hdf;
        rdg_hdf_begin(&hdf, path, RDG_ERROR_INPUT, NULL);
        read_members(&hdf, path, &found);
        steps = rdg_hdf_end(&hdf) == RDG_OK ? found.solution.run.steps : -1;
    }
    rdg_team_broadcast(team, &steps, sizeof steps);
    return steps;
}
