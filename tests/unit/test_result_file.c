/* Results come back from a file as they went in, and a failed write does no harm. */
#include "scratch.h"

#include "io/atomic/new_file.h"
#include "io/hdf5/dataset.h"
#include "io/result/result.h"
#include "mesh/box/view.h"
#include "mesh/field.h"

#include <fcntl.h>
#include <glob.h>
#include <math.h>
#include <sys/resource.h>
#include <sys/stat.h>

static rdg_error error;

#define OK(call) assert_string_equal((call) == RDG_OK ? "" : error.message, "")

typedef struct sample {
    rdg_mesh *mesh;
    rdg_operator *op;
    rdg_problem *problem;
    rdg_solution *solution;
    rdg_result_contents contents;
} sample;

static int draw(int most)
{
    static unsigned short seed[3] = {2, 7, 1};
    return 1 + (int)(nrand48(seed) % most);
}

/* Tells apart the nodes that coincide on an edge, and is the same in any part of the mesh. */
static double label(const rdg_mesh *mesh, int64_t element, int node, int field)
{
    int64_t position[RDG_AXES];
    rdg_element_position(mesh, element, position);
    double value = 0;
    for (int axis = 0; axis < mesh->dimension; axis++)
        value = 64 * value + mesh->box->axis[axis].edges[position[axis]];
    return 4096 * (4 * value + field) + node;
}

static double *field_of(const rdg_solution *solution, int field)
{
    return field == 0 ? solution->phi : solution->q[field - 1];
}

/* A mesh with edges at 0, 1, 2, ..., periodic in x. */
static sample create_sample(rdg_mesh_spec spec)
{
    static double edges[10000];
    for (int i = 0; i < 10000; i++)
        edges[i] = i;
    spec.periodic[0] = true;
    rdg_boundary_spec sides[RDG_SIDES] = {0};
    rdg_problem_spec data = {
        .boundary = sides, .diffusivity.constant = 3, .penalty = 0.5, .length = 0.25};
    for (int side = 0; side < 2 * spec.dimension; side++) {
        spec.edges[side / 2] = edges;
        sides[side].condition = side < 2 ? RDG_JOINED : RDG_DIRICHLET;
    }
    sample made = {0};
    const rdg_team team = rdg_team_alone(1);
    OK(rdg_mesh_create(&spec, &team, &made.mesh, &error));
    OK(rdg_operator_create(made.mesh, &data, &made.op, &error));
    OK(rdg_problem_create(made.op, &data, &made.problem, &error));
    OK(rdg_solution_create(made.mesh, &made.solution, &error));
    for (int field = 0; field <= spec.dimension; field++)
        for (int64_t element = 0; element < made.mesh->elements; element++)
            for (int node = 0; node < made.mesh->element_nodes; node++)
                field_of(made.solution, field)[rdg_field_index(made.mesh, element, node)] =
                    label(made.mesh, element, node, field);
    made.contents = (rdg_result_contents){.problem = made.problem, .solution = {made.solution}};
    return made;
}

static sample small_sample(void)
{
    return create_sample((rdg_mesh_spec){.dimension = 2, .degree = 2, .elements = {6, 5, 1}});
}

static void destroy_sample(sample *made)
{
    rdg_solution_destroy(&made->solution);
    rdg_problem_destroy(&made->problem);
    rdg_operator_destroy(&made->op);
    rdg_mesh_destroy(&made->mesh);
}

/* Loads out.hdf, and checks every value. */
static sample load(const rdg_bounds *region)
{
    rdg_result_file *file = NULL;
    sample found = {0};
    const rdg_team team = rdg_team_alone(1);
    OK(rdg_result_file_open("out.hdf", &file, &error));
    OK(rdg_result_file_load(file, RDG_RELAXATION, region, &team, &found.mesh, &found.solution,
                            &error));
    rdg_result_file_close(&file);
    assert_null(file);
    int64_t wrong = 0;
    for (int field = 0; field <= found.mesh->dimension; field++)
        for (int64_t element = 0; element < found.mesh->elements; element++)
            for (int node = 0; node < found.mesh->element_nodes; node++)
                wrong +=
                    field_of(found.solution, field)[rdg_field_index(found.mesh, element, node)] !=
                    label(found.mesh, element, node, field);
    assert_int_equal(wrong, 0);
    return found;
}

static void check_round_trip(rdg_mesh_spec spec, rdg_view view)
{
    sample made = create_sample(spec);
    made.contents.view = view;
    OK(rdg_result_write("out.hdf", &made.contents, &error));
    sample found = load(NULL);
    assert_int_equal(found.mesh->total_nodes, made.mesh->total_nodes);
    for (int axis = 0; axis < spec.dimension; axis++)
        assert_int_equal(found.mesh->box->axis[axis].periodic, axis == 0);
    destroy_sample(&found);
    destroy_sample(&made);
    assert_int_equal(remove("out.hdf"), 0);
}

