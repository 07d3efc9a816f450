/* Each format's conventions: a point is projected by hand under the format's own rules, and the
 * imported camera must see it at the same pixel. */
#include <math.h>
#include <stdlib.h>

#include <libavutil/avstring.h>

#include "tests/support/import_fixture.h"

#define MATRIX "100 0 32\n0 100 24\n0 0 1\n"
#define STRAIGHT "1 0 0 0\n0 1 0 0\n0 0 1 0\n"

START_TEST(htm_has_runs_of_frames) {
    import_text((ImportOptions){.width = 64, .height = 49},
                "Title\n5 0 2 100 9 32 2 20\n1 2 2 100 1.5 32 3 30\n"
                "1 0 1 100 1 32 2 20\n3 0 2 100 5 32\n");
    assert_names("v1 v3 v5");
    ck_assert(imported->entries[0].pose_count == 3 && imported->entries[0].ranges[1].z_near == 2 &&
              imported->entries[0].ranges[2].z_far == 30);
    assert_sees(0, 1, POINT(2, 0, 10), 42, 24, 10);
    assert_sees(0, 2, POINT(2, 0, 10), 37, 24, 10);
    ck_assert(imported->rig->views[1]->depth_kind == MVD_DEPTH_UNSCALED);
    ck_assert(!imported->rig->views[2]->moves && !imported->rig->views[2]->range_varies);
}
END_TEST

/* At z = -10, the point with x = 2 lies at 100 (2 - position) / -10 + 32. */
START_TEST(a_negative_range_turns_the_row_around) {
    if (_i)
        import_text((ImportOptions){.range = {-2, -20}},
                    "param_v3\n" MATRIX "0\n0\n1 0 0 1\n0 1 0 0\n0 0 1 0\n"
                    "param_v4\n" MATRIX "0\n0\n1 0 0 3\n0 1 0 0\n0 0 1 0\n");
    else
        import_text((ImportOptions){.width = 64, .height = 49},
                    "3 0 9 100 1 32 -2 -20\n4 0 9 100 3 32 -2 -20\n");
    assert_names("v4 v3");
    assert_sees(0, 0, POINT(-2, 0, 10), 42, 24, 10);
    assert_sees(1, 0, POINT(-2, 0, 10), 22, 24, 10);
    ck_assert(imported->rig->views[0]->z_near == 2 && imported->rig->views[0]->z_far == 20);
}
END_TEST

/* R (X - C) = (0.8 * -5 + 0.6 * 10, 1, -0.6 * -5 + 0.8 * 10) = (2, 1, 11). */
START_TEST(vsrs_ends_its_rows_in_the_position) {
    import_text((ImportOptions){0}, "# view near far\n7 2 20\nparam_cam07\n" MATRIX
                                    "0.1\n0\n0.8 0 0.6 5\n0 1 0 0\n-0.6 0 0.8 0\n0 0 0 1\n");
    assert_names("cam07");
    assert_sees(0, 0, POINT(0, 1, 10), 32 + 200 / 11.0, 24 + 100 / 11.0, 11);
    ck_assert(imported->rig->views[0]->z_far == 20);
    ck_assert_mentions(heard_warnings, "its distortion, so that of cam07 is left out");
}
END_TEST

/* R X + t = (1, 0.8 * 5 - 0.6 * 10 + 3, 0.6 * 5 + 0.8 * 10 - 1) = (1, 1, 10), which is column
 * 32 + 10 + 0.2 and row 34 from the bottom. */
START_TEST(microsoft_has_a_translation_and_y_up) {
    import_text((ImportOptions){.width = 64, .height = 48},
                "0\n100 2 32\n0 100 24\n0 0 1\n0 0\n"
                "1 0 0 1\n0 0.8 -0.6 3\n0 0.6 0.8 -1\n");
    assert_sees(0, 0, POINT(0, -5, 10), 42.2, 47 - 34, 10);
}
END_TEST

/* A yaw of 90 looks to the world's left, a pitch of 90 down, and a roll of 90 lifts the camera's
 * left side. The rig's world has (-y, -z, x). */
