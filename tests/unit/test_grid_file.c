/* Windows of data files, and the text tables that are taken and refused. */
#include "scratch.h"

#include "io/data/byte_stream.h"
#include "io/data/grid_file.h"

#include <fcntl.h>
#include <hdf5.h>
#include <locale.h>
#include <spawn.h>
#include <sys/wait.h>
#include <zlib.h>

enum {
    NX = 5,
    NY = 4,
    NZ = 3
};

typedef struct grid {
    int64_t size[RDG_AXES];
    double *values;
} grid;

static rdg_warnings warnings;

/* Opens a table, and reads all of it. */
static rdg_status parse(const char *text, int dimension, grid *table, rdg_error *failure)
{
    write_text("t", text);
    const rdg_grid_spec spec = {"t", NULL, RDG_DATUM_CELLS, dimension, .origin = "source"};
    rdg_grid_file *file = NULL;
    *table = (grid){0};
    rdg_status status = rdg_grid_file_open(&spec, &warnings, &file, failure);
    if (status == RDG_OK) {
        const rdg_datum datum = rdg_grid_file_datum(file);
        memcpy(table->size, datum.grid_size, sizeof table->size);
        table->values = calloc(table->size[0] * table->size[1] * table->size[2], sizeof(double));
        status =
            datum.read(datum.context, (int64_t[]){0, 0, 0}, table->size, table->values, failure);
    }
    rdg_grid_file_close(&file);
    return status;
}

static rdg_error error;

static void check_every_window(const char *path)
{
    const rdg_grid_spec spec = {path, NULL, RDG_DATUM_CELLS, 3, .origin = "source"};
    rdg_grid_file *file = NULL;
    assert_int_equal(rdg_grid_file_open(&spec, &warnings, &file, &error), RDG_OK);
    const rdg_datum datum = rdg_grid_file_datum(file);
    assert_memory_equal(datum.grid_size, ((int64_t[]){NX, NY, NZ}), sizeof datum.grid_size);
    for (int low = 0; low < NX * NY * NZ; low++)
        for (int high = low; high < NX * NY * NZ; high++) {
            const int64_t first[] = {low % NX, low / NX % NY, low / NX / NY};
            const int64_t count[] = {high % NX - first[0] + 1, high / NX % NY - first[1] + 1,
                                     high / NX / NY - first[2] + 1};
            if (count[0] < 1 || count[1] < 1)
                continue;
            double values[NX * NY * NZ];
            assert_int_equal(datum.read(datum.context, first, count, values, &error), RDG_OK);
            for (int64_t i = 0; i < count[0] * count[1] * count[2]; i++) {
                const int64_t row = i / count[0];
                assert_int_equal(values[i], low + i % count[0] +
                                                NX * (row % count[1] + NY * (row / count[1])));
            }
        }
    rdg_grid_file_close(&file);
    assert_null(file);
}

