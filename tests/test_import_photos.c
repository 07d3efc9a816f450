/* The formats that give each picture a pose: COLMAP's, transforms.json and LLFF's. */
#include <math.h>

#include <libavutil/avstring.h>
#include <libavutil/intfloat.h>

#include "libio/file/paths.h"
#include "tests/support/import_fixture.h"

#define STILL "\"transform_matrix\": [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 0], [0, 0, 0, 1]]"
#define PINHOLES "1 PINHOLE 64 48 60 60 32 24\n2 PINHOLE 64 48 61 61 32 24\n"

static uint8_t bytes[1024];
static size_t used;

static void add_integer(uint64_t value, int size) {
    for (int i = 0; i < size; i++)
        bytes[used++] = (uint8_t)(value >> 8 * i);
}

static void add_doubles(const double *values, int count) {
    for (int i = 0; i < count; i++)
        add_integer(av_double2int(values[i]), 8);
}

static void add_text(const char *text, size_t size) {
    memcpy(bytes + used, text, size);
    used += size;
}

static void save(const char *path) {
    put_bytes(path, bytes, used);
    used = 0;
}

static void add_image(int id, const double pose[7], int camera, const char *name) {
    add_integer(id, 4);
    add_doubles(pose, 7);
    add_integer(camera, 4);
    add_text(name, strlen(name) + 1);
    add_integer(1, 8);
    add_doubles((const double[]){1.5, 2.5, 0}, 3);
}

static const double at_origin[7] = {1};

/* By COLMAP's number. A tolerance marks a model that is fitted. */
static const struct {
    const char *name;
    int count;
    double parameters[16], x, y, tolerance;
} models[] = {
#define ONE_FOCAL 300, 320.5, 240.5
#define TWO_FOCALS 300, 310, 320.5, 240.5
    {"SIMPLE_PINHOLE", 3, {ONE_FOCAL}, 500, 120, 0},
    {"PINHOLE", 4, {TWO_FOCALS}, 500, 116, 0},
    {"SIMPLE_RADIAL", 4, {ONE_FOCAL, -0.2}, 481.28, 132.48, 0},
    {"RADIAL", 5, {ONE_FOCAL, -0.2, 0.05}, 483.7136, 130.8576, 0},
    {"OPENCV", 8, {TWO_FOCALS, -0.2, 0.05, 0.001, -0.002}, 482.8256, 127.77752, 0},
    {"OPENCV_FISHEYE", 8, {TWO_FOCALS, -0.02, 0.01, 0.003, -0.001}, 474.9923913, 133.2274638, 0},
    {"FULL_OPENCV",
     12,
     {TWO_FOCALS, -0.2, 0.05, 0.001, -0.002, 0.01, 0.1, 0.02, 0.003},
     474.1149038,
     133.7782219,
     0},
    {"FOV", 5, {TWO_FOCALS, 0.9}, 488.7644455, 123.7400487, 0.01},
    {"SIMPLE_RADIAL_FISHEYE", 4, {ONE_FOCAL, -0.02}, 474.7306078, 136.8462614, 0},
    {"RADIAL_FISHEYE", 5, {ONE_FOCAL, -0.02, 0.01}, 474.9681910, 136.6878727, 0},
    {"THIN_PRISM_FISHEYE",
     12,
     {TWO_FOCALS, -0.02, 0.01, 0.0003, -0.0002, 0.003, -0.001, 0.0004, -0.0001},
     474.9509576,
     133.2963398,
     0.1},
    {"RAD_TAN_THIN_PRISM_FISHEYE",
     16,
     {TWO_FOCALS, -0.02, 0.01, 0.003, -0.001, 0.0002, 0, 0.0003, -0.0002, 0.0004, 0.0001, -0.0001,
      0.0002},
     475.1474978,
     133.152821,
     0.1},
    {"SIMPLE_DIVISION", 4, {ONE_FOCAL, -0.1}, 491.5028458, 125.6647695, 0.05},
    {"DIVISION", 5, {TWO_FOCALS, -0.1}, 491.5028458, 121.8535951, 0.05},
    {"SIMPLE_FISHEYE", 3, {ONE_FOCAL}, 475.9479921, 136.0346719, 0},
    {"FISHEYE", 4, {TWO_FOCALS}, 475.9479921, 132.5691610, 0},
    {"EUCM", 6, {TWO_FOCALS, 0.6, 1.1}, 476.2125002, 132.3869443, 0.01},
    {"EQUIRECTANGULAR", 2, {640, 480}, 374.5466783, 189.0151382, 0},
};