static void fields_survive_on_random_meshes(void **state)
{
    (void)state;
    for (int trial = 0; trial < 30; trial++) {
        rdg_mesh_spec spec = {.dimension = draw(3), .degree = draw(5), .elements = {1, 1, 1}};
        spec.isa = trial % 2 ? RDG_ISA_BASELINE : RDG_ISA_BEST;
        for (int axis = 0; axis < spec.dimension; axis++)
            spec.elements[axis] = draw(7);
        check_round_trip(spec, (rdg_view)(trial % 3));
    }
}

static void fields_survive_in_many_parts(void **state)
{
    (void)state;
    const rdg_mesh_spec large[] = {{.dimension = 1, .degree = 15, .elements = {9001, 1, 1}},
                                   {.dimension = 2, .degree = 15, .elements = {43, 13, 1}},
                                   {.dimension = 3, .degree = 11, .elements = {3, 2, 15}}};
    for (int i = 0; i < 3; i++) {
        rdg_mesh_spec spec = large[i];
        spec.isa = RDG_ISA_BASELINE;
        check_round_trip(spec, RDG_VIEW_NONE);
    }
}

static void summary_survives(void **state)
{
    (void)state;
    sample made = small_sample();
    made.solution->run.outcome = RDG_MAX_STEPS;
    made.solution->run.steps = INT64_C(1) << 40;
    made.solution->run.residual = INFINITY;
    (void)snprintf(made.solution->run.method, sizeof made.solution->run.method, "tuned");
    rdg_solution_note(made.solution, "100%% \xC3\xA9");
    OK(rdg_solution_record(made.solution, (rdg_history_row){4, 5, 6}, &error));
    made.contents.config = "mesh: %s \xCF\x86\n";
    made.contents.measures[RDG_RELAXATION] = (rdg_result_measures){
        .has_q_error = true, .q_error = {1, 2}, .figures.flux = (double[]){NAN, NAN, NAN, -7}};
    OK(rdg_result_write("out.hdf", &made.contents, &error));

    rdg_result_file *file = NULL;
    OK(rdg_result_file_open("out.hdf", &file, &error));
    const rdg_result_summary *summary = rdg_result_file_summary(file);
    const rdg_result_run *run = &summary->run[RDG_RELAXATION];
    assert_string_equal(summary->config, made.contents.config);
    assert_string_equal(summary->program_version, RDG_VERSION);
    assert_true(summary->mesh.nodes == 270 && summary->length == 0.25 && !summary->singular);
    assert_true(summary->solution == RDG_RELAXATION && !summary->run[RDG_ELLIPTIC].present);
    assert_true(run->record.outcome == RDG_MAX_STEPS &&
                run->record.steps == made.solution->run.steps);
    assert_true(isinf(run->record.residual) && !summary->difference.present);
    assert_string_equal(run->record.method, "tuned");
    assert_string_equal(run->record.note, made.solution->run.note);
    assert_true(!run->measures.has_phi_error && run->measures.q_error[1] == 2);
    assert_true(isnan(run->measures.figures.flux[2]) && run->measures.figures.flux[3] == -7);
    rdg_result_file_close(&file);

    sample found = load(NULL);
    assert_true(found.solution->history_length == 1 && found.solution->history[0].time == 5);
    assert_int_equal(found.solution->run.outcome, RDG_MAX_STEPS);
    destroy_sample(&found);
    destroy_sample(&made);
}

static void a_region_gets_the_elements_that_touch_it(void **state)
{
    (void)state;
    const struct {
        rdg_bounds region;
        int first[2], count[2];
    } cases[] = {{{{2.5, 1.5}, {2.5, 1.5}}, {2, 1}, {1, 1}},
                 {{{3, 0}, {3, 2}}, {2, 0}, {2, 3}},
                 {{{0, 5}, {0, 5}}, {0, 4}, {1, 1}}, /* the end of the periodic axis */
                 {{{0, 5}, {6, 5}}, {0, 4}, {6, 1}},
                 {{{1.5, 9}, {4.5, 9}}, {1, 4}, {4, 1}}};
    sample made = small_sample();
    OK(rdg_result_write("out.hdf", &made.contents, &error));
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        sample found = load(&cases[i].region);
        for (int axis = 0; axis < 2; axis++) {
            assert_true(found.mesh->box->axis[axis].edges[0] == cases[i].first[axis]);
            assert_int_equal(found.mesh->box->axis[axis].elements, cases[i].count[axis]);
        }
        assert_int_equal(found.mesh->box->axis[0].periodic, cases[i].count[0] == 6);
        destroy_sample(&found);
    }
    destroy_sample(&made);
}

