/* The Kinect's, Anipose's and Middlebury's files, plain matrices and KITTI's raw recordings; and
 * how a data set's pictures are found. */
#include <math.h>

#include "libio/picture/depth_meaning.h"
#include "libio/picture/picture_source.h"
#include "libio/rig/pose_math.h"
#include "tests/support/import_fixture.h"

#define KINECT_CAMERA(location, size, parameters, x)                                               \
    "{\"Location\": \"CALIBRATION_CameraLocation" location "\", " size                             \
    ", \"Intrinsics\": {\"ModelType\": "                                                           \
    "\"CALIBRATION_LensDistortionModelBrownConrady\", \"ModelParameters\": [" parameters "]}, "    \
    "\"Rt\": {\"Rotation\": [1, 0, 0, 0, 1, 0, 0, 0, 1], \"Translation\": [" x ", 0, 0]}}"

/* In the narrow mode the depth camera has PROBE's intrinsics. */
static const char kinect[] = "{\"CalibrationInformation\": {\"Cameras\": [" KINECT_CAMERA(
    "D0", "\"SensorWidth\": 1024, \"SensorHeight\": 1024",
    "0.50048828125, 0.41064453125, 0.29296875, 0.302734375, -0.2, 0.05, 0.01, 0.1, 0.02, 0.003, 0, "
    "0, -0.002, 0.001",
    "0") ", " KINECT_CAMERA("PV0", "\"SensorWidth\": 4096, \"SensorHeight\": 3072",
                            "0.5, 0.55, 0.5, 0.625, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0", "-0.1") "]}}";

START_TEST(the_kinects_modes_show_parts_of_its_sensors) {
    import_text((ImportOptions){0}, kinect);
    assert_names("colour depth");
    assert_sees(0, 0, PROBE, 639.5 + 320, 527.5 - 120 - 240, 1);
    assert_sees(1, 0, PROBE, 474.1149038, 133.7782219, 1);
    ck_assert_mentions(heard_warnings, "taken to be 640x576");
    import_text(
        (ImportOptions){.width = 2048, .height = 1536, .depth_width = 512, .depth_height = 512},
        kinect);
    assert_sees(0, 0, PROBE, 1023.5 + 512, 844.3 - 384, 1);
    assert_sees(1, 0, POINT(0, 0, 1), 255.75, 209.75, 1);

    MvdView colour = {0}, depth = {0};
    ck_assert(kinect_calibration_parse(kinect, "k", (const int[2][2]){{1920, 1080}, {320, 288}},
                                       &colour, &depth, &heard));
    ck_assert(colour.camera.fx == 960 && colour.camera.pose.position[0] == 0.1);
    ck_assert_double_eq_tol(colour.camera.cy, 791.5 - 180, 1e-9);
    ck_assert(depth.camera.cx == 159.75 && depth.unit == 0.001 &&
              depth.lens.coefficients[2] == 0.001);
    ck_assert(!kinect_calibration_parse(kinect, "k", (const int[2][2]){{0}, {640, 480}}, NULL,
                                        &depth, &heard));
    ck_assert_mentions(heard.error, "no mode of 640x480");
}
END_TEST

START_TEST(the_kinects_pictures_show_their_modes) {
    put_text("calibration.json", kinect);
    put_picture("color/0.pgm", 64, 36);
    put_picture("depth/0.pgm", _i ? 64 : 40, 36);
    imported = calibration_open(".", NULL, &heard);
    assert_names(_i ? "colour" : "colour depth"); /* depth of colour's shape is registered to it */
    ck_assert_str_eq(imported->entries[!_i].sources[MVD_DEPTH].path, "./depth");
    ck_assert(imported->rig->views[0]->camera.fx == 32 && imported->rig->views[!_i]->unit == 0.001);
}
END_TEST

#define TOML_CAMERA                                                                                \
    "size = [640, 4_80]\nmatrix = [ [300.0, 0, 320], # a comment\n [0, 310, 240], [0, 0, 1,],]\n"