static void put_binary_camera(int model) {
    add_integer(1, 8);
    add_integer(5, 4);
    add_integer(model, 4);
    add_integer(640, 8);
    add_integer(480, 8);
    add_doubles(models[model].parameters, models[model].count);
    save("cameras.bin");
}

START_TEST(colmap_has_many_models) {
    char text[512];
    snprintf(text, sizeof text, "5 %s 640 480", models[_i].name);
    for (int i = 0; i < models[_i].count; i++)
        av_strlcatf(text, sizeof text, " %g", models[_i].parameters[i]);
    put_text("cameras.txt", text);
    put_text("images.txt", "1 1 0 0 0 0 0 0 5 a.jpg\n\n");
    put_binary_camera(_i);
    add_integer(1, 8);
    add_image(1, at_origin, 5, "a.jpg");
    save("images.bin");
    for (int binary = 0; binary < 2; binary++) {
        import_files((ImportOptions){0}, binary ? "images.bin" : "images.txt", NULL);
        assert_sees_near(0, PROBE, models[_i].x, models[_i].y, models[_i].tolerance + 1e-5);
        ck_assert((strstr(heard_warnings, "stands in for") != NULL) == (models[_i].tolerance > 0));
    }
}
END_TEST

/* The quaternion turns (0, 0, 25) to (24, 0, 7); adding t gives (1, 2, 10). */
START_TEST(a_binary_model_is_read_whole_or_not_at_all) {
    put_binary_camera(1);
    add_integer(1, 8);
    add_image(1, (const double[]){0.8, 0, 0.6, 0, -23, 2, 3}, 5, "a.jpg");
    const size_t whole = used;
    save("images.bin");
    import_files((ImportOptions){0}, ".", NULL);
    assert_sees(0, 0, POINT(0, 0, 25), 350, 302, 10);
    for (size_t size = 0; size <= whole + 1; size++) {
        put_bytes("images.bin", bytes, size);
        ck_assert(import_files((ImportOptions){0}, "cameras.bin", NULL) == (size == whole));
    }
    ck_assert_mentions(heard.error, "images.bin: it goes on after its 1 records");
}
END_TEST

/* Each camera's names, of which the first camera lacks the second instant's. */
static const char *const namings[][2][3] = {
    {{"a/0008.png", "a/0010.png"}, {"b/0008.png", "b/0009.png", "b/0010.png"}},
    {{"cam1_8.jpg", "cam1_10.jpg"}, {"cam2_008.jpg", "cam2_009.jpg", "cam2_010.jpg"}},
    {{"t1/left.png", "t3/left.png"}, {"t1/right.png", "t2/right.png", "t3/right.png"}},
    {{"l/17.91.png", "l/17.99.png"}, {"r/17.91.png", "r/17.95.png", "r/17.99.png"}},
};

static void put_images(const char *const names[2][3], bool one_camera) {
    char text[512] = "";
    for (int camera = 0; camera < 2; camera++)
        for (int i = 2; i >= 0; i--)
            if (names[camera][i])
                av_strlcatf(text, sizeof text, "%d 1 0 0 0 0 0 %d %d %s\n\n", 3 * camera + i + 1, i,
                            one_camera ? 1 : camera + 1, names[camera][i]);
    put_text("cameras.txt", PINHOLES);
    put_text("images.txt", text);
}

static void assert_first_view_skips_an_instant(void) {
    const RigSource *first = imported->entries[0].sources, *second = imported->entries[1].sources;
    ck_assert(first->file_count == 2 && second->file_count == 3 && first->times && second->times);
    ck_assert(first->times[0] == second->times[0] && first->times[1] == second->times[2]);
    assert_sees(0, 1, POINT(0, 0, 1), 31.5, 23.5, 2);
}

START_TEST(frames_are_aligned_by_name) {
    put_images(namings[_i], false);
    import_files((ImportOptions){0}, ".", NULL);
    assert_names("cam1 cam2");
    assert_first_view_skips_an_instant();
}
END_TEST

START_TEST(one_camera_in_two_folders_makes_two_views) {
    put_images(namings[0], true);
    import_files((ImportOptions){0}, ".", NULL);
    assert_names("cam1-a cam1-b");
    assert_first_view_skips_an_instant();
}
END_TEST

