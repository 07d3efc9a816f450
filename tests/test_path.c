/* The estimation of a camera's path, on the built-in scene with its moving objects. */
#include <libavutil/lfg.h>
#include <string.h>

#include "encoder/pose/camera_refine.h"
#include "encoder/pose/path.h"
#include "libcodec/dsp/dsp.h"
#include "libcodec/util/cpu.h"
#include "libcodec/util/integer.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

enum { MAX_FRAMES = 2 * WINDOW_FRAMES, FRAMES = 17 };

typedef struct SceneClip {
    BufferCache *buffers;
    int count;
    MvdLensModel model;
    bool frozen; /* nothing but the camera moves */
    Picture *pictures[MAX_FRAMES];
    PathShot shots[MAX_FRAMES];
    FloatCamera truth[MAX_FRAMES];
    PathPoint points[MAX_FRAMES];
} SceneClip;

static SceneClip clip;

typedef FloatCamera Course(const FloatCamera *start, int frame);

static FloatCamera moved(const FloatCamera *start, Vec3 turn, Vec3 shift) {
    FloatCamera camera = *start;
    mvd_move_camera(&camera, (const double[]){turn.x, turn.y, turn.z, shift.x, shift.y, shift.z});
    return camera;
}

static FloatCamera standing(const FloatCamera *start, int frame) {
    (void)frame;
    return *start;
}

static FloatCamera turning(const FloatCamera *start, int frame) {
    return moved(start, (Vec3){0.003 * frame, 0.012 * frame, 0.002 * frame}, (Vec3){0});
}

static FloatCamera walking(const FloatCamera *start, int frame) {
    const double sway = sin(frame / 8.0);
    return moved(start, (Vec3){0.03 * sway, 0.15 * sway, 0.02 * sway},
                 (Vec3){0.6 * sway, 0.1 * sin(frame / 3.0), 0.5 * sin(frame / 20.0)});
}

static FloatCamera panning(const FloatCamera *start, int frame) {
    return moved(start, (Vec3){0, 0.02 * (frame - 8), 0}, (Vec3){-0.012 * frame, 0, 0});
}

static FloatCamera pinhole_of(const MvdCamera *camera) {
    FloatCamera pinhole = {.fx = camera->fx, .fy = camera->fy, .cx = camera->cx, .cy = camera->cy};
    memcpy(&pinhole.rotation, camera->pose.rotation, sizeof(pinhole.rotation));
    memcpy(&pinhole.position, camera->pose.position, sizeof(pinhole.position));
    return pinhole;
}

static Picture *new_picture(int width, int height) {
    Picture *picture = mvd_picture_alloc(clip.buffers, &(PictureFormat){width, height, 1, 0, 10});
    ck_assert_ptr_nonnull(picture);
    clip.pictures[clip.count] = picture;
    clip.shots[clip.count++] = (PathShot){.texture = picture};
    return picture;
}

static void film(Course *course, int frames, int cut) {
    SceneOptions options = scene_defaults();
    options.views = 1;
    options.texture_format = AV_PIX_FMT_GRAY10;
    options.depth_format = AV_PIX_FMT_NONE;
    options.cut = cut;
    options.noise = 1;
    for (int f = 0; f < frames; f++) {
        MvdRig *rig = scene_rig(&options);
        ck_assert_ptr_nonnull(rig);
        scene_fit_lens(rig->views[0], clip.model);
        MvdCamera *camera = &rig->views[0]->camera;
        const FloatCamera start = pinhole_of(camera);
        clip.truth[f] = course(&start, f);
        memcpy(camera->pose.rotation, &clip.truth[f].rotation, sizeof(Mat3));
        memcpy(camera->pose.position, &clip.truth[f].position, sizeof(Vec3));
        MvdInstant *instant = scene_instant(&options, rig, clip.frozen ? 0 : f);
        ck_assert_ptr_nonnull(instant);
        const AVFrame *frame = instant->shots[0]->layers[MVD_TEXTURE]->frame;
        Picture *picture = new_picture(options.width, options.height);
        for (int y = 0; y < options.height; y++)
            memcpy(plane_at(&picture->planes[0], 0, y), frame->data[0] + y * frame->linesize[0],
                   options.width * sizeof(uint16_t));
        mvd_picture_extend(picture);
        mvd_instant_free(&instant);
        mvd_rig_free(&rig);
    }
}

static void give_poses(Course *course) {
    for (int f = 0; f < clip.count; f++) {
        clip.shots[f].given = course(&clip.truth[0], f);
        clip.shots[f].has_lens = clip.shots[f].has_pose = true;
    }
}

static void estimate_with(int cpu_flags, int batch) {
    Dsp dsp;
    mvd_dsp_init(&dsp, cpu_flags);
    Path *path = mvd_path_create(&dsp.cost, false);
    ck_assert_ptr_nonnull(path);
    for (int f = 0; f < clip.count; f += batch)
        ck_assert(
            mvd_path_extend(path, clip.shots + f, imin(batch, clip.count - f), clip.points + f));
    mvd_path_destroy(path);
}

