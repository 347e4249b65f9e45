#include "store/output.h"
#include "support/planned_sweep.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

typedef struct {
    char directory[PATH_MAX];
    char path[PATH_MAX + 16];
    Results saved;
} Fixture;

/* Gives every field its own value, and the metrics to some rows only. */
static void fill(Row *row, uint64_t frames)
{
    row->tally = (Tally){.frames = frames,
                         .bits = 3000 * frames,
                         .bit_errors = 7 * frames,
                         .frame_errors = frames / 2,
                         .squares = {{0, 0, 100 * frames + 1, 1}},
                         .cubes = {{0, 0, 2000 * frames + 1, 2}},
                         .has_channel_error = frames % 2,
                         .seconds = (double)frames / 3};
    row->status = (Status)(frames % STATUS_COUNT);
    if (frames % 2 == 0)
        return;
    sum_add_real(&row->tally.channel_squared_error, 1e-25 * (double)frames);
    row->evm = (EvmTally){frames - 1, {{1, 2, frames, 0}}};
    row->papr = calloc(1, sizeof(PaprHistogram));
    require(row->papr, NULL);
    row->papr->frames = row->papr->counts[frames % PAPR_BINS] = frames - 2;
}

static Rows filled_rows(const char *grid, const char *seed, uint64_t first_frames)
{
    PlannedSweep plan = planned_sweep("[grid]\n%s\n[run]\nseed = %s", grid, seed);
    Rows rows = plan.rows;
    plan.rows = (Rows){0};
    planned_sweep_free(&plan);
    for (size_t i = 0; i < rows.count; i++)
        fill(&rows.items[i], first_frames + i);
    return rows;
}

static void assert_same_rows(const Rows *a, const Rows *b)
{
    assert_int_equal(a->count, b->count);
    for (size_t i = 0; i < a->count; i++) {
        const Row *x = &a->items[i];
        const Row *y = &b->items[i];
        assert_true(row_compare(x, y) == 0 && x->revision == y->revision && x->status == y->status);
        assert_memory_equal(&x->tally, &y->tally, offsetof(Tally, has_channel_error));
        assert_int_equal(x->tally.has_channel_error, y->tally.has_channel_error);
        assert_true(x->tally.seconds == y->tally.seconds);
        assert_memory_equal(&x->evm, &y->evm, sizeof x->evm);
        assert_int_equal(!x->papr, !y->papr);
        if (x->papr)
            assert_memory_equal(x->papr, y->papr, sizeof *x->papr);
    }
}

static int save_a_file(void **state)
{
    Fixture *fixture = calloc(1, sizeof *fixture);
    require(fixture, NULL);
    *state = fixture;
    const char *temporary = getenv("TMPDIR");
    snprintf(fixture->directory, PATH_MAX, "%s/clipsweep-XXXXXX", temporary ? temporary : "/tmp");
    assert_non_null(mkdtemp(fixture->directory));
    snprintf(fixture->path, sizeof fixture->path, "%s/a.h5", fixture->directory);

    Output output;
    Error error;
    require(output_open(&output, fixture->path, false, &fixture->saved, &error), &error);
    fixture->saved.rows = filled_rows("receivers = none\ncr = 1.4, inf\nchannel = awgn, tdl-a",
                                      "18446744073709551615", 1001);
    fixture->saved.sweep_text = strdup("# \xc2\xb5s\n");
    require(output_save(&output, &fixture->saved, &error), &error);
    output_close(&output);
    return 0;
}

/* Fails if anything but the file was left behind. */
static int remove_the_file(void **state)
{
    Fixture *fixture = *state;
    int status = unlink(fixture->path) != 0 || rmdir(fixture->directory) != 0;
    results_free(&fixture->saved);
    free(fixture);
    return status;
}

static void a_file_gives_back_what_was_saved(void **state)
{
    Fixture *fixture = *state;
    Results read;
    Error error;
    require(results_read(&read, fixture->path, &error), &error);
    assert_same_rows(&read.rows, &fixture->saved.rows);
    assert_string_equal(read.sweep_text, fixture->saved.sweep_text);
    results_free(&read);
}

/* HDF5 1.10 leaks an object header whose checksum fails, which LeakSanitizer is told to overlook.
 */
const char *__lsan_default_suppressions(void) __attribute__((visibility("default")));
const char *__lsan_default_suppressions(void)
{
    return "leak:libhdf5";
}