START_TEST(miv_has_its_own_axes) {
    static const struct {
        const char *rotation;
        double point[3]; /* 10 ahead of the camera at (1, 2, 3), 1 to its left and 2 above it */
    } cases[] = {{"0, 0, 0", {11, 3, 5}},  {"90, 0, 0", {0, 12, 5}},  {"0, 90, 0", {3, 3, -7}},
                 {"0, 0, 90", {11, 0, 4}}, {"90, 90, 0", {0, 4, -7}}, {"0, 90, 90", {2, 0, -7}}};
    char text[1024];
    snprintf(
        text, sizeof text,
        "{\"Fps\": 30, \"cameras\": [{\"Name\": \"viewport\"}, {\"Name\": \"v0\", \"Position\": "
        "[1, 2, 3], \"Rotation\": [%s], \"Resolution\": [64, 48], \"Projection\": "
        "\"Perspective\", \"Focal\": [100, 100], \"Principle_point\": [32, 24], "
        "\"Depth_range\": [1, \"inf\"], \"HasInvalidDepth\": \"true\", \"Depthmap\": \"1\"}, "
        "{\"Name\": \"v1\", \"Resolution\": [64, 32], \"Projection\": \"Orthographic\"}]}",
        cases[_i].rotation);
    import_text((ImportOptions){0}, text);
    assert_names("v0 v1");
    const double *p = cases[_i].point;
    assert_sees(0, 0, POINT(-p[1], -p[2], p[0]), 21.5, 3.5, 10);
    ck_assert(isinf(imported->rig->views[0]->z_far) && imported->rig->views[0]->invalid_count == 1);
    ck_assert_pstr_eq(imported->entries[0].sources[MVD_DEPTH].path,
                      "v0_depth_64x48_yuv420p16le.yuv");
    ck_assert(!imported->rig->views[1]->has_camera && imported->rig->frame_rate.num == 30);
    ck_assert_mentions(heard_warnings, "the Orthographic camera of v1");
}
END_TEST

#define MIV_CAMERA(name, keys)                                                                     \
    "{\"Name\": \"" name                                                                           \
    "\", \"Position\": [0, 1, 0], \"Rotation\": [0, 0, 0], \"Resolution\": [64, 48], " keys "}"
#define MIV_FOCAL(values)                                                                          \
    "\"Projection\": \"Perspective\", \"Principle_point\": [32, 24], \"Focal\": [" values "]"

/* In MIV's axes the point is 10 ahead, 1 to the left and 2 up: u = cx - fx / 10, v = cy - fy / 5.
 */
START_TEST(miv_has_an_order_negative_focal_lengths_and_spheres) {
    import_text(
        (ImportOptions){0},
        "{\"sourceCameraNames\": [\"b\", \"a\"], \"cameras\": [" MIV_CAMERA(
            "a",
            MIV_FOCAL(
                "-100, -50")) ", " MIV_CAMERA("b",
                                              "\"Projection\": \"Equirectangular\", \"Hor_range\": "
                                              "[-90, 180], \"Ver_range\": [0, 90]") "]}");
    assert_names("b a");
    assert_sees(1, 0, POINT(-2, -2, 10), 41.5, 33.5, 10);
    assert_sees(0, 0, POINT(-4, -3, 0), 64 / 3.0 - 0.5, 23.5,
                sqrt(18)); /* 90 degrees left, 45 up */
    import_text((ImportOptions){0}, "{\"cameras\": [" MIV_CAMERA("a", MIV_FOCAL("100, -50")) "]}");
    assert_sees(0, 0, POINT(2, -2, 10), 21.5, 33.5, 10); /* in a world whose x is mirrored */
}
END_TEST

START_TEST(htm_may_zoom) {
    import_text((ImportOptions){.width = 64, .height = 49},
                "1 0 0 100 0 32 2 20\n1 1 1 200 0 30 2 20\n");
    assert_sees(0, 0, POINT(1, 1, 10), 42, 34, 10);
    assert_sees(0, 1, POINT(1, 1, 10), 50, 44, 10);
}
END_TEST

