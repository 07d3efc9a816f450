/* Reading and writing the rig file. */
#include <math.h>
#include <stdlib.h>

#include "libio/file/output_file.h"
#include "libio/file/paths.h"
#include "libio/rig/pose_file.h"
#include "libio/rig/pose_math.h"
#include "libio/rig/rig_file.h"
#include "tests/support/text_fixture.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
#define LENS "'fx': 90, 'fy': 91, 'cx': 31.5, 'cy': 23.5"
#define VIEW(keys) "{'views': [{'texture': 'a.y4m', " keys "}]}"

/* Single quotes stand for double ones. */
static RigFile *read_json(const char *json) {
    char text[2048];
    ck_assert(snprintf(text, sizeof text, "%s", json) < (int)sizeof text);
    for (char *c = text; (c = strchr(c, '\''));)
        *c = '"';
    put_text("set/rig.json", text);
    return rig_file_read("set/rig.json", &heard);
}

static RigFile *must_read(const char *json) {
    RigFile *file = read_json(json);
    ck_assert_msg(file, "%s", heard.error);
    return file;
}

static const char full_rig[] =
    "{'fps': '30000/1001', 'views': ["
    "{'name': 'caf\xC3\xA9 1', 'texture': {'path': 'a b.yuv', 'size': '64x48', 'format': 'gray', "
    "'part': 'top'}, 'depth': {'files': ['0.pfm', '1.pfm'], 'float_unit': 0.01}, "
    "'depth_scale': {'near': [1.5, 2], 'far': 'inf', 'invalid': [0, 65535]}, "
    "'camera': {" LENS ", 'skew': 0.25, 'rotation': [[0, 1, 0], [-1, 0, 0], [0, 0, 1]], "
    "'position': [5, 6, 7]}}, "
    "{'depth': '/data/d%04d.png', 'depth_scale': {'unit': 0.001}, 'camera': {" LENS "}, "
    "'poses': 'p.txt'}]}";

static void assert_full_rig(const RigFile *file) {
    ck_assert(file->has_frame_rate && file->rig->frame_rate.num == 30000 &&
              file->rig->frame_rate.den == 1001 && file->rig->view_count == 2);
    const MvdView *first = file->rig->views[0], *second = file->rig->views[1];
    const RigSource *sources = file->entries[0].sources;
    ck_assert_str_eq(first->name, "caf\xC3\xA9 1");
    ck_assert_mentions(sources[0].path, "set/a b.yuv");
    ck_assert_str_eq(sources[0].format, "gray");
    ck_assert(sources[0].width == 64 && sources[0].height == 48 && sources[0].part == RIG_PART_TOP);
    ck_assert(sources[1].file_count == 2 && sources[1].float_unit == 0.01);
    ck_assert_mentions(sources[1].files[1], "set/1.pfm");
    ck_assert(first->depth_kind == MVD_DEPTH_INVERSE && first->range_varies && !first->moves);
    ck_assert(first->invalid_count == 2 && first->invalid[1] == 65535 && isinf(first->z_far));
    const MvdCamera *camera = &first->camera;
    ck_assert(camera->fx == 90 && camera->fy == 91 && camera->cx == 31.5 && camera->cy == 23.5);
    ck_assert(camera->skew == 0.25 && camera->pose.rotation[1][0] == -1);
    ck_assert(second->depth_kind == MVD_DEPTH_LINEAR && second->unit == 0.001 && second->moves);
    ck_assert_str_eq(file->entries[1].sources[MVD_DEPTH].path, "/data/d%04d.png");

    MvdInstant *instant = mvd_instant_create(file->rig);
    for (int frame = 0; frame < 3; frame++) {
        rig_file_fill_instant(file, frame, instant);
        ck_assert(instant->shots[0]->z_near == (frame ? 2 : 1.5));
        ck_assert(instant->shots[0]->pose.position[2] == 7);
        ck_assert(instant->shots[1]->pose.position[0] == (frame ? 4 : 1));
        ck_assert_double_eq_tol(instant->shots[1]->pose.rotation[2][0], frame ? 0.96 : 0, 1e-12);
    }
    mvd_instant_free(&instant);
}

static RigFile *read_full_rig(void) {
    put_text("set/p.txt", "0 1 2 3 0 0 0 1\n1 4 5 6 0 0.6 0 0.8\n");
    return must_read(full_rig);
}