static void estimate(void) {
    estimate_with(mvd_cpu_flags(), MAX_FRAMES);
}

/* In degrees: the errors of the turn and of the direction of travel between two frames. */
static double turn_error(int a, int b) {
    const RelativePose found = mvd_relative_pose(&clip.points[a].camera, &clip.points[b].camera);
    const RelativePose truth = mvd_relative_pose(&clip.truth[a], &clip.truth[b]);
    const Mat3 error = mat_divide(&found.rotation, &truth.rotation);
    return 57.3 * vec_length(mvd_turn_of_rotation(&error));
}

static double heading_error(int a, int b) {
    const Vec3 found = mvd_relative_pose(&clip.points[a].camera, &clip.points[b].camera).shift;
    const Vec3 truth = mvd_relative_pose(&clip.truth[a], &clip.truth[b]).shift;
    return 57.3 * atan2(vec_length(vec_cross(found, truth)), vec_dot(found, truth));
}

static void set_up(void) {
    clip = (SceneClip){.buffers = mvd_buffers_create()};
    ck_assert_ptr_nonnull(clip.buffers);
}

static void tear_down(void) {
    for (int f = 0; f < clip.count; f++)
        mvd_picture_unref(&clip.pictures[f]);
    mvd_buffers_destroy(clip.buffers);
}

START_TEST(finds_a_walk_and_its_focal_length) {
    film(walking, FRAMES, 0);
    estimate();
    ck_assert_double_eq_tol(clip.points[0].camera.fx / clip.truth[0].fx, 1, 0.1);
    for (int f = 4; f < FRAMES; f++) {
        ck_assert_int_eq(clip.points[f].movement, MOVEMENT_TRAVEL);
        ck_assert_double_lt(turn_error(0, f), 0.5);
        ck_assert_double_lt(heading_error(0, f), 4);
    }
}
END_TEST

/* The first two views suggest travel in the opposite direction. */
START_TEST(a_pan_with_little_travel_is_not_reversed) {
    clip.frozen = true;
    film(panning, FRAMES, 0);
    estimate();
    ck_assert_double_lt(heading_error(0, FRAMES - 1), 5);
}
END_TEST

START_TEST(finds_radial_distortion_only_where_there_is_some) {
    clip.model = (MvdLensModel)_i;
    film(walking, FRAMES, 0);
    for (int f = 0; f < FRAMES; f++)
        clip.shots[f].may_distort = true;
    estimate();
    const FloatCamera *found = &clip.points[FRAMES - 1].camera;
    /* Pictures tell k1 over the squared focal length much better than either. */
    const double k1 = radial_distortion(found) * squared(clip.truth[0].fx / found->fx);
    if (clip.model == MVD_LENS_PINHOLE)
        ck_assert(!has_lens(found));
    else
        ck_assert_double_eq_tol(k1, -0.28, 0.05);
    ck_assert_double_lt(turn_error(0, FRAMES - 1), 0.5);
}
END_TEST

START_TEST(follows_a_walk_through_a_given_lens) {
    clip.model = (MvdLensModel)_i;
    film(walking, FRAMES, 0);
    MvdView view = {.camera = {.cx = clip.truth[0].cx}};
    scene_fit_lens(&view, clip.model);
    for (int f = 0; f < FRAMES; f++) {
        clip.shots[f].given = clip.truth[0];
        clip.shots[f].given.along_ray = view.depth_along == MVD_ALONG_RAY;
        clip.shots[f].given.projection = mvd_projection(&(MvdCamera){.fx = 1, .fy = 1}, &view.lens);
        clip.shots[f].has_lens = true;
    }
    estimate();
    ck_assert_double_lt(turn_error(0, FRAMES - 1), 0.5);
    ck_assert_double_lt(heading_error(0, FRAMES - 1), 4);
}
END_TEST

START_TEST(keeps_the_path_while_the_window_slides) {
    static const int BATCHES[] = {1, 16, MAX_FRAMES};
    clip.frozen = true;
    film(walking, WINDOW_FRAMES + 12, 0);
    for (int f = 0; f < clip.count; f++) {
        clip.shots[f].given = clip.truth[0];
        clip.shots[f].has_lens = true;
    }
    estimate_with(mvd_cpu_flags(), BATCHES[_i]);
    const int last = clip.count - 1;
    ck_assert_int_eq(clip.points[last].segment, clip.points[0].segment);
    ck_assert_double_lt(turn_error(last - 16, last), 0.3);
    ck_assert_double_lt(heading_error(last - 16, last), 3);
}
END_TEST

START_TEST(tells_a_turn_from_travel) {
    clip.frozen = true;
    film(turning, FRAMES, 0);
    estimate();
    ck_assert_int_eq(clip.points[FRAMES - 1].movement, MOVEMENT_TURN);
    ck_assert_double_lt(turn_error(0, FRAMES - 1), 0.5);
    ck_assert_double_eq(vec_length(clip.points[FRAMES - 1].camera.position), 0);
}
END_TEST