START_TEST(frames_align_what_names_do_not) {
    put_images((const char *const[2][3]){{"a10.png", "a30.png"}, {"b11.png", "b21.png", "b31.png"}},
               false);
    ck_assert(import_files((ImportOptions){0}, ".", NULL));
    ck_assert_mentions(heard_warnings, "taken in order");
    put_text("frames.txt",
             "# frames\n1 1 1 0 0 0 0 0 0 2 CAMERA 1 1 CAMERA 2 4\n2 1 1 0 0 0 0 0 0 1 CAMERA 2 5\n"
             "3 1 1 0 0 0 0 0 0 6 IMU 1 4 IMU 2 4 IMU 3 4 IMU 4 4 CAMERA 1 2 CAMERA 2 6\n");
    import_files((ImportOptions){0}, "frames.txt", NULL);
    assert_names("cam1 cam2");
    assert_first_view_skips_an_instant();
}
END_TEST

START_TEST(binary_frames_are_read_too) {
    add_integer(2, 8);
    for (int id = 1; id <= 2; id++) {
        add_integer(id, 8); /* and model 0 */
        add_integer(64, 8);
        add_integer(48, 8);
        add_doubles((const double[]){60, 32, 24}, 3);
    }
    save("cameras.bin");
    static const char *const names[] = {"a10.png", "a30.png", "b11.png", "b21.png", "b31.png"};
    add_integer(5, 8);
    for (int i = 0; i < 5; i++)
        add_image(i + 1, (const double[7]){1, [6] = i}, 1 + (i > 1), names[i]);
    save("images.bin");
    static const int frames[3][2] = {{1, 3}, {4, 0}, {2, 5}};
    add_integer(3, 8);
    for (int i = 0; i < 3; i++) {
        add_integer(i + 1, 8);
        add_doubles(at_origin, 7);
        add_integer(1 + !!frames[i][1], 4);
        for (int j = 0; j < 2 && frames[i][j]; j++) {
            add_integer(0, 8);
            add_integer(frames[i][j], 8);
        }
    }
    save("frames.bin");
    import_files((ImportOptions){0}, "frames.bin", "cameras.bin");
    assert_names("cam1 cam2");
    assert_first_view_skips_an_instant();
}
END_TEST

START_TEST(too_many_cameras_become_one_that_zooms) {
    static char cameras[40 * (MVD_MAX_VIEWS + 1)], images[sizeof cameras];
    for (int i = 0; i <= MVD_MAX_VIEWS; i++) {
        av_strlcatf(cameras, sizeof cameras, "%d SIMPLE_PINHOLE 64 48 %d 32 24\n", i, 50 + i);
        av_strlcatf(images, sizeof images, "%d 1 0 0 0 0 0 0 %d %d.jpg\n\n", i, i, i);
    }
    put_text("cameras.txt", cameras);
    put_text("images.txt", images);
    import_files((ImportOptions){.width = 32, .height = 24}, ".", NULL);
    assert_names("cam1");
    assert_sees(0, 10, POINT(1, 0, 2), 15.5 + 15, 11.5, 2);
}
END_TEST

/* The camera at (1, 2, 3) looks along the world's -x, with the world's z up. */
#define PLACED "\"transform_matrix\": [[0, 0, 1, 1], [1, 0, 0, 2], [0, 1, 0, 3], [0, 0, 0, 1]]"

START_TEST(nerfstudio_has_opengl_axes_and_may_lack_pictures) {
    put_text(
        "transforms.json",
        "{\"fl_x\": 100, \"fl_y\": 50, \"cx\": 32, \"cy\": 24, \"w\": 64, \"h\": 48, \"frames\": ["
        "{\"file_path\": \"./images/10.pgm\", \"depth_file_path\": \"d/10.pgm\", " PLACED "},"
        "{\"file_path\": \"images/3.pgm\", " STILL "}, {\"file_path\": \"images/2.pgm\", " STILL
        "}]}");
    put_picture("images_2/2.pgm", 32, 24);
    put_picture("images_2/10.pgm", 32, 24);
    import_files((ImportOptions){0}, ".", NULL);
    assert_sees(0, 1, POINT(-9, 3, 5), 15.5 + 5, 11.5 - 5, 10);
    const RigSource *sources = imported->entries[0].sources;
    ck_assert_str_eq(sources[MVD_TEXTURE].files[1], "./images_2/10.pgm");
    ck_assert(sources[MVD_DEPTH].times[sources[MVD_DEPTH].file_count - 1] ==
              sources[MVD_TEXTURE].times[1]);
    ck_assert(imported->rig->views[0]->unit == 0.001);
    ck_assert_mentions(heard_warnings, "1 of 3 pictures are missing");
    ck_assert_mentions(heard_warnings, "the intrinsics are scaled");
}
END_TEST

