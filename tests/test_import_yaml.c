/* The formats in YAML: OpenCV's, ROS's, Kalibr's and EuRoC's. */
#include "tests/support/import_fixture.h"

#define MATRIX "[300., 0., 320., 0., 310., 240., 0., 0., 1.]"
#define RADTAN "[-0.2, 0.05, 0.001, -0.002]"
#define FISHEYE "[-0.02, 0.01, 0.003, -0.001]"

/* R X + T = (6, 0, 8) + (-5, 1, 2). */
START_TEST(opencv_maps_the_first_camera_to_the_second) {
    put_text("i.yml", "%YAML:1.0\n---\nM1: !!opencv-matrix\n\trows: 3\n\tcols: 3\n\tdt: d\n"
                      "\tdata: [ 100., 0., 32., 0.,\n\t  100., 24., 0., 0., 1. ]\n"
                      "m2: [100, 0, 30, 0, 100, 20, 0, 0, 1]\nD2: [0, -0.1]\n");
    char text[512];
    snprintf(
        text, sizeof text,
        "Stereo\n%%YAML:1.0\nR: [%s]\nT: [-5, 1, 2]\nP1: [90, 0, 32, 0, 0, 90, 24, 0, 0, 0, 1, "
        "0]\nP2: [90, 0, 32, -180, 0, 90, 24, 0, 0, 0, 1, 0]\n",
        _i ? "0, 0.6435011087932844, 0" : "0.8, 0, 0.6, 0, 1, 0, -0.6, 0, 0.8");
    put_text("e.yml", text);
    import_files((ImportOptions){0}, "i.yml", "e.yml");
    assert_names("left right");
    assert_sees(0, 0, POINT(0, 0, 10), 32, 24, 10);
    assert_sees(1, 0, POINT(0, 0, 10), 40 - 0.0004, 30 - 0.0004, 10);
    ck_assert(imported->rig->views[1]->lens.coefficients[1] == -0.1);
    ck_assert(import_files((ImportOptions){.rectified = true}, "e.yml", NULL));
    assert_sees(1, 0, POINT(0, 0, 10), 14, 24, 10);
}
END_TEST

/* All but the last are as OpenCV writes them. */
static const char *const dialects[] = {
    "%YAML:1.0\n---\nname: \"Bob\\'s \\\"x\\\" #1 \\\\ \xE4\\t\\x01\"\nk1: -0.2\nP1: 8\ninf: .Inf\n"
    "# it's\nflow: { x:1, y y:\"a,]b\" }\nempty: !!opencv-matrix\n   rows: 0\n   data: []\n"
    "list:\n   - 1\n   - !!opencv-matrix\n      data: [ .Nan ]\nk1: 3\n...\n---\nK: " MATRIX "\n",
    "%YAML:1.0\nK: !!opencv-matrix\n   rows: 3\n   cols: 3\n   dt: d\n   data: !!binary |\n"
    "      MWQgICAgICAgICAgICAgICAgICAgICAgAAAAAADAckAAAAAAAAAAAAAAAAAAAHRA\n"
    "      AAAAAAAAAAAAAAAAAGBzQAAAAAAAAG5AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAPA/\n",
    "{\n \"name\": \"Bob\\'s\",\n \"nan\": .Nan\n // it's\n ,\n \"K\": {\"type_id\": "
    "\"opencv-matrix\", \"data\": " MATRIX "}\n}\n",
    ("note: 'it''s # [1'\nzero: &id001 [0, 0, 1]\ncamera_matrix:\n- [300, 0, 320]\n- [0, 310, "
     "240]\n- *id001\n"),
};

START_TEST(every_dialect_is_read) {
    import_text((ImportOptions){0}, dialects[_i]);
    assert_sees(0, 0, PROBE, 500, 116, 1);
}
END_TEST