START_TEST(moving_objects_leave_a_camera_still) {
    film(standing, FRAMES, 0);
    estimate();
    for (int f = 1; f < FRAMES; f++)
        ck_assert_int_eq(clip.points[f].movement, MOVEMENT_NONE);
}
END_TEST

START_TEST(a_cut_starts_a_new_segment) {
    enum { CUT = 9 };
    film(walking, FRAMES, CUT);
    estimate();
    for (int f = 1; f < FRAMES; f++)
        ck_assert_int_eq(clip.points[f].segment - clip.points[f - 1].segment, f == CUT);
    ck_assert_double_lt(heading_error(0, CUT - 1), 10);
    ck_assert_int_eq(clip.points[FRAMES - 1].movement, MOVEMENT_TRAVEL);
}
END_TEST

START_TEST(keeps_given_poses_that_fit) {
    film(walking, FRAMES, 0);
    give_poses(walking);
    estimate();
    ck_assert(!clip.points[FRAMES - 1].given_is_wrong);
    ck_assert_double_lt(turn_error(0, FRAMES - 1), 1e-6);
}
END_TEST

START_TEST(replaces_given_poses_that_are_wrong) {
    film(walking, FRAMES, 0);
    give_poses(turning);
    estimate();
    ck_assert(clip.points[FRAMES - 1].given_is_wrong);
    ck_assert_double_lt(turn_error(0, FRAMES - 1), 0.5);
}
END_TEST

START_TEST(is_the_same_on_every_cpu) {
    film(walking, 9, 0);
    estimate();
    const FloatCamera first = clip.points[8].camera;
    estimate_with(0, MAX_FRAMES);
    ck_assert_mem_eq(&first, &clip.points[8].camera, sizeof(first));
}
END_TEST

START_TEST(finds_no_motion_in_noise_or_blankness) {
    static const int SIZES[][2] = {
        {IMAGE_PYRAMID_MIN_SIDE, IMAGE_PYRAMID_MIN_SIDE}, {2001, 49}, {51, 999}, {1601, 901}};
    AVLFG random;
    av_lfg_init(&random, _i);
    for (int f = 0; f < 6; f++) {
        const Plane *plane = &new_picture(SIZES[_i][0], SIZES[_i][1])->planes[0];
        for (int y = 0; y < plane->height; y++)
            for (int x = 0; x < plane->width; x++)
                *plane_at(plane, x, y) = f < 4 ? av_lfg_get(&random) % 1024 : 1023;
    }
    estimate();
    for (int f = 0; f < clip.count; f++)
        ck_assert_int_lt(clip.points[f].movement, MOVEMENT_TURN);
}
END_TEST

START_TEST(refinement_removes_an_error_of_a_sample) {
    film(walking, 9, 0);
    give_poses(walking);
    estimate();
    const Refinement refinement = {
        .texture = clip.pictures[4],
        .coarse_depth = &clip.points[4].coarse_depth,
        .references = {{clip.pictures[0], clip.truth[0]}, {clip.pictures[8], clip.truth[8]}},
        .reference_count = 2,
        .qp = 25,
        .prior_weight = 1,
        .rounds = 6,
    };
    const FloatCamera *truth = &clip.truth[4];
    FloatCamera camera = moved(truth, (Vec3){1 / truth->fx, 0, 0}, (Vec3){0});
    InformationMatrix information;
    ck_assert(mvd_refine_camera(&refinement, &camera, &information));
    const RelativePose error = mvd_relative_pose(truth, &camera);
    ProjectedPoint projected;
    ck_assert(project_ray(&error, &camera, (Vec3){0, 0, 1}, refinement.coarse_depth->typical,
                          &projected));
    ck_assert_double_eq_tol(projected.y, truth->cy, 0.15);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("path");
    TCase *cases = tcase_create("path");
    tcase_set_timeout(cases, 120);
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, finds_a_walk_and_its_focal_length);
    tcase_add_loop_test(cases, keeps_the_path_while_the_window_slides, 0, 3);
    tcase_add_loop_test(cases, finds_radial_distortion_only_where_there_is_some, 0, 2);
    tcase_add_loop_test(cases, follows_a_walk_through_a_given_lens, MVD_LENS_RADIAL_TANGENTIAL,
                        MVD_LENS_EQUIRECTANGULAR + 1);
    tcase_add_test(cases, a_pan_with_little_travel_is_not_reversed);
    tcase_add_test(cases, tells_a_turn_from_travel);
    tcase_add_test(cases, moving_objects_leave_a_camera_still);
    tcase_add_test(cases, a_cut_starts_a_new_segment);
    tcase_add_test(cases, keeps_given_poses_that_fit);
    tcase_add_test(cases, replaces_given_poses_that_are_wrong);
    tcase_add_test(cases, is_the_same_on_every_cpu);
    tcase_add_loop_test(cases, finds_no_motion_in_noise_or_blankness, 0, 4);
    tcase_add_test(cases, refinement_removes_an_error_of_a_sample);
    suite_add_tcase(suite, cases);
    return suite;
}
