/* Encodings, numbers, tables and trajectories. */
#include <math.h>
#include <stdlib.h>

#include <libavutil/mem.h>

#include "libio/file/paths.h"
#include "libio/rig/pose_file.h"
#include "libio/rig/pose_math.h"
#include "libio/text/text_file.h"
#include "libio/text/timestamp_file.h"
#include "tests/support/text_fixture.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define BYTES(literal)                                                                             \
    { literal, sizeof(literal) - 1 }

typedef struct FileBytes {
    const char *data;
    size_t size;
} FileBytes;

/* "x", an e with an accent, a line's end, and a character beyond 16 bits. */
static const FileBytes encodings[] = {
    BYTES("x\xC3\xA9\n\xF0\x9F\x8E\xA5"),
    BYTES("\xEF\xBB\xBFx\xC3\xA9\r\n\xF0\x9F\x8E\xA5\x1A"),
    BYTES("x\xC3\xA9\r\xF0\x9F\x8E\xA5"),
    BYTES("\xFF\xFEx\0\xE9\0\r\0\n\0\x3C\xD8\xA5\xDF"),
    BYTES("\xFE\xFF\0x\0\xE9\0\n\xD8\x3C\xDF\xA5"),
    BYTES("x\0\xE9\0\n\0\x3C\xD8\xA5\xDF"),
    BYTES("\0x\0\xE9\0\n\xD8\x3C\xDF\xA5"),
    BYTES("\xFF\xFE\0\0x\0\0\0\xE9\0\0\0\n\0\0\0\xA5\xF3\x01\0"),
};

START_TEST(encodings_give_the_same_text) {
    put_bytes("a.txt", encodings[_i].data, encodings[_i].size);
    char *text = text_read("a.txt", &heard);
    ck_assert_pstr_eq(text, encodings[0].data);
    free(text);
}
END_TEST

static const FileBytes not_text[] = {BYTES("ab\nc\0d"), BYTES("\xFF\xFE\n\0\x3C\xD8x\0"),
                                     BYTES("\xFF\xFE\n\0x")};

START_TEST(what_is_not_text_is_refused_with_its_line) {
    put_bytes("a.txt", not_text[_i].data, not_text[_i].size);
    ck_assert_ptr_null(text_read("a.txt", &heard));
    ck_assert_mentions(heard.error, "a.txt:2: this is not text");
}
END_TEST

START_TEST(numbers_read_back_exactly) {
    static const double values[] = {0, 0.1, -1120.6, 1 / 3.0, 1305031229.528748, 5e-324, 1.7e308};
    for (int i = 0; i < COUNT(values); i++) {
        NumberText number = text_of_number(values[i]);
        double back;
        ck_assert(text_parse_number(number.text, strlen(number.text), &back) && back == values[i]);
    }
    NumberText number = text_of_number(-1120.6);
    ck_assert_str_eq(number.text, "-1120.6");
    static const char *const bad[] = {"",    "-",     ".",    "1e",    "nan",
                                      "inf", "1e999", "0x10", "1.2.3", "1e99999999999"};
    for (int i = 0; i < COUNT(bad); i++)
        ck_assert_msg(!text_parse_number(bad[i], strlen(bad[i]), &(double){0}), "%s", bad[i]);
}
END_TEST

static const char *const trajectories[] = {
    "0.5 1.25 -2 3 0 0.6 0 0.8\n",
    "Walk 3 in the caf\xE9\n\n# note\n\t0.5\t1.25\t-2 3 0 .6 0 8E-1 # last\n\n",
    "time,tx,ty,tz,qx,qy,qz,qw\n0.5,1.25,-2,3,0,0.6,0,0.8\n,,,,,,,\n",
    "id,time,tx,ty,tz,qx,qy,qz,qw,note\n7,0.5,1.25,-2,3,0,0.6,0,0.8,good",
    "0.5, 1.25, -2, 3, 0, 0.6, 0, 0.8",
    "\"0.5\",\"1.25\",\"-2\",\"3\",\"0\",\"0.6\",\"0\",\"0.8\"",
    "\"0,5\",\"1,25\",-2,3,0,\"0,6\",0,\"0,8\"",
    "0,5;1,25;-2;3;0;0,6;0;0,8",
    "0,5 1,25 -2 3 0 0,6 0 0,8",
    ("0.5\xC2\xA0+1.25 \xE2\x88\x92"
     "2 3 0 0.6 0 0.8"),
    "# TIME QW QX QY QZ X Y Z\n0.5 0.8 0 0.6 0 1.25 -2 3",
};