static const struct {
    const char *text;
    double x, y, tolerance;
} lenses[] = {
#define OPENCV "%YAML:1.0\nimage_width: 640\nimage_height: 480\ncamera_matrix: " MATRIX "\n"
#define ROS                                                                                        \
    "K: " MATRIX "\nR: [0, 0, 0, 0, 0, 0, 0, 0, 0]\nP: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]\n"
#define KALIBR "cam0:\n  resolution: [640, 480]\n  camera_model: "
    {OPENCV "dist_coeffs: [[-0.2, 0.05, 0.001, -0.002, 0.01]]", 483.0786944, 127.6031661, 0},
    {OPENCV "D: [-0.2, 0.05, 0.001, -0.002, 0.01, 0.1, 0.02, 0.003, 0, 0, 0, 0, 0, 0]", 474.1149038,
     133.7782219, 0},
    {OPENCV "D: [-0.2, 0.05, 0.001, -0.002, 0.01, 0.1, 0.02, 0.003, 0.001, -0.0005, 0.0007, "
            "0.0002, 0.002, -0.003]",
     474.3634577, 133.8174826, 0.2},
    {OPENCV "fisheye_model: 1\nD: " FISHEYE, 474.9923913, 133.2274638, 0},
    {OPENCV "xi: 0.8\nD: [-0.1, 0.02, 0.0003, -0.0002]", 409.4277784, 178.4010067, 0.3},
    {ROS "distortion_model: \"plumb_bob\"\nD: " RADTAN "\n---\nK: 5\n", 482.8256, 127.77752, 0},
    {ROS "distortion_model: equidistant\nD: " FISHEYE, 474.9923913, 133.2274638, 0},
    {ROS "distortion_model: ''\nD: []\nroi: {x_offset: 100, y_offset: 16, width: 400, height: 300}",
     400, 100, 0},
    {KALIBR "pinhole\n  intrinsics: [300, 310, 320, 240]\n  distortion_model: equidistant\n  "
            "distortion_coeffs: " FISHEYE,
     474.9923913, 133.2274638, 0},
    {KALIBR "pinhole\n  intrinsics: [300, 310, 320, 240]\n  distortion_model: fov\n  "
            "distortion_coeffs: [0.9]",
     488.7644455, 123.7400487, 0.01},
    {KALIBR "omni\n  intrinsics: [0.8, 300, 310, 320, 240]\n  distortion_model: radtan\n  "
            "distortion_coeffs: [-0.1, 0.02, 0.0003, -0.0002]",
     409.4277784, 178.4010067, 0.3},
    {KALIBR "ds\n  intrinsics: [-0.2, 0.6, 300, 310, 320, 240]\n  distortion_model: none\n  "
            "distortion_coeffs: []",
     514.1514597, 106.2512166, 0.01},
    {KALIBR "eucm\n  intrinsics: [0.6, 1.1, 300, 310, 320, 240]", 476.2125002, 132.3869443, 0.01},
};

START_TEST(lenses_are_kept_or_fitted) {
    import_text((ImportOptions){0}, lenses[_i].text);
    assert_sees_near(0, PROBE, lenses[_i].x, lenses[_i].y, lenses[_i].tolerance + 1e-5);
    ck_assert((strstr(heard_warnings, "stands in for") != NULL) == (lenses[_i].tolerance > 0));
}
END_TEST

START_TEST(four_coefficients_may_be_a_fisheyes) {
    import_text((ImportOptions){0}, OPENCV "D: " FISHEYE);
    ck_assert_mentions(heard_warnings, "give --fisheye");
    import_text((ImportOptions){.fisheye = true}, OPENCV "D: " FISHEYE);
    assert_sees(0, 0, PROBE, 474.9923913, 133.2274638, 1);
}
END_TEST

static const struct {
    int width, height;
    double x, y;
    const char *remark;
} sizes[] = {{160, 120, 124.625, 28.625, "the intrinsics are scaled"},
             {640, 240, 500, 57.75, "wrong if they were cropped"},
             {480, 640, 500, 116, "wrong if they were turned"}};

START_TEST(intrinsics_follow_the_pictures_size) {
    put_picture("cam.pgm", sizes[_i].width, sizes[_i].height);
    import_text((ImportOptions){0}, OPENCV);
    assert_sees(0, 0, PROBE, sizes[_i].x, sizes[_i].y, 1);
    ck_assert_mentions(heard_warnings, sizes[_i].remark);
}
END_TEST

START_TEST(a_calibration_without_a_size_can_be_given_one) {
    put_picture("cam.pgm", 160, 120);
    import_text((ImportOptions){0}, "camera_matrix: " MATRIX);
    ck_assert_mentions(heard_warnings, "give --calibrated-size");
    import_text((ImportOptions){.calibrated_width = 640, .calibrated_height = 480},
                "camera_matrix: " MATRIX);
    assert_sees(0, 0, PROBE, sizes->x, sizes->y, 1);
}
END_TEST