START_TEST(blender_has_an_angle_and_no_size) {
    put_text(
        "transforms_train.json",
        "{\"camera_angle_x\": 1.5707963267948966, \"frames\": [{\"file_path\": \"./train/r_0\", "
        "\"transform_matrix\": [[0, 0, 2, 1], [2, 0, 0, 2], [0, 2, 0, 3], [0, 0, 0, 1]]}]}");
    put_picture("train/r_0.png", 40, 20);
    import_files((ImportOptions){0}, ".", NULL);
    assert_names("train_r_0");
    assert_sees(0, 0, POINT(-9, 3, 5), 19.5 + 2, 9.5 - 4, 10);
}
END_TEST

static const struct {
    const char *keys;
    double x, y, tolerance;
} nerf_lenses[] = {
    {"\"k1\": -0.2, \"k2\": 0.05, \"k3\": 0.01, \"p1\": 0.001, \"p2\": -0.002", 483.0786944,
     127.6031661, 0},
    {"\"distortion_params\": [-0.2, 0.05, 0.01, -0.002, 0, 0]", 483.9403726, 127.0632989, 0.3},
    {"\"camera_model\": \"OPENCV_FISHEYE\", \"k1\": -0.02, \"k2\": 0.01, \"k3\": 0.003, \"k4\": "
     "-0.001",
     474.9923913, 133.2274638, 0},
    {"\"is_fisheye\": true, \"k1\": -0.02, \"k2\": 0.01, \"k3\": 0.003, \"k4\": -0.001",
     474.9923913, 133.2274638, 0},
    {"\"latlong\": true", 374.5466783, 189.0151382, 0},
    {"\"camera_model\": \"EQUIRECTANGULAR\", \"fl_x\": 320, \"fl_y\": 480, \"cx\": 320, \"cy\": "
     "240",
     374.5466783, 189.0151382, 0},
};

START_TEST(a_frame_may_have_its_own_lens) {
    char text[512];
    snprintf(text, sizeof text,
             "{\"fl_x\": 300, \"fl_y\": 310, \"cx\": 320.5, \"cy\": 240.5, \"w\": 640, \"h\": 480, "
             "\"frames\": [{\"file_path\": \"a.png\", %s, " STILL "}]}",
             nerf_lenses[_i].keys);
    import_text((ImportOptions){0}, text);
    assert_sees_near(0, PROBE, nerf_lenses[_i].x, nerf_lenses[_i].y,
                     nerf_lenses[_i].tolerance + 1e-5);
}
END_TEST

#define FRAME(name, focal) "{\"file_path\": \"" name "\", \"fl_x\": " #focal ", " STILL "}"

START_TEST(names_tell_a_rig_from_a_camera_that_focuses) {
    import_text((ImportOptions){0}, "{\"w\": 64, \"h\": 48, \"frames\": [" FRAME("1", 50) "," FRAME(
                                        "2", 51) "," FRAME("3", 50) "]}");
    assert_names("cam1");
    assert_sees(0, 1, POINT(1, 0, 1), 31.5 + 51, 23.5, 1);
    import_text((ImportOptions){0},
                "{\"w\": 64, \"h\": 48, \"frames\": [" FRAME("a1", 50) "," FRAME(
                    "b1", 51) "," FRAME("a2", 50) "," FRAME("b2", 51) "]}");
    assert_names("cam1 cam2");
}
END_TEST