START_TEST(every_key_is_read_and_written) {
    RigFile *file = read_full_rig();
    assert_full_rig(file);
    ck_assert(output_make_folder("other", &heard) && rig_file_write(file, "other/b.json", &heard));
    ck_assert(path_exists("other/b-view1-poses.txt"));
    RigFile *again = rig_file_read("other/b.json", &heard);
    ck_assert_msg(again, "%s", heard.error);
    assert_full_rig(again);
    ck_assert_str_eq(heard_warnings, "");
    rig_file_free(&again);
    rig_file_free(&file);
}
END_TEST

START_TEST(instants_give_a_rig_its_poses_and_ranges) {
    RigFile *file = read_full_rig(), *copy = rig_file_from_rig(file->rig);
    MvdInstant *instant = mvd_instant_create(file->rig);
    for (int frame = 0; frame < 9; frame++) {
        rig_file_fill_instant(file, frame, instant);
        ck_assert(rig_file_add_instant(copy, instant));
    }
    const RigEntry *entries = copy->entries;
    ck_assert(entries[0].range_count == 9 && entries[0].ranges[8].z_near == 2 && !entries[0].poses);
    ck_assert(entries[1].pose_count == 9 && entries[1].poses[8].pose.position[0] == 4);
    ck_assert_double_eq_tol(entries[1].poses[8].time, 8 * 1.001 / 30, 1e-12);
    mvd_instant_free(&instant);
    rig_file_free(&copy);
    rig_file_free(&file);
}
END_TEST

START_TEST(habits_of_typing_do_not_matter) {
    RigFile *file = must_read("My rig\r\n\r\n{'FPS': '29.97', 'Views': [{'NAME': 7, 'Depth': "
                              "'maps\\\\d.y4m', 'DepthScale': {'Unit': '1e-3', 'Invalid': 0}}]}");
    ck_assert(file->rig->frame_rate.num == 2997 && file->rig->frame_rate.den == 100);
    ck_assert_str_eq(file->rig->views[0]->name, "7");
    ck_assert_str_eq(file->entries[0].sources[MVD_DEPTH].path, "set/maps/d.y4m");
    ck_assert(file->rig->views[0]->unit == 0.001 && file->rig->views[0]->invalid_count == 1);
    ck_assert_str_eq(heard_warnings, "");
    rig_file_free(&file);
}
END_TEST

START_TEST(an_unknown_key_gets_the_nearest_known_one) {
    RigFile *file = must_read(VIEW("'camera': {" LENS ", 'postion': [1, 2, 3]}"));
    ck_assert_mentions(heard_warnings, "views[0].camera: unknown key \"postion\"");
    ck_assert_mentions(heard_warnings, "nearest is \"position\"");
    ck_assert(!file->has_frame_rate);
    rig_file_free(&file);
}
END_TEST

static const char *const bad_rigs[][2] = {
    {"Title\n{'views':\n[,]}", "set/rig.json:3: "},
    {"{'views': [{'name': 'caf\xE9'}]}", "save the file as UTF-8"},
    {"{'views': []}", "views: expected a list of 1 to 256"},
    {"{'cameras': []}", "mvdrig import"},
    {"{'fps': '25/0', 'views': [{'depth': 'a'}]}", "fps: expected"},
    {"{'views': [{'name': 'a'}]}", "views[0]: a view needs"},
    {"{'views': [{'depth': 'a'}, {'name': 'view0', 'depth': 'b'}]}", "named \"view0\" too"},
    {VIEW("'name': '../up'"), "views[0].name: a name is used for files"},
    {VIEW("'Texture': 'b.y4m'"), "\"texture\" is given twice"},
    {VIEW("'depth': {'path': 'a', 'files': ['b']}"), "expected one of"},
    {VIEW("'depth': {'files': ['a', 'b'], 'times': [1, 1]}"), "item 1 is not later"},
    {VIEW("'depth': {'path': 'a', 'size': '64'}"), "depth.size: expected a size"},
    {VIEW("'depth_scale': {'near': 1, 'far': 2, 'unit': 1}"), "not both"},
    {VIEW("'depth_scale': {'near': [1, 3], 'far': 2}"), "far: must be more than"},
    {VIEW("'depth_scale': {'near': [1, 1], 'far': [2]}"), "has 2 values"},
    {VIEW("'depth_scale': {'near': 1}"), "depth_scale.far: missing"},
    {VIEW("'depth_scale': {'unit': '1,000'}"), "ambiguous"},
    {VIEW("'depth_scale': {'invalid': [65536]}"), "invalid[0]: expected a whole number"},
    {VIEW("'camera': {'fx': 0}"), "camera.fx: expected a number above 0"},
    {VIEW("'camera': {" LENS ", 'rotation': [1, 0, 0, 0, -1, 0, 0, 0, 1]}"), "mirror image"},
    {VIEW("'camera': {" LENS ", 'rotation': [2, 0, 0, 0, 1, 0, 0, 0, 1]}"), "of length 1"},
    {VIEW("'camera': {" LENS ", 'position': [0, 0, 0]}, 'poses': 'p'"), "one or the other"},
    {VIEW("'camera': {" LENS "}, 'poses': 'absent.txt'"), "set/absent.txt: "},
    {VIEW("'poses': 'p.txt'"), "poses need a \"camera\""},
};