/* The quaternion turns (0, 0, 25) to (24, 0, 7); adding t gives (1, 2, 10). */
START_TEST(colmap_maps_the_world_to_the_camera) {
    put_text("p/images/notes", "");
    put_text("p/sparse/0/cameras.txt", "# list\n7 PINHOLE 64 48 100 50 32 24\n"
                                       "8 NOVEL 64 48 9 9 32 24 0 0 0 0\n");
    put_text("p/sparse/0/images.txt", "1 1 0 0 0 0 0 0 7 b10.jpg\n\n"
                                      "2 0.8 0 0.6 0 -23 2 3 7 b2.jpg\n1.5 2.5 -1 3 4 5\n"
                                      "3 1 0 0 0 0 0 0 8 wide shot.jpg\n\n");
    import_files((ImportOptions){0}, "p", NULL);
    assert_names("cam7 wide shot");
    assert_sees(0, 0, POINT(0, 0, 25), 41.5, 33.5, 10);
    ck_assert_str_eq(imported->entries[0].sources[0].files[1], "p/sparse/0/../../images/b10.jpg");
    ck_assert_mentions(heard_warnings, "the model NOVEL is unknown");
    import_files((ImportOptions){.stills = true}, "p/sparse/0/cameras.txt", NULL);
    assert_names("b2 b10 wide shot");
    assert_sees(0, 0, POINT(0, 0, 25), 41.5, 33.5, 10);
}
END_TEST

/* In the second frame the point (7, 0, 10) is at (0, 0, 10) for the first camera. P3 takes that to
 * (320 - 100, 240 + 35, 10 + 1). */
START_TEST(kitti_carries_its_cameras_along_the_poses) {
    put_text("k/calib.txt", "P0: 100 0 32 0 0 100 24 0 0 0 1 0\nP2: 100 0 32 9 0 100 24 0 0 0 1 0\n"
                            "P3: 100 0 32 -100 0 100 24 35 0 0 1 1\nTr: 1 0 0 0 0 1 0 0 0 0 1 0\n");
    put_text("k/poses.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n0.8 0 0.6 1 0 1 0 0 -0.6 0 0.8 2\n");
    import_files((ImportOptions){0}, "k/poses.txt", "k/calib.txt");
    assert_names("cam2 cam0 cam3");
    assert_sees(2, 1, POINT(7, 0, 10), 20, 25, 11);
    put_text("k/image_2/0.png", "");
    put_text("k/image_3/0.png", "");
    put_text("k/image_3/1.png", "");
    import_files((ImportOptions){0}, "k/", NULL);
    assert_names("cam2 cam3");
    ck_assert_str_eq(imported->entries[1].sources[0].path, "k/image_3");
    assert_sees(1, 1, POINT(7, 0, 10), 20, 25, 11);
}
END_TEST

START_TEST(a_tum_folder_is_matched_by_time) {
    put_text("t/rgb.txt", "# file: 'rgbd_dataset_freiburg3_desk.bag'\n1.05 rgb/a.png\n");
    put_text("t/depth.txt", "1.0 depth/a.png\n1.06 depth/b.png\n");
    put_text("t/groundtruth.txt", "1 0 0 0 0 0 0 1\n1.1 2 0 0 0 0 0 1\n");
    import_files((ImportOptions){0}, "t", NULL);
    assert_names("cam");
    assert_sees(0, 0, POINT(1, 0, 3), 320.1, 247.6, 3);
    ck_assert_str_eq(imported->entries[0].sources[MVD_DEPTH].files[1], "t/depth/b.png");
    ck_assert(imported->entries[0].sources[MVD_DEPTH].times[1] == 1.06);
    ck_assert(imported->rig->views[0]->unit == 0.0002 &&
              imported->rig->views[0]->invalid_count == 1);
}
END_TEST

START_TEST(options_choose_views_and_name_their_pictures) {
    import_text((ImportOptions){.views = "C3,1",
                                .patterns = {"t{number}.yuv", "{name}/%d.png"},
                                .width = 64,
                                .height = 48},
                "c01\n" MATRIX "0 0\n" STRAIGHT "c2\n" MATRIX "0 0\n" STRAIGHT "c3\n" MATRIX
                "0 0\n" STRAIGHT);
    assert_names("c3 c01");
    const RigSource *sources = imported->entries[1].sources;
    ck_assert_str_eq(sources[0].path, "t1.yuv");
    ck_assert_str_eq(sources[1].path, "c01/%d.png");
    ck_assert(sources[0].width == 64 && !sources[1].width);
    ck_assert(!import_files((ImportOptions){.views = "4"}, "in.txt", NULL));
    ck_assert_mentions(heard.error, "not among c01 to c3");
    ck_assert(!import_files((ImportOptions){.patterns = {"one.y4m"}}, "in.txt", NULL));
    ck_assert_mentions(heard.error, "needs {name} or {number}");
}
END_TEST