START_TEST(opencv_may_have_a_mapping_for_each_camera) {
    import_text((ImportOptions){0},
                "%YAML:1.0\nfront:\n K: " MATRIX "\nside:\n K: " MATRIX "\n D: " RADTAN
                "\n R: [0.1, -0.2, 0.3]\n T: [0.5, 0.1, 0.2]\n");
    assert_names("front side");
    assert_sees(1, 0, PROBE, 528.9200505, 188.9045595, 1.2741928);
}
END_TEST

/* The matrices are stereoRectify's, and the point is PROBE in the rectified frame. */
START_TEST(a_ros_pair_is_placed_by_its_rectification) {
    put_text("left.yaml", "camera_name: narrow_stereo/l\ncamera_matrix: {data: " MATRIX
                          "}\nrectification_matrix: {data: "
                          "[0.9927382485, -0.0515354636, -0.1086962092, 0.0504059017, "
                          "0.9986426881, -0.013115889, 0.109224608, 0.0075417142, 0.9939884846]}\n"
                          "projection_matrix: {data: [308, 0, 374.7784175873, 0, 0, 308, "
                          "243.6796646118, 0, 0, 0, 1, 0]}");
    put_text("right.yaml",
             "camera_name: narrow_stereo/r\ncamera_matrix: {data: [305, 0, 318, 0, 306, 244, 0, 0, "
             "1]}\nrectification_matrix: {data: "
             "[0.9974100963, -0.0398964039, -0.0598446058, 0.0405139148, 0.999137165, "
             "0.0091404693, 0.0594282979, -0.0115413356, 0.9981658554]}\n"
             "projection_matrix: {data: [308, 0, 374.7784175873, -30.8799761658, 0, 308, "
             "243.6796646118, 0, 0, 0, 1, 0]}");
    const double *point = POINT(0.5075609253, -0.3823294233, 1.0565065637);
    import_files((ImportOptions){0}, "right.yaml", "left.yaml");
    assert_names("l r");
    assert_sees(0, 0, point, 500, 116, 1);
    assert_sees(1, 0, point, 452.7333609, 121.6705887, 1.0266993);
    import_files((ImportOptions){.rectified = true}, ".", NULL);
    assert_sees(1, 0, point, 493.5176599, 132.2203832, point[2]);
    import_files((ImportOptions){0}, "left.yaml", "left.yaml");
    assert_names("cam0 cam1");
    ck_assert_mentions(heard_warnings, "has no baseline");
}
END_TEST

#define PINHOLE "  camera_model: pinhole\n  intrinsics: [100, 100, 32, 24]\n"

/* The point is at (0, 0, 10) for cam0, at (1, 1, 10) for cam1, and at (-1, 3, 10) for cam2. */
START_TEST(kalibr_chains_each_camera_to_the_one_before) {
    import_text(
        (ImportOptions){0},
        "cam0:\n" PINHOLE "  T_cam_imu: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 4], [0, 0, 0, 1]]\n"
        "cam1:\n" PINHOLE
        "  T_cn_cnm1: [[0.8, 0, 0.6, -5], [0, 1, 0, 1], [-0.6, 0, 0.8, 2], [0, 0, 0, 1]]\n"
        "cam2:\n" PINHOLE
        "  T_cn_cnm1:\n  - [0, -1, 0, 0]\n  - [1, 0, 0, 2]\n  - [0, 0, 1, 0]\n  - [0, 0, 0, 1]\n");
    assert_names("cam0 cam1 cam2");
    assert_sees(1, 0, POINT(0, 0, 6), 42, 34, 10);
    assert_sees(2, 0, POINT(0, 0, 6), 22, 54, 10);
}
END_TEST

/* The camera sits 1 along the body's y, with its own x along that. At the body's two poses it is
 * at x = -0.96 and 3.04, and halfway between them the body is turned by 90 degrees about z. */
START_TEST(euroc_follows_the_ground_truth) {
    put_text("mav0/cam1/sensor.yaml",
             "%YAML:1.0\n  sensor_type: camera\n  rate_hz: 20\n  T_BS: {rows: 4, data: [0, -1, 0, "
             "0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 1]}\n" PINHOLE);
    put_text("mav0/cam1/data.csv", "#timestamp [ns],filename\r\n1400000000250000000,a.pgm\r\n");
    put_picture("mav0/cam1/data/a.pgm", 64, 48);
    put_text("mav0/state_groundtruth_estimate0/data.csv",
             "#timestamp, p_x\n1400000000187500000,0,0,0,0.8,0,0,0.6,9\n"
             "1400000000312500000,4,0,0,0.6,0,0,0.8,9\n");
    imported = calibration_open(".", NULL, &heard);
    assert_names("cam1");
    assert_sees_near(0, POINT(0.04, -2, 10), 42, 44, 1e-3);
    ck_assert_double_eq_tol(imported->entries[0].sources->times[0], 1400000000.25, 1e-6);
    ck_assert_int_eq(imported->rig->frame_rate.num, 20);
}
END_TEST