START_TEST(anipose_takes_the_world_to_the_camera) {
    put_text(
        "calibration/calibration.toml",
        "title = '''a\n[b]'''\nwhen = 1979-05-27 07:32:00\n[[runs]]\na.\"b c\" = {d = [], e = "
        "\"\\\"\"}\n[[runs]]\n"
        "[cam_0]\nname = \"\\u0041\"\n" TOML_CAMERA "distortions = [-0.2, 5e-2, +0.001, -0.002]\n"
        "rotation = [0.1, -0.2, 0.3]\ntranslation = [0.5, 0.1, 0.2]\n\n"
        "[ B ]\n" TOML_CAMERA "distortions = [-0.02, 0.01, 0.003, -0.001]\nrotation = [0, 0, 0]\n"
        "translation = [0, 0, 0]\nfisheye = true\n[metadata]\nerror = 0.3\n");
    put_picture("videos-raw/trial-camA.avi", 640, 480);
    put_picture("videos-raw/trial-camB.avi", 640, 480);
    imported = calibration_open(".", NULL, &heard);
    assert_names("A B");
    assert_sees(0, 0, PROBE, 528.9200505, 188.9045595, 1.2741928);
    assert_sees(1, 0, PROBE, 474.9923913, 133.2274638, 1);
    ck_assert_mentions(imported->entries[1].sources->path, "trial-camB.avi");
}
END_TEST

#define MIDDLEBURY                                                                                 \
    "cam0=[100 0 2; 0 100 1; 0 0 1]\ncam1=[100 0 6; 0 100 1; 0 0 "                                 \
    "1]\ndoffs=4\nbaseline=200\nwidth=4\nheight=2\nndisp=16\n"

/* A disparity of 6 is a depth of 200 * 100 / (6 + 4). The map's first value is infinite. */
START_TEST(middlebury_has_disparities) {
#define SIX "\0\0\xC0\x40"
    static const char floats[] = "Pf\n4 2\n-1.0\n" SIX SIX SIX SIX "\0\0\x80\x7F" SIX SIX SIX;
    static const char whole[] = "P5 4 2 255\n\0\6\6\6\6\6\6\6";
    put_bytes("disp0.pfm", _i ? whole : floats, (_i ? sizeof whole : sizeof floats) - 1);
    put_text("calib.txt", MIDDLEBURY);
    put_picture("im0.png", 4, 2);
    put_picture("im1.png", 4, 2);
    ck_assert(calibration_detect(".") && import_files((ImportOptions){0}, ".", NULL));
    ck_assert(rig_file_write(imported, "rig.json", &heard));
    rig_file_free(&imported);
    imported = rig_file_read("rig.json", &heard);
    assert_sees(0, 0, POINT(0, 0, 2000), 2, 1, 2000);
    assert_sees(1, 0, POINT(0, 0, 2000), 2 - 6, 1, 2000);
    MvdView *view = imported->rig->views[0];
    PictureSource *source = picture_source_open(&imported->entries[0].sources[MVD_DEPTH], view,
                                                MVD_DEPTH, NULL, &heard);
    AVFrame *frame = NULL;
    ck_assert_msg(source && picture_source_read(source, NULL, &frame) && frame, "%s", heard.error);
    const int bits = pixel_format_bits(frame->format);
    const MvdShot shot = {.z_near = view->z_near, .z_far = view->z_far};
    ck_assert(!depth_is_reading(view, frame_sample(frame, 0, bits, 0, 0)));
    ck_assert_double_eq_tol(
        1 / depth_nearness(view, &shot, frame_sample(frame, 0, bits, 1, 0), (1 << bits) - 1), 2000,
        0.1);
    av_frame_free(&frame);
    picture_source_close(&source);
}
END_TEST

#define MATRIX "100 0 32\n0 100 24\n0 0 1\n"
#define STILL "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"
#define LOST "-inf -inf -inf -inf\n-inf -inf -inf -inf\n-inf -inf -inf -inf\n-inf -inf -inf -inf\n"

/* It takes (1, 2, 10) in the camera to (7.8, 2, 9.4). */
#define MOVED "0.8 0 0.6 1\n0 1 0 0\n-0.6 0 0.8 2\n0 0 0 1\n"
#define SEEN POINT(7.8, 2, 9.4)

static const char *const pose_lists[] = {
    "7 1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1\n8 0.8 0 0.6 1 0 1 0 0 -0.6 0 0.8 2 0 0 0 1\n",
    "1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1\n0.8 0 0.6 1 0 1 0 0 -0.6 0 0.8 2 0 0 0 1\n", STILL "\n" MOVED,
    "0 0 1\n" STILL "1 1 2\n" MOVED};

START_TEST(poses_may_be_rows_or_blocks) {
    put_text("K.txt", MATRIX);
    put_text("poses.txt", pose_lists[_i]);
    put_picture("images/a.pgm", 64, 48);
    put_picture("images/b.pgm", 64, 48);
    static const char *const ways[] = {"K.txt", "poses.txt", "."};
    for (int way = 0; way < COUNT(ways); way++) {
        import_files((ImportOptions){0}, ways[way], NULL);
        assert_sees(0, 1, SEEN, 42, 44, 10);
        ck_assert_mentions(imported->entries[0].sources->path, "images");
    }
}
END_TEST