static void assert_only_the_result_is_left(void)
{
    glob_t entries;
    assert_int_equal(glob("*", 0, NULL, &entries), 0);
    assert_int_equal(entries.gl_pathc, 1);
    globfree(&entries);
    sample found = load(NULL);
    destroy_sample(&found);
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
}

static void limit_file_size(rlim_t bytes)
{
    struct rlimit limit;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

/* SIGXFSZ would end this test if the space claimed were ever less than the space used. */
static void every_file_size_limit_fails_cleanly_or_succeeds(void **state)
{
    (void)state;
    sample made = small_sample();
    OK(rdg_result_write("out.hdf", &made.contents, &error));
    struct stat file;
    assert_int_equal(stat("out.hdf", &file), 0);
    rdg_status status = RDG_ERROR_IO;
    for (off_t bytes = 0; status != RDG_OK; bytes += 1000) {
        assert_true(bytes < file.st_size + 8000);
        limit_file_size((rlim_t)bytes);
        status = rdg_result_write("out.hdf", &made.contents, &error);
        limit_file_size(RLIM_INFINITY);
        assert_true(status == RDG_ERROR_IO || bytes >= file.st_size);
        assert_string_equal(error.message, "cannot write out.hdf: File too large");
        assert_only_the_result_is_left();
    }
    destroy_sample(&made);
}

static int64_t outline_list(rdg_hdf *hdf, hid_t file, const void *context)
{
    (void)context;
    return rdg_dataset_declare(hdf, file, "list", H5T_NATIVE_DOUBLE, (rdg_shape){1, {1}});
}

/* Makes HDF5's own descriptor fail, after the space has been claimed. */
static void fill_on_a_failing_disk(rdg_hdf *hdf, hid_t file, const void *before_the_write)
{
    void *descriptor = NULL;
    char name[PATH_MAX];
    assert_true(H5Fget_name(file, name, sizeof name) > 0);
    const int read_only = open(name, O_RDONLY);
    assert_true(H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor) >= 0);
    const hid_t list = rdg_hdf_open(hdf, file, "list");
    if (!*(const bool *)before_the_write)
        rdg_dataset_write(hdf, list, rdg_slab_of_rows(0, 1, 1), H5T_NATIVE_DOUBLE, &(double){1});
    assert_true(dup2(read_only, *(int *)descriptor) >= 0 && close(read_only) == 0);
    if (*(const bool *)before_the_write)
        rdg_dataset_write(hdf, list, rdg_slab_of_rows(0, 1, 1), H5T_NATIVE_DOUBLE, &(double){1});
}

/* If HDF5 were left with a file that it cannot close, this program would crash as it exits. */
static void a_disk_that_fails_midway_does_no_harm(void **state)
{
    (void)state;
    sample made = small_sample();
    OK(rdg_result_write("out.hdf", &made.contents, &error));
    for (int i = 0; i < 2; i++) {
        const rdg_file_plan plan = {outline_list, fill_on_a_failing_disk, &(bool){i}};
        const rdg_team alone = rdg_team_alone(1);
        assert_int_equal(rdg_new_file_write(&alone, "out.hdf", &plan, &error), RDG_ERROR_IO);
        assert_string_equal(error.message, "cannot write out.hdf: writing: Bad file descriptor");
        assert_only_the_result_is_left();
    }
    destroy_sample(&made);
}

static herr_t count_call(hid_t stack, void *calls)
{
    (void)stack;
    ++*(int *)calls;
    return 0;
}

static void the_hosts_error_handler_is_kept_and_not_called(void **state)
{
    (void)state;
    static int calls;
    assert_true(H5Eset_auto2(H5E_DEFAULT, count_call, &calls) >= 0);
    sample made = small_sample();
    OK(rdg_result_write("out.hdf", &made.contents, &error));
    assert_int_equal(truncate("out.hdf", 3000), 0);
    rdg_result_file *file = NULL;
    assert_int_equal(rdg_result_file_open("out.hdf", &file, &error), RDG_ERROR_INPUT);
    assert_message(&error, "truncated");
    assert_int_equal(calls, 0);
    assert_true(H5Fclose(H5I_INVALID_HID) < 0);
    assert_int_equal(calls, 1);
    destroy_sample(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(fields_survive_on_random_meshes),
        SCRATCH_TEST(fields_survive_in_many_parts),
        SCRATCH_TEST(summary_survives),
        SCRATCH_TEST(a_region_gets_the_elements_that_touch_it),
        SCRATCH_TEST(every_file_size_limit_fails_cleanly_or_succeeds),
        SCRATCH_TEST(a_disk_that_fails_midway_does_no_harm),
        SCRATCH_TEST(the_hosts_error_handler_is_kept_and_not_called)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