static void windows_of_a_dataset(void **state)
{
    (void)state;
    int values[NX * NY * NZ];
    for (int i = 0; i < NX * NY * NZ; i++)
        values[i] = i;
    const hid_t file = H5Fcreate("grid.h5", H5F_ACC_EXCL, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = H5Screate_simple(3, (hsize_t[]){NZ, NY, NX}, NULL);
    const hid_t dataset =
        H5Dcreate2(file, "f", H5T_STD_I16BE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    assert_true(H5Dwrite(dataset, H5T_NATIVE_INT, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
    assert_true(H5Dclose(dataset) >= 0 && H5Sclose(space) >= 0 && H5Fclose(file) >= 0);
    check_every_window("grid.h5");
    assert_int_equal(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 0);
}

static void windows_of_a_table(void **state)
{
    (void)state;
    char text[512] = "";
    for (int i = 1; i <= NX * NY * NZ; i++)
        (void)snprintf(text + strlen(text), sizeof text - strlen(text), "%d%s%s", i - 1,
                       i % NX ? " " : "\n", i % (NX * NY) ? "" : "\n");
    write_text("grid.txt", text);
    check_every_window("grid.txt");
}

static void spellings_of_one_table(void **state)
{
    (void)state;
    const char *const texts[] = {"1 2.5 -3\n4 0.005 6\n", "\xEF\xBB\xBF+1\t2.5\t-3.\r\n4\t5e-3\t6",
                                 "# title\n\n  1, 2.5 ,-3 # row\n# between\n4,.005,6\n\n\n",
                                 "1 25D-1 -3\r4 5d-3 6\r", "1 2.5 -3\n\n4 5E-3 6\n"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        grid table;
        assert_int_equal(parse(texts[i], 2, &table, &error), RDG_OK);
        assert_memory_equal(table.size, ((int64_t[]){3, 2, 1}), sizeof table.size);
        assert_memory_equal(table.values, ((double[]){1, 2.5, -3, 4, 0.005, 6}),
                            6 * sizeof(double));
        free(table.values);
    }
}

/* Few machines have a locale with a decimal comma installed, so the test compiles its own. */
static void compile_comma_locale(void)
{
    write_text("charmap", "");
    write_text("source", "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \"\"\ngrouping -1\n"
                         "END LC_NUMERIC\n");
    char *const words[] = {"localedef", "-c", "-f", "./charmap", "-i", "./source", "./comma", NULL};
    posix_spawn_file_actions_t quiet;
    pid_t child = 0;
    assert_int_equal(posix_spawn_file_actions_init(&quiet), 0);
    assert_int_equal(
        posix_spawn_file_actions_addopen(&quiet, STDERR_FILENO, "log", O_WRONLY | O_CREAT, 0600),
        0);
    assert_int_equal(posix_spawnp(&child, words[0], &quiet, NULL, words, (char *[]){NULL}), 0);
    assert_int_equal(waitpid(child, NULL, 0), child);
    posix_spawn_file_actions_destroy(&quiet);
}

static void the_hosts_locale_is_ignored_and_kept(void **state)
{
    compile_comma_locale();
    assert_int_equal(setenv("LOCPATH", *state, 1), 0);
    assert_non_null(setlocale(LC_NUMERIC, "comma"));
    spellings_of_one_table(state);
    assert_true(strtod("0,5", NULL) == 0.5);
    assert_non_null(setlocale(LC_NUMERIC, "C"));
}

static void faulty_tables_are_refused_with_their_line(void **state)
{
    (void)state;
    const struct {
        int dimension;
        const char *text, *message;
    } cases[] = {{2, "1 2\r\n# c\r\n3", "t:3: this row has 1 values, but the row in line 1 has 2"},
                 {2, "1 2\n3 nan\n", "t:2: value 2, 'nan', is not a finite number"},
                 {2, "1 1e999\n3 4\n", "t:1: value 2, '1e999', is not a finite number"},
                 {2, "1 2\n3 4e", "t:2: value 2, '4e', is not a number"},
                 {2, "1 2\n0x1d 4", "t:2: value 1, '0x1d', is not a number"},
                 {2, "1,5 2,5\n3,5 4,5\n", "t:1: value 2, '5 2', is not a number"},
                 {2, "1,,2\n3,4,5\n", "t:1: value 2 is missing"},
                 {2, "1,2\n3,", "t:2: value 2 is missing"},
                 {2, "# nothing\n", "t: the table has no numbers"},
                 {1, "1 2\n3 4\n", "t:1: the table has 2 rows of 2 values, the wrong rank"},
                 {2, "1\n2\n3\n4\n", "t:1: the table has 4 rows of 1 values, the wrong rank"},
                 {2, "1 2\n3 4\n\n5 6\n7 8\n", "t:4: blank lines cut the table into 2 equal"},
                 {3, "1 2\n3 4\n", "t:2: the table ends after one block"},
                 {3, "1 2\n3 4\n\n5 6\n", "t:4: the block that ends here differs"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        grid table;
        assert_int_equal(parse(cases[i].text, cases[i].dimension, &table, &error), RDG_ERROR_INPUT);
        assert_message(&error, cases[i].message);
        free(table.values);
    }
}

/* Random text of digits and separators is refused, or its shape holds all its numbers. */
static void no_number_is_dropped(void **state)
{
    (void)state;
    static const char *const pieces[] = {"1 ", "1 ", "1\n", "1\n", "\n", ",", "#\n", "\r"};
    unsigned short seed[3] = {3, 1, 4};
    int accepted = 0;
    for (int trial = 0; trial < 20000; trial++) {
        char text[64] = "";
        int numbers = 0;
        for (long left = nrand48(seed) % 10; left > 0; left--) {
            const char *piece = pieces[nrand48(seed) % 8];
            memcpy(text + strlen(text), piece, strlen(piece) + 1);
            numbers += piece[0] == '1';
        }
        grid table;
        if (parse(text, 1 + trial % 3, &table, NULL) == RDG_OK) {
            assert_int_equal(table.size[0] * table.size[1] * table.size[2], numbers);
            accepted++;
        }
        free(table.values);
    }
    assert_true(accepted > 1000);
}

static void the_size_after_decompression_is_limited(void **state)
{
    (void)state;
    static char bytes[4096];
    gzFile packed = gzopen("zeros.gz", "wb");
    assert_int_equal(gzwrite(packed, bytes, sizeof bytes), sizeof bytes);
    assert_int_equal(gzclose(packed), Z_OK);
    rdg_byte_stream stream;
    size_t got = 0;
    assert_int_equal(rdg_bytes_open(&stream, "zeros.gz", "t", &error), RDG_OK);
    stream.limit = 3000;
    assert_int_equal(rdg_bytes_read(&stream, bytes, 3000, &got, &error), RDG_OK);
    assert_int_equal(rdg_bytes_read(&stream, bytes, 1, &got, &error), RDG_ERROR_INPUT);
    assert_message(&error, "may hold at most");
    rdg_bytes_close(&stream);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SCRATCH_TEST(windows_of_a_dataset),
                                       SCRATCH_TEST(windows_of_a_table),
                                       SCRATCH_TEST(spellings_of_one_table),
                                       SCRATCH_TEST(the_hosts_locale_is_ignored_and_kept),
                                       SCRATCH_TEST(faulty_tables_are_refused_with_their_line),
                                       SCRATCH_TEST(no_number_is_dropped),
                                       SCRATCH_TEST(the_size_after_decompression_is_limited)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