static void flip(int file, off_t offset)
{
    unsigned char byte = 0;
    assert_int_equal(pread(file, &byte, 1, offset), 1);
    byte ^= 1U << (offset % 8);
    assert_int_equal(pwrite(file, &byte, 1, offset), 1);
}

/* Some bytes of an HDF5 file are padding, so not every flip can be noticed. */
static void a_flipped_bit_never_changes_a_row_unnoticed(void **state)
{
    Fixture *fixture = *state;
    int file = open(fixture->path, O_RDWR);
    off_t size = lseek(file, 0, SEEK_END);
    int refused = 0;
    int tried = 0;
    for (off_t offset = 0; offset < size; offset += 61, tried++) {
        flip(file, offset);
        Results read;
        Error error;
        if (results_read(&read, fixture->path, &error))
            assert_same_rows(&read.rows, &fixture->saved.rows);
        else
            refused++;
        results_free(&read);
        flip(file, offset);
    }
    close(file);
    assert_in_range(refused, tried / 2, tried);
}

static void a_file_cut_short_is_refused(void **state)
{
    Fixture *fixture = *state;
    struct stat status;
    assert_int_equal(stat(fixture->path, &status), 0);
    for (off_t size = status.st_size - 1; size > 8; size = size * 2 / 3) {
        assert_int_equal(truncate(fixture->path, size), 0);
        Results read;
        Error error;
        assert_false(results_read(&read, fixture->path, &error));
        assert_non_null(strstr(error.text, "is damaged"));
    }
}

static void a_join_keeps_the_longer_prefix_of_each_part(void **state)
{
    (void)state;
    for (int longer_first = 0; longer_first < 2; longer_first++) {
        /* Only odd counts have metrics. */
        Rows a = filled_rows("receivers = none", "1", longer_first ? 200 : 101);
        Rows b = filled_rows("receivers = none\nebn0_db = 27, 30", "1", longer_first ? 101 : 200);
        Error error;
        require(rows_join(&a, &b, &error), &error);
        assert_int_equal(a.count, 2);
        assert_int_equal(a.items[0].tally.bit_errors, 7 * 200);
        assert_int_equal(a.items[0].evm.frames, 100);
        assert_int_equal(row_papr_frames(&a.items[0]), 99);
        rows_free(&a);
    }
}

static void seeds_pool_and_the_least_complete_status_wins(void **state)
{
    (void)state;
    Rows rows = filled_rows("receivers = none, cancel", "1", 11);
    Rows more = filled_rows("receivers = none, cancel", "2", 13);
    Error error;
    require(rows_join(&rows, &more, &error), &error);
    Pool pool;
    size_t next = 0;
    assert_true(rows_next_pool(&rows, &next, &pool));
    assert_string_equal(pool.total.receiver, "cancel");
    assert_int_equal(pool.total.tally.frames, 11 + 13);
    assert_int_equal(row_papr_frames(&pool.total), 9 + 11);
    assert_int_equal(pool.total.status, STATUS_MAX_FRAMES);
    assert_true(rows_next_pool(&rows, &next, &pool));
    assert_null(pool.total.papr);
    assert_false(rows_next_pool(&rows, &next, &pool));
    rows_free(&rows);
}

static void revisions_conflict_at_any_point_unless_the_old_rows_are_empty(void **state)
{
    (void)state;
    Rows old = filled_rows("receivers = none\ncr = 2", "1", 10);
    Rows new = filled_rows("receivers = none, cancel", "2", 10);
    assert_null(rows_conflict(&old, &new));
    old.items[0].revision++;
    assert_string_equal(rows_conflict(&old, &new), "none");

    old.items[0].tally = (Tally){0};
    assert_null(rows_conflict(&old, &new));
    Error error;
    require(rows_join(&old, &new, &error), &error);
    assert_int_equal(old.count, 2);
    rows_free(&old);
}

#define WITH_A_FILE(test) cmocka_unit_test_setup_teardown(test, save_a_file, remove_the_file)

int main(void)
{
    const struct CMUnitTest tests[] = {
        WITH_A_FILE(a_file_gives_back_what_was_saved),
        WITH_A_FILE(a_flipped_bit_never_changes_a_row_unnoticed),
        WITH_A_FILE(a_file_cut_short_is_refused),
        cmocka_unit_test(a_join_keeps_the_longer_prefix_of_each_part),
        cmocka_unit_test(seeds_pool_and_the_least_complete_status_wins),
        cmocka_unit_test(revisions_conflict_at_any_point_unless_the_old_rows_are_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