static const char *const bad_files[][2] = {
    {"{\"frames\": []}", "frames: expected a list of frames"},
    {"{\"frames\": [{\"file_path\": \"a\", " STILL "}]}", "has fl_x or camera_angle_x"},
    {"{\"camera_model\": \"VR180_L\", \"frames\": [" FRAME("a", 50) "]}",
     "cannot hold the model VR180_L"},
    {"{\"equirectangular\": true, \"frames\": [" FRAME("a", 50) "]}", "equal-area"},
    {"{\"frames\": [{\"file_path\": \"a\", \"transform_matrix\": [[1, 0, 0, 0], [0, 1, 0, 0], [0, "
     "0, 1, 0], [1, 2, 3, 1]]}]}",
     "is the matrix transposed?"},
    {"{\"frames\": [{\"file_path\": \"a\", \"transform_matrix\": [[1, 0, 0], [0, 0, 1, 0, 0], [0, "
     "0, 1, 0]]}]}",
     "differ in length"},
    {"{\"cameras\": 3}", "The formats are COLMAP's"},
};

START_TEST(a_bad_file_gets_its_cause) {
    assert_refused("in.json", bad_files[_i][0], bad_files[_i][1]);
}
END_TEST

/* The camera of PLACED, and one beside it. */
static void put_llff(bool fortran_floats) {
    static const double rows[2][17] = {{0, 0, 1, 1, 48, 0, 1, 0, 2, 64, -1, 0, 0, 3, 100, 1, 9},
                                       {0, 0, 1, 1, 48, 0, 1, 0, 3, 64, -1, 0, 0, 3, 100, 1, 9}};
    const char *header = fortran_floats
                             ? "{'descr': '<f4', 'fortran_order': True, 'shape': (2, 17), }\n"
                             : "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 17), }\n";
    add_text("\x93NUMPY\1", 8);
    add_integer(strlen(header), 2);
    add_text(header, strlen(header));
    for (int i = 0; fortran_floats && i < 2 * 17; i++)
        add_integer(av_float2int((float)rows[i % 2][i / 2]), 4);
    for (int i = 0; !fortran_floats && i < 2; i++)
        add_doubles(rows[i], 17);
    save("poses_bounds.npy");
}

START_TEST(llff_has_axes_down_right_and_back) {
    put_llff(_i);
    put_picture("images/10.pgm", 64, 48); /* by its bytes, this name is the first */
    put_picture("images/9.pgm", 64, 48);
    ck_assert(calibration_detect("poses_bounds.npy"));
    import_files((ImportOptions){.stills = true}, ".", NULL);
    assert_names("9 10");
    assert_sees(1, 0, POINT(-9, 3, 5), 31.5 + 10, 23.5 - 20, 10);
    assert_sees(0, 0, POINT(-9, 3, 5), 31.5, 23.5 - 20, 10);
    put_picture("images/11.pgm", 64, 48);
    ck_assert(!import_files((ImportOptions){0}, ".", NULL));
    ck_assert_mentions(heard.error, "2 poses for 3 files");
}
END_TEST

START_TEST(llff_may_have_a_video_for_each_row) {
    put_llff(false);
    put_picture("cam00.mp4", 32, 24);
    put_picture("cam02.mp4", 32, 24);
    import_files((ImportOptions){0}, ".", NULL);
    assert_names("cam00 cam02");
    assert_sees(0, 0, POINT(-9, 3, 5), 15.5 + 5, 11.5 - 10, 10);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("import photos");
    TCase *tests = text_fixture_case(suite, "photos");
    tcase_add_loop_test(tests, colmap_has_many_models, 0, COUNT(models));
    tcase_add_test(tests, a_binary_model_is_read_whole_or_not_at_all);
    tcase_add_loop_test(tests, frames_are_aligned_by_name, 0, COUNT(namings));
    tcase_add_test(tests, one_camera_in_two_folders_makes_two_views);
    tcase_add_test(tests, frames_align_what_names_do_not);
    tcase_add_test(tests, binary_frames_are_read_too);
    tcase_add_test(tests, too_many_cameras_become_one_that_zooms);
    tcase_add_test(tests, nerfstudio_has_opengl_axes_and_may_lack_pictures);
    tcase_add_test(tests, blender_has_an_angle_and_no_size);
    tcase_add_loop_test(tests, a_frame_may_have_its_own_lens, 0, COUNT(nerf_lenses));
    tcase_add_test(tests, names_tell_a_rig_from_a_camera_that_focuses);
    tcase_add_loop_test(tests, a_bad_file_gets_its_cause, 0, COUNT(bad_files));
    tcase_add_loop_test(tests, llff_has_axes_down_right_and_back, 0, 2);
    tcase_add_test(tests, llff_may_have_a_video_for_each_row);
    return suite;
}