START_TEST(a_trajectory_may_be_spelled_in_many_ways) {
    put_text("p.txt", trajectories[_i]);
    RigEntry entry = {0};
    ck_assert_msg(pose_file_read("p.txt", &entry, &heard), "%s", heard.error);
    ck_assert(entry.pose_count == 1 && entry.poses[0].time == 0.5);
    /* The quaternion turns the camera's z to (0.96, 0, 0.28) in the world. */
    double seen[3];
    pose_apply(&entry.poses[0].pose, (const double[3]){1.25 + 0.96, -2, 3 + 0.28}, seen);
    ck_assert(fabs(seen[0]) + fabs(seen[1]) + fabs(seen[2] - 1) < 1e-12);
    rig_entry_clear(&entry);
}
END_TEST

static const char *const bad_trajectories[][2] = {
    {"# nothing\n", "there are no poses"},
    {"O.5 1 2 3 0 0 0 1\n1 1 2 3 0 0 0 1\n", "p.txt:1: \"O.5\" is not"},
    {"#DIV/0! 1 2 3 0 0 0 1\n1 1 2 3 0 0 0 1\n", "p.txt:1: \"#DIV/0!\" is not"},
    {"nan nan nan nan nan nan nan nan\n1 1 2 3 0 0 0 1\n", "p.txt:1: \"nan\" is not"},
    {"0 - - - - - - -\n1 1 2 3 0 0 0 1\n", "p.txt:1: \"-\" is not"},
    {"0 1 2 3 0 0 0 1\n\n1 1 2 3 0 0 1\n", "p.txt:3: expected 8 fields"},
    {"0 1,250 2 3 0 0 0 1\n", "p.txt:1: the comma in \"1,250\" is ambiguous"},
    {"0,5 1.250 2,5 3 0 0 0 1\n", "p.txt:1: the point in \"1.250\" is ambiguous"},
    {"0 0 0 0 1 1 2 3\n", "p.txt:1: the quaternion's length"},
    {"1 0 0 0 0 1 0 0 0 0 1 0\n", "KITTI"},
    {"0 \033[2J 2 3 0 0 0 1\n", "\"?[2J\""},
};

START_TEST(a_bad_trajectory_gets_its_line_and_cause) {
    put_text("p.txt", bad_trajectories[_i][0]);
    RigEntry entry = {0};
    ck_assert(!pose_file_read("p.txt", &entry, &heard));
    ck_assert_mentions(heard.error, bad_trajectories[_i][1]);
    rig_entry_clear(&entry);
}
END_TEST

static const char *const faulty_times[] = {"NaN",   "-inf", "O.5",  "0.1s",
                                           "1.2.3", "#N/A", "null", "00:00:01"};

START_TEST(a_faulty_first_row_is_no_title) {
    char text[64];
    RigSource source = {0};
    TimestampList times;
    snprintf(text, sizeof text, "# time file\n%s a.png\n2 b.png\n", faulty_times[_i]);
    put_text("list.txt", text);
    ck_assert(!timed_list_read("list.txt", &source, &heard));
    ck_assert_mentions(heard.error, "list.txt:2: ");
    rig_source_free_files(&source);
    snprintf(text, sizeof text, "%s\n2\n3\n", faulty_times[_i]);
    put_text("times.txt", text);
    ck_assert(!timestamp_file_read("times.txt", &times, &heard));
    ck_assert_mentions(heard.error, "times.txt:1: ");
    av_free(times.values);
}
END_TEST