START_TEST(a_list_of_pictures_loses_no_row) {
    put_text("sensor.yaml", "  T_BS: [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]\n" PINHOLE);
    put_text("data.csv", "filename,timestamp,note\na.png,1000000000,fine\n");
    ck_assert(import_files((ImportOptions){0}, "sensor.yaml", NULL));
    ck_assert_str_eq(imported->entries[0].sources->files[0], "data/a.png");
    put_text("data.csv", "#timestamp,filename\n,a.png\n2000000000,b.png\n");
    ck_assert(!import_files((ImportOptions){0}, "sensor.yaml", NULL));
    ck_assert_mentions(heard.error, "data.csv:2: expected a time");
}
END_TEST

static const char *const bad_files[][2] = {
    {"%YAML:1.0\nK1: [1, 2]\n", "in.yml: K1: it has 2 values, not 9"},
    {"%YAML:1.0\nT: [1, 2, 3]\nT: [1, 2, 4]\n", "it was given before"},
    {"%YAML:1.0\na: 1\nb: [1, 2\nc: }\n", "in.yml:4: "},
    {"K: [300, 0, 320, 0, .Nan, 240, 0, 0, 1]", "K[4]: expected a number"},
    {"a: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]",
     "nested too deeply"},
    {"a: &a [*a]", "no finished anchor"},
    {"a: &a [1,1,1,1,1,1,1,1]\nb: &b [*a,*a,*a,*a,*a,*a,*a,*a]\nc: &c "
     "[*b,*b,*b,*b,*b,*b,*b,*b]\nd: &d [*c,*c,*c,*c,*c,*c,*c,*c]\n"
     "e: &e [*d,*d,*d,*d,*d,*d,*d,*d]\nf: [*e,*e,*e]",
     "too many values"},
    {"a:\n\tb: 1\n  c: 2\n", "tabs"},
    {"colour: blue", "The formats are COLMAP's"},
    {"sensor_type: imu", "no camera, but \"imu\""},
    {KALIBR "scaramuzza\n  intrinsics: [1]", "expected pinhole, omni, eucm or ds"},
    {"cam0:\n" PINHOLE "cam1:\n" PINHOLE, "cam1.T_cn_cnm1: missing"},
    {OPENCV "D: [-0.2, 0.05, 0.001, -0.002, 0.01, 0.1, 0.02, 0.003, 0.01, -0.005, 0.007, 0.002, "
            "0.2, -0.3]",
     "no lens of a rig comes near"},
};

START_TEST(a_bad_file_gets_its_place_and_cause) {
    assert_refused("in.yml", bad_files[_i][0], bad_files[_i][1]);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("import yaml");
    TCase *tests = text_fixture_case(suite, "yaml");
    tcase_add_loop_test(tests, opencv_maps_the_first_camera_to_the_second, 0, 2);
    tcase_add_loop_test(tests, every_dialect_is_read, 0, COUNT(dialects));
    tcase_add_loop_test(tests, lenses_are_kept_or_fitted, 0, COUNT(lenses));
    tcase_add_test(tests, four_coefficients_may_be_a_fisheyes);
    tcase_add_loop_test(tests, intrinsics_follow_the_pictures_size, 0, COUNT(sizes));
    tcase_add_test(tests, a_calibration_without_a_size_can_be_given_one);
    tcase_add_test(tests, opencv_may_have_a_mapping_for_each_camera);
    tcase_add_test(tests, a_ros_pair_is_placed_by_its_rectification);
    tcase_add_test(tests, kalibr_chains_each_camera_to_the_one_before);
    tcase_add_test(tests, a_list_of_pictures_loses_no_row);
    tcase_add_test(tests, euroc_follows_the_ground_truth);
    tcase_add_loop_test(tests, a_bad_file_gets_its_place_and_cause, 0, COUNT(bad_files));
    return suite;
}