START_TEST(scannet_has_a_file_for_each_pose) {
    put_text("s/intrinsic/intrinsic_color.txt", "100 0 32 0\n0 100 24 0\n0 0 1 0\n0 0 0 1\n");
    put_text("s/intrinsic/intrinsic_depth.txt", _i ? "40 0 16 0\n0 40 12 0\n0 0 1 0\n0 0 0 1\n"
                                                   : "50 0 16 0\n0 50 12 0\n0 0 1 0\n0 0 0 1\n");
    static const char *const files[][4] = {
        {"s/pose/5.txt", LOST, "s/color/5.pgm", "s/depth/5.pgm"},
        {"s/pose/10.txt", MOVED, "s/color/10.pgm", "s/depth/10.pgm"},
        {"s/pose/15.txt", STILL, "s/color/15.pgm", "s/depth/15.pgm"}};
    for (int i = 0; i < COUNT(files); i++) {
        put_text(files[i][0], files[i][1]);
        put_picture(files[i][2], 64, 48);
        put_picture(files[i][3], 32, 24);
    }
    put_text("s/intrinsic/extrinsic_color.txt", _i ? MOVED : STILL);
    imported = calibration_open("s", NULL, &heard);
    ck_assert(!!strstr(heard_warnings, "is not applied") == _i);
    assert_names(_i ? "cam depth" : "cam");
    ck_assert(imported->entries[0].pose_count == 3 &&
              pose_is_lost(&imported->entries[0].poses[0].pose));
    ck_assert(imported->rig->views[_i]->unit == 0.001 &&
              imported->entries[_i].sources[MVD_DEPTH].file_count == 3);
    assert_sees(0, 1, SEEN, 42, 44, 10);
    if (_i)
        assert_sees(1, 1, SEEN, 20, 20, 10);
}
END_TEST

START_TEST(seven_scenes_has_no_camera_matrix) {
    put_text("frame-000000.pose.txt", MOVED);
    put_picture("frame-000000.color.png", 640, 480);
    put_picture("frame-000000.depth.png", 640, 480);
    ck_assert(calibration_detect("."));
    imported = calibration_open(".", NULL, &heard);
    assert_sees(0, 0, SEEN, 320 + 58.5, 240 + 117, 10);
    ck_assert_int_eq(imported->rig->views[0]->invalid[1], 65535);
}
END_TEST

START_TEST(kitti_pictures_take_the_rows_of_their_numbers) {
    put_text("sequences/04/calib.txt", "P0: 100 0 32 0 0 100 24 0 0 0 1 0\n");
    put_text("sequences/04/times.txt", "0.0e+00\n1.03e-01\n2.07e-01\n");
    put_text(
        "poses/04.txt",
        "1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 0 0 1 0 0 0 0 1 1\n0.8 0 0.6 1 0 1 0 0 -0.6 0 0.8 2\n");
    put_picture("sequences/04/image_0/000000.pgm", 64, 48);
    put_picture("sequences/04/image_0/000002.pgm", 64, 48);
    imported = calibration_open("sequences/04", NULL, &heard);
    assert_sees(0, 1, SEEN, 42, 44, 10);
    ck_assert(imported->entries[0].sources->times[1] == 0.207);
}
END_TEST

/* The car heads north, and then is 1e-4 degrees further north at the equator, and 1 higher. */
START_TEST(kitti_raw_has_dates_and_gps) {
    const char *drive = _i ? "day/a_drive_1_extract" : "day/a_drive_1_sync";
    put_text("day/calib_cam_to_cam.txt",
             "calib_time: 09-Jan-2012 13:57:47\nR_rect_00: 1 0 0 0 1 0 0 0 1\nS_02: 64 48\nK_02: "
             "90 0 32 0 90 24 0 0 1\n"
             "D_02: 0 0 0 0 0\nR_02: 1 0 0 0 1 0 0 0 1\nT_02: 1 0 0\nS_rect_02: 64 48\nP_rect_02: "
             "100 0 32 100 0 100 24 0 0 0 1 0\n");
    put_text("day/calib_imu_to_velo.txt", "R: 1 0 0 0 1 0 0 0 1\nT: -1 0 0\n");
    put_text("day/calib_velo_to_cam.txt", "R: 0 -1 0 0 0 -1 1 0 0\nT: 0 0 0\n");
    static const char dates[] = "2011-09-26 13:02:25.964389445\n2011-09-26 13:02:26.067000000\n";
    static const char *const files[][2] = {
        {"oxts/timestamps.txt", dates},
        {"image_02/timestamps.txt", dates},
        {"oxts/data/0.txt", "0 8 100 0 0 1.5707963267948966 7\n"},
        {"oxts/data/1.txt", "0.0001 8 101 0 0 1.5707963267948966 7\n"},
        {"image_02/data/0.pgm"},
        {"image_02/data/1.pgm"}};
    for (int i = 0; i < COUNT(files); i++) {
        char path[128];
        snprintf(path, sizeof path, "%s/%s", drive, files[i][0]);
        if (files[i][1])
            put_text(path, files[i][1]);
        else
            put_picture(path, 64, 48);
    }
    for (int way = 0; way < 2; way++) {
        import_files((ImportOptions){0}, way ? drive : "day", NULL);
        assert_names("cam2");
        assert_sees(0, 1, POINT(1, 11.13194908 + 11, 2), _i ? 50 : 52, _i ? 15 : 14, 10);
        ck_assert_double_eq_tol(imported->entries[0].sources->times[1], 1317042146.067, 1e-6);
    }
}
END_TEST