START_TEST(a_picture_without_a_time_is_no_title) {
    RigSource source = {0};
    put_text("list.txt", _i ? "rgb/first.png\n2 b.png\n" : "soon rgb/first one.png\n2 b.png\n");
    ck_assert(!timed_list_read("list.txt", &source, &heard));
    ck_assert_mentions(heard.error, "list.txt:1: ");
    rig_source_free_files(&source);
}
END_TEST

START_TEST(a_title_is_named_and_a_heading_is_not) {
    TimestampList times;
    put_text("times.txt", "Take two, 2024-05-01\ntimestamp\n2\n3\n");
    ck_assert(timestamp_file_read("times.txt", &times, &heard) && times.count == 2);
    ck_assert_str_eq(heard_warnings,
                     "times.txt:1: \"Take two, 2024-05-01\" is taken for a title, and skipped\n");
    av_free(times.values);
}
END_TEST

START_TEST(jobs_do_not_share_their_inputs) {
    InputFiles inputs = {0}, other_inputs = {0};
    Diagnostics job = {.inputs = &inputs}, other = {.inputs = &other_inputs};
    put_text("a.txt", "");
    ck_assert(output_protect("a.txt", &job));
    ck_assert(!output_allowed("./a.txt", &job) && output_allowed("a.txt", &other));
    input_files_free(&inputs);
}
END_TEST

START_TEST(every_turn_survives_its_quaternion) {
    for (int degrees = 0; degrees < 360; degrees += 30) {
        MvdPose turn = pose_turn(_i, degrees * RADIANS_PER_DEGREE);
        MvdPose back = pose_from_quaternion(pose_quaternion(&turn));
        for (int i = 0; i < 9; i++)
            ck_assert_double_eq_tol(back.rotation[i / 3][i % 3], turn.rotation[i / 3][i % 3],
                                    1e-12);
    }
}
END_TEST

START_TEST(paths_are_relative_to_the_file_that_names_them) {
    static const char *const cases[][3] = {{"rig.json", "a/b.png", "a/b.png"},
                                           {"out/rig.json", "out/b.png", "b.png"},
                                           {"out/rig.json", "in/b%03d.png", "../in/b%03d.png"},
                                           {"./out/rig.json", "out/new/b.png", "new/b.png"},
                                           {"out/rig.json", "/no-such/b.png", "/no-such/b.png"}};
    put_text("out/other", "");
    for (int i = 0; i < COUNT(cases); i++) {
        char *path = path_from(cases[i][0], cases[i][1]);
        ck_assert_pstr_eq(path, cases[i][2]);
        free(path);
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("text files");
    TCase *tests = text_fixture_case(suite, "text");
    tcase_add_loop_test(tests, encodings_give_the_same_text, 0, COUNT(encodings));
    tcase_add_loop_test(tests, what_is_not_text_is_refused_with_its_line, 0, COUNT(not_text));
    tcase_add_test(tests, numbers_read_back_exactly);
    tcase_add_loop_test(tests, a_trajectory_may_be_spelled_in_many_ways, 0, COUNT(trajectories));
    tcase_add_loop_test(tests, a_bad_trajectory_gets_its_line_and_cause, 0,
                        COUNT(bad_trajectories));
    tcase_add_loop_test(tests, a_faulty_first_row_is_no_title, 0, COUNT(faulty_times));
    tcase_add_loop_test(tests, a_picture_without_a_time_is_no_title, 0, 2);
    tcase_add_test(tests, a_title_is_named_and_a_heading_is_not);
    tcase_add_test(tests, jobs_do_not_share_their_inputs);
    tcase_add_loop_test(tests, every_turn_survives_its_quaternion, 0, 3);
    tcase_add_test(tests, paths_are_relative_to_the_file_that_names_them);
    return suite;
}
