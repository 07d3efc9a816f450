/* Calibrations that are compressed. */
#include <stdio.h>
#include <unistd.h>

#include <zlib.h>

#include "tests/support/import_fixture.h"

static void put_packed(const char *path, const char *text, int repeats) {
    gzFile file = gzopen(path, "wb1");
    ck_assert(file);
    while (repeats--)
        gzputs(file, text);
    ck_assert_int_eq(gzclose(file), Z_OK);
}

START_TEST(a_packed_calibration_is_read_whole_or_not_at_all) {
    put_packed("c.json.gz", "{\"K\": [300, 0, 320,\r\n0, 310, 240, 0, 0, 1]}", 1);
    ck_assert(calibration_detect("c.json.gz"));
    import_files((ImportOptions){0}, "c.json.gz", NULL);
    assert_sees(0, 0, PROBE, 500, 116, 1);
    ck_assert_int_eq(truncate("c.json.gz", 30), 0);
    ck_assert(!import_files((ImportOptions){0}, "c.json.gz", NULL));
    ck_assert_mentions(heard.error, "cut short");
}
END_TEST

START_TEST(a_file_may_not_unpack_without_end) {
    char line[1025];
    snprintf(line, sizeof line, "%1024s", "\n");
    put_packed("c.yml.gz", line, (32 << 10) + 1);
    ck_assert(!import_files((ImportOptions){0}, "c.yml.gz", NULL));
    ck_assert_mentions(heard.error, "past the limit");
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("gzip text");
    TCase *tests = text_fixture_case(suite, "gzip");
    tcase_add_test(tests, a_packed_calibration_is_read_whole_or_not_at_all);
    tcase_add_test(tests, a_file_may_not_unpack_without_end);
    return suite;
}