START_TEST(a_bad_rig_gets_its_place_and_cause) {
    ck_assert_ptr_null(read_json(bad_rigs[_i][0]));
    ck_assert_mentions(heard.error, bad_rigs[_i][1]);
}
END_TEST

START_TEST(lists_and_poses_are_matched_by_time) {
    static const char rig[] = "{'views': [{'texture': {'list': 'c.txt'}, 'depth': {'list': "
                              "'d.txt'}, 'camera': {" LENS "}, 'poses': 'p.txt'}]}";
    put_text("set/c.txt", "colour\n10.025 a 1.png\n10.1 b.png\n");
    put_text("set/d.txt", "9.9 w.png\n10.03 x.png\n10.06 y.png\n10.2 z.png\n");
    put_text("set/p.txt", "9 0 0 0 0 0 0 1\n10 0 0 0 0 0 0 1\n10.1 4 0 0 0 0 -0.70711 -0.70711\n");
    RigFile *file = must_read(rig);
    RigEntry *entry = file->entries;
    ck_assert_uint_eq(entry->sources[MVD_DEPTH].file_count, 4);
    ck_assert(rig_entry_match_depth(entry, "view0", &heard));
    ck_assert_str_eq(entry->sources[MVD_TEXTURE].files[0], "set/a 1.png");
    ck_assert(entry->sources[MVD_DEPTH].file_count == 2 && entry->pose_count == 2);
    ck_assert_str_eq(entry->sources[MVD_DEPTH].files[0], "set/x.png");
    ck_assert_str_eq(entry->sources[MVD_DEPTH].files[1], "set/y.png");
    ck_assert_double_eq_tol(entry->poses[0].pose.position[0], 1, 1e-9);
    ck_assert_double_eq_tol(entry->poses[0].pose.rotation[0][1], sin(22.5 * RADIANS_PER_DEGREE),
                            1e-6);
    ck_assert_mentions(heard_warnings, "1 of 2 pictures have no depth map within 20 ms");
    ck_assert_mentions(heard_warnings, "2 depth maps are nearest to no picture");
    rig_file_free(&file);

    put_text("set/p.txt", "0 0 0 0 0 0 0 1\n");
    ck_assert_ptr_null(read_json(rig));
    ck_assert_mentions(heard.error, "no pose is near a picture");
}
END_TEST

START_TEST(a_failed_write_is_reported_and_leaves_no_rig) {
    RigFile *file = read_full_rig();
    ck_assert(output_make_folder("view1-poses.txt", &heard));
    ck_assert(!rig_file_write(file, "rig.json", &heard) && !path_exists("rig.json"));
    ck_assert_mentions(heard.error, "view1-poses.txt: ");
    rig_file_free(&file);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("rig file");
    TCase *tests = text_fixture_case(suite, "rig");
    tcase_add_test(tests, every_key_is_read_and_written);
    tcase_add_test(tests, instants_give_a_rig_its_poses_and_ranges);
    tcase_add_test(tests, habits_of_typing_do_not_matter);
    tcase_add_test(tests, an_unknown_key_gets_the_nearest_known_one);
    tcase_add_loop_test(tests, a_bad_rig_gets_its_place_and_cause, 0, COUNT(bad_rigs));
    tcase_add_test(tests, lists_and_poses_are_matched_by_time);
    tcase_add_test(tests, a_failed_write_is_reported_and_leaves_no_rig);
    return suite;
}