START_TEST(only_calibrations_are_taken_for_them) {
    put_picture("plain/0.pgm", 8, 8);
    put_text("plain/0.txt", "0 0.5 0.5 0.1 0.1\n");
    put_text("rig.json", "{\"views\": []}");
    put_text("notes.txt", "hello\n");
    put_text("calib.txt", MIDDLEBURY);
    ck_assert(!calibration_detect("plain") && !calibration_detect("plain/0.pgm") &&
              !calibration_detect("rig.json") && !calibration_detect("notes.txt") &&
              !calibration_detect("absent.yml"));
    ck_assert(calibration_detect("calib.txt") && !calibration_open("calib.txt", NULL, &heard));
    ck_assert_mentions(heard.error, "pictures were not found");
    put_picture("cam0_01.pgm", 4, 2);
    put_picture("cam1/5.pgm", 4, 2);
    imported = calibration_open("calib.txt", NULL, &heard);
    assert_names("cam0 cam1");
    ck_assert_str_eq(imported->entries[0].sources->path, "cam0_%d.pgm");
    ck_assert_str_eq(imported->entries[1].sources->path, "cam1");
}
END_TEST

static const char *const bad_files[][3] = {
    {"in.toml", "[a]\nmatrix = [1, 2\nsize = 3\n", "in.toml:3: expected a comma"},
    {"in.toml", "[a]\nb = 1\nb = 2\n", "in.toml:3: this key or table was given before"},
    {"in.toml", "a = \"b\n", "in.toml:1: a quote is not closed"},
    {"in.toml", "a = [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "nested too deeply"},
    {"in.toml", "[a]\n" TOML_CAMERA "distortions = []\n", "a.rotation: missing"},
    {"in.toml", "[tool]\nname = 'x'\n", "no table has a camera's matrix"},
    {"in.txt", "cam0=[1 0 2; 0 1 1]\n", "in.txt:1: cam0 has 6 numbers, not 9"},
    {"in.txt", MIDDLEBURY "baseline=3\n", "in.txt:8: baseline was given before"},
    {"in.txt", "0.8 0 -0.6 0\n0 1 0 0\n0.6 0 0.8 0\n1 0 2 1\n", "is it transposed?"},
    {"in.txt", STILL "1 0 0 0\n0 1 0 0\n", "expected another 4 numbers"},
    {"in.txt", STILL, "poses need a calibration file"},
    {"in.npy", "hello, this is text", "not a NumPy array"},
};

START_TEST(a_bad_file_gets_its_place_and_cause) {
    assert_refused(bad_files[_i][0], bad_files[_i][1], bad_files[_i][2]);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("import sets");
    TCase *tests = text_fixture_case(suite, "sets");
    tcase_add_test(tests, the_kinects_modes_show_parts_of_its_sensors);
    tcase_add_loop_test(tests, the_kinects_pictures_show_their_modes, 0, 2);
    tcase_add_test(tests, anipose_takes_the_world_to_the_camera);
    tcase_add_loop_test(tests, middlebury_has_disparities, 0, 2);
    tcase_add_loop_test(tests, poses_may_be_rows_or_blocks, 0, COUNT(pose_lists));
    tcase_add_loop_test(tests, scannet_has_a_file_for_each_pose, 0, 2);
    tcase_add_test(tests, seven_scenes_has_no_camera_matrix);
    tcase_add_test(tests, kitti_pictures_take_the_rows_of_their_numbers);
    tcase_add_loop_test(tests, kitti_raw_has_dates_and_gps, 0, 2);
    tcase_add_test(tests, only_calibrations_are_taken_for_them);
    tcase_add_loop_test(tests, a_bad_file_gets_its_place_and_cause, 0, COUNT(bad_files));
    return suite;
}