START_TEST(views_past_the_limit_are_left_out_with_a_warning) {
    char text[8192] = "";
    for (int i = 0; i < MVD_MAX_VIEWS + 2; i++)
        av_strlcatf(text, sizeof text, "%d 0 9 100 %d 32 2 20\n", i, i);
    import_text((ImportOptions){0}, text);
    ck_assert_int_eq(imported->rig->view_count, MVD_MAX_VIEWS);
    ck_assert_mentions(heard_warnings, "the last 2 of 258 are left out");
}
END_TEST

static const char *const bad_files[][2] = {
    {"", "the file is empty"},
    {"title\n1 2 3 4 5\n", "in.txt:2: no known camera file"},
    {"0\n" MATRIX "0\n0\n" STRAIGHT, "in.txt:1: this may be a VSRS file or Microsoft's"},
    {"a\n" MATRIX "0\n0\n1 0 0 0\n", "in.txt:7: the file ends before"},
    {"a\n" MATRIX "0\n0\n" STRAIGHT "a\n" MATRIX, "two cameras are named \"a\""},
    {"1 0 4 100 1 32 2 20\n1 6 9 100 2 32 2 20\n", "in.txt:2: v1 goes on at frame 6"},
    {"1 0 4 100 1 32 2 -20\n", "in.txt:1: near and far must have one sign"},
    {"1 0 4 100 1 32 2 20\n2 0 4 100 1 32 -2 -20\n", "v1 has a positive z range"},
    {"1 0 0 100 1 32 2 20\n1 1 1e18 100 2 32 2 20\n", "in.txt:2: more than"},
    {"1 PINHOLE 64 48 100 32 24\n", "in.txt:1: PINHOLE has 4 parameters, not 3"},
    {"1 PINHOLE 64 48 100 100 32 24\n", "images.txt: "},
    {"1 0 0 0 0 1 0 0 0 0 1 0\n", "poses need a calibration file"},
    {"nan 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 0\n", "in.txt:1: \"nan\" is not"},
    {"100 0 32 0 0 100 24 0 0 0 1 0\nl00 0 32 9 0 100 24 0 0 0 1 0\n", "in.txt:2: \"l00\" is not"},
    {"0\n100 0 32\nO 100 24\n0 0 1\n0 0\n" STRAIGHT "1\n" MATRIX "0 0\n" STRAIGHT,
     "in.txt:2: these numbers belong to no camera"},
    {"7 nan 20\ncam7\n" MATRIX "0\n0\n" STRAIGHT, "in.txt:1: \"nan\" is not"},
    {"1 1 0 0 0 0 0 0 7 a.jpg\n\n2 0.8 0.6 0 0 0 0 0 7\n", "in.txt:3: expected IMAGE_ID"},
    {"{\"views\": []}", "a rig file already"},
};

START_TEST(a_bad_file_gets_its_line_and_cause) {
    put_text("in.txt", bad_files[_i][0]);
    ck_assert(!import_files((ImportOptions){0}, "in.txt", NULL));
    ck_assert_mentions(heard.error, bad_files[_i][1]);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("mvdrig import");
    TCase *tests = text_fixture_case(suite, "formats");
    tcase_add_test(tests, htm_has_runs_of_frames);
    tcase_add_loop_test(tests, a_negative_range_turns_the_row_around, 0, 2);
    tcase_add_test(tests, vsrs_ends_its_rows_in_the_position);
    tcase_add_test(tests, microsoft_has_a_translation_and_y_up);
    tcase_add_loop_test(tests, miv_has_its_own_axes, 0, 6);
    tcase_add_test(tests, miv_has_an_order_negative_focal_lengths_and_spheres);
    tcase_add_test(tests, htm_may_zoom);
    tcase_add_test(tests, colmap_maps_the_world_to_the_camera);
    tcase_add_test(tests, kitti_carries_its_cameras_along_the_poses);
    tcase_add_test(tests, a_tum_folder_is_matched_by_time);
    tcase_add_test(tests, options_choose_views_and_name_their_pictures);
    tcase_add_test(tests, views_past_the_limit_are_left_out_with_a_warning);
    tcase_add_loop_test(tests, a_bad_file_gets_its_line_and_cause, 0, COUNT(bad_files));
    return suite;
}
