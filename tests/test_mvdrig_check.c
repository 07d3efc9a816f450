/* mvdrig check on the built-in scene and on a box on a table, whose cameras are spoiled in known
 * ways; and the conversion of depth along the world's z. */
#include <math.h>
#include <stdlib.h>

#include "libio/calibration/world_depth.h"
#include "libio/picture/depth_meaning.h"
#include "libio/picture/picture_source.h"
#include "libio/rig/pose_math.h"
#include "tests/support/text_fixture.h"
#include "tools/common/scene.h"
#include "tools/mvdrig/check/verdict.h"

enum { VIEWS = 3 };

static ViewSnapshot snapshots[VIEWS];
static CheckVerdict verdict;

/* The world is moved first, since a tidy one makes different mistakes look alike. */
static void shoot(bool textures, bool depth) {
    SceneOptions options = scene_defaults();
    options.width = 192;
    options.height = 128;
    options.spacing = 0.25;
    options.texture_format = textures ? options.texture_format : AV_PIX_FMT_NONE;
    options.depth_format = depth ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_NONE;
    MvdRig *rig = scene_rig(&options);
    MvdInstant *instant = scene_instant(&options, rig, 0);
    MvdPose yaw = pose_turn(1, 0.5), roll = pose_turn(2, 0.6), world = pose_then(&yaw, &roll);
    world.position[1] = 2;
    for (int i = 0; i < VIEWS; i++) {
        ck_assert(snapshot_take(&snapshots[i], instant, i));
        snapshots[i].camera.pose = pose_then(&world, &snapshots[i].camera.pose);
    }
    mvd_instant_free(&instant);
    mvd_rig_free(&rig);
}

static void judge_views(int count) {
    static ViewPair pairs[VIEWS - 1];
    for (int i = 0; i < count - 1; i++)
        pair_prepare(&pairs[i], &snapshots[i], &snapshots[i + 1]);
    verdict_reach(&verdict, pairs, count - 1);
    for (int i = 0; i < count; i++)
        snapshot_clear(&snapshots[i]);
}

static void judge(void) {
    judge_views(VIEWS);
}

enum { TABLE_WIDTH = 160, TABLE_HEIGHT = 120 };

/* A box on a table, whose top is y = 0, seen from a ring of radius 1. */
typedef struct TableShoot {
    double degrees; /* between the two cameras */
    double pattern; /* the amplitude of a fine one */
    double second_gain;
    MvdLens lens;
    MvdDepthAlong along;
    bool without_depth;
} TableShoot;

/* The distance along a ray to the scene; 0 if it misses. */
static double trace(const double from[3], const double ray[3], bool *on_box) {
    static const double corners[2][3] = {{-0.15, -0.3, -0.1}, {0.15, 0, 0.1}};
    double enter = 0, leave = INFINITY;
    for (int i = 0; i < 3; i++) {
        const double a = (corners[0][i] - from[i]) / ray[i], b = (corners[1][i] - from[i]) / ray[i];
        enter = fmax(enter, fmin(a, b));
        leave = fmin(leave, fmax(a, b));
    }
    *on_box = enter < leave;
    if (*on_box)
        return enter;
    return ray[1] > 0.2 ? -from[1] / ray[1] : 0;
}

static void draw_table(const TableShoot *shoot, MvdInstant *instant, int view) {
    const MvdProjection projection = mvd_shot_projection(instant, view);
    const MvdPose *pose = &projection.camera.pose;
    MvdPose turn_back = pose_inverse(pose);
    memset(turn_back.position, 0, sizeof turn_back.position);
    MvdLayer *const *layers = instant->shots[view]->layers;
    uint32_t random = 1 + view;
    for (int y = 0; y < TABLE_HEIGHT; y++) {
        for (int x = 0; x < TABLE_WIDTH; x++) {
            double own[3], ray[3], wave = shoot->pattern;
            bool on_box;
            ck_assert(mvd_unproject(&projection, (const double[]){x, y}, own));
            pose_apply(&turn_back, own, ray);
            const double distance = trace(pose->position, ray, &on_box);
            for (int i = 0; i < 3; i += 2) {
                const double at = pose->position[i] + distance * ray[i];
                wave *= sin(at * (30 + 9 * i + 11 * sin(5 * at)));
            }
            random = random * 1664525 + 1013904223;
            const double luma = (on_box ? 150 : 170) + wave + (random >> 30);
            frame_row(layers[MVD_TEXTURE]->frame, 0, y)[x] =
                (uint8_t)(luma * (view ? shoot->second_gain : 1));
            ((uint16_t *)frame_row(layers[MVD_DEPTH]->frame, 0, y))[x] =
                (uint16_t)fmax(1000 * distance * (shoot->along == MVD_ALONG_RAY ? 1 : own[2]), 0);
        }
    }
}

static void shoot_table(TableShoot shoot) {
    MvdRig *rig = mvd_rig_create(2);
    for (int i = 0; i < 2; i++) {
        MvdView *view = rig->views[i];
        const MvdPose yaw = pose_turn(1, (i * shoot.degrees - 40) * RADIANS_PER_DEGREE);
        MvdPose pitch = pose_turn(0, 0.54);
        pitch.position[1] = -0.6;
        pitch.position[2] = -1;
        const double focal = shoot.lens.model ? 75 : 130;
        view->has_camera = true;
        view->camera = (MvdCamera){focal, focal, 79.5, 59.5, 0, pose_then(&yaw, &pitch)};
        view->lens = shoot.lens;
        view->depth_along = shoot.along;
        view->depth_kind = shoot.without_depth ? MVD_DEPTH_UNSCALED : MVD_DEPTH_LINEAR;
        view->unit = 0.001;
    }
    MvdInstant *instant = mvd_instant_create(rig);
    FramePool pools[2] = {{0}};
    for (int i = 0; i < 2; i++) {
        for (int kind = 0; kind < 2; kind++) {
            const MvdFormat format = plain_format(kind ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8,
                                                  TABLE_WIDTH, TABLE_HEIGHT);
            instant->shots[i]->layers[kind]->frame = frame_pool_get(&pools[kind], &format);
        }
        draw_table(&shoot, instant, i);
        ck_assert(snapshot_take(&snapshots[i], instant, i));
    }
    mvd_instant_free(&instant);
    mvd_rig_free(&rig);
    frame_pool_close(&pools[0]);
    frame_pool_close(&pools[1]);
}

static void assert_suspects(const char *mistake, int view) {
    ck_assert_int_gt(verdict.suspect_count, 0);
    ck_assert_mentions(verdict.suspects[0].mistake->text, mistake);
    ck_assert_int_eq(verdict.suspects[0].view, view);
}

START_TEST(true_cameras_fit) {
    shoot(_i != FIT_DEPTH, _i != FIT_MATCHES);
    judge();
    ck_assert_int_eq(verdict.fits[0].method, _i);
    ck_assert(!verdict.poor_pairs && !verdict.suspect_count);
    ck_assert_double_gt(verdict.fits[0].score, 0.7);
}
END_TEST

START_TEST(an_inverted_pose_is_named) {
    shoot(_i != FIT_DEPTH, _i != FIT_MATCHES);
    for (int i = 0; i < VIEWS; i++)
        snapshots[i].camera.pose = pose_inverse(&snapshots[i].camera.pose);
    judge();
    assert_suspects("inverted pose: world to camera", -1);
}
END_TEST

static const char *const spoilings[] = {"divide the positions by 1000", "negate y in the positions",
                                        "OpenGL", "reversed depth", "twice as large"};

static void spoil(ViewSnapshot *snapshot, int how) {
    MvdCamera *camera = &snapshot->camera;
    for (int i = 0; i < 3; i++) {
        camera->pose.position[i] *= how == 0 ? 1000 : 1;
        camera->pose.rotation[1][i] *= how == 2 ? -1 : 1;
        camera->pose.rotation[2][i] *= how == 2 ? -1 : 1;
    }
    camera->pose.position[1] *= how == 1 ? -1 : 1;
    for (int i = 0; how == 3 && i < snapshot->width * snapshot->height; i++)
        FFSWAP(float, snapshot->nearness[0][i], snapshot->nearness[1][i]);
    if (how == 4)
        *camera = (MvdCamera){
            2 * camera->fx, 2 * camera->fy, 2 * camera->cx + 0.5, 2 * camera->cy + 0.5, 0,
            camera->pose};
}

START_TEST(other_mistakes_are_named) {
    shoot(true, true);
    for (int i = 0; i < VIEWS; i++)
        spoil(&snapshots[i], _i);
    judge();
    assert_suspects(spoilings[_i], -1);
}
END_TEST

START_TEST(a_mistake_in_one_view_is_laid_to_it) {
    shoot(true, true);
    spoil(&snapshots[2], 0);
    judge();
    assert_suspects(spoilings[0], 2);
    ck_assert_int_eq(verdict.poor_pairs, 1);
}
END_TEST

START_TEST(an_uncommon_mistake_is_not_given_a_name) {
    shoot(true, true);
    MvdPose roll = pose_turn(2, 0.4);
    snapshots[1].camera.pose = pose_then(&snapshots[1].camera.pose, &roll);
    judge();
    ck_assert(verdict.poor_pairs == 2 && !verdict.suspect_count);
}
END_TEST

static void assert_fits(FitMethod method) {
    judge_views(2);
    ck_assert_int_eq(verdict.fits[0].method, method);
    ck_assert_double_gt(verdict.fits[0].score, 0.75);
    ck_assert_int_eq(verdict.suspect_count, 0);
}

START_TEST(cameras_far_apart_are_judged_by_depth) {
    const TableShoot wide = {.degrees = 90, .pattern = 30 * _i, .second_gain = 1};
    shoot_table(wide);
    assert_fits(FIT_DEPTH);
    shoot_table(wide);
    const MvdPose tilt = pose_turn(0, 0.08);
    snapshots[1].camera.pose = pose_then(&snapshots[1].camera.pose, &tilt);
    judge_views(2);
    ck_assert_int_eq(verdict.poor_pairs, 1);
}
END_TEST

START_TEST(exposure_does_not_matter) {
    shoot_table((TableShoot){.degrees = 6, .pattern = 30, .second_gain = 0.25});
    assert_fits(FIT_TEXTURE);
    ck_assert_double_lt(verdict.fits[0].error, verdict.fits[0].unwarped / 4);
}
END_TEST

START_TEST(cameras_far_apart_without_depth_cannot_be_judged) {
    shoot_table(
        (TableShoot){.degrees = 100, .pattern = 30, .second_gain = 1, .without_depth = true});
    judge_views(2);
    ck_assert(verdict.unjudged_pairs == 1 && !verdict.poor_pairs && !verdict.suspect_count);
    ck_assert_mentions(verdict.fits[0].obstacle, "too few points match");
}
END_TEST

/* Cameras by which nothing overlaps are not excused if a common mistake explains the pictures. */
START_TEST(a_wrong_unit_is_named_though_nothing_overlaps) {
    shoot_table((TableShoot){.degrees = 90, .second_gain = 1});
    for (int i = 0; i < 2; i++)
        spoil(&snapshots[i], 0);
    judge_views(2);
    assert_suspects(spoilings[0], -1);
}
END_TEST

static const MvdLens lenses[] = {{MVD_LENS_RADIAL_TANGENTIAL, {-0.28, 0.07, 0.002}},
                                 {MVD_LENS_FISHEYE, {-0.02, 0.01}},
                                 {.model = MVD_LENS_EQUIRECTANGULAR}};

START_TEST(the_check_works_through_lenses) {
    const TableShoot shoot = {
        .degrees = 12, .pattern = 30, .second_gain = 1, .lens = lenses[_i], .along = MVD_ALONG_RAY};
    shoot_table(shoot);
    assert_fits(FIT_TEXTURE);
    shoot_table(shoot);
    snapshots[0].along = snapshots[1].along = MVD_ALONG_AXIS;
    judge_views(2);
    assert_suspects("it runs along the ray", -1);
}
END_TEST

/* Every sample is 85 of 255 between 1/20 and 1/5, so on the world's plane z = 10. */
START_TEST(world_depth_becomes_the_cameras) {
    put_text("d.pgm", "P5 4 2 255\nUUUUUUUU");
    RigFile *file = rig_file_create(1);
    MvdView *view = file->rig->views[0];
    view->has_camera = true;
    view->camera = (MvdCamera){10, 10, 3.5, 1.5, 0, pose_turn(1, 0.4)};
    view->camera.pose.position[2] = -2;
    view->depth_kind = MVD_DEPTH_INVERSE;
    view->z_near = 5;
    view->z_far = 20;
    RigSource *depth = &file->entries[0].sources[MVD_DEPTH];
    ck_assert(rig_source_set_path(depth, "d.pgm"));
    ck_assert_msg(world_depth_convert(file, 0, 8, 4, "out.y4m", &heard), "%s", heard.error);

    PictureSource *source = picture_source_open(depth, view, MVD_DEPTH, NULL, &heard);
    AVFrame *frame = NULL;
    ck_assert(source && picture_source_read(source, NULL, &frame) && frame);
    const MvdShot shot = {.z_near = view->z_near, .z_far = view->z_far};
    const MvdPose to_world = pose_inverse(&view->camera.pose);
    for (int x = 0; x < 4; x++) {
        double z = 1 / depth_nearness(view, &shot, frame_sample(frame, 0, 16, x, 0), UINT16_MAX);
        double point[3];
        pose_apply(&to_world, (const double[3]){z * (2 * x - 3) / 10, -z / 10, z}, point);
        ck_assert_double_eq_tol(point[2], 10, 1e-3);
    }
    av_frame_free(&frame);
    picture_source_close(&source);
    rig_file_free(&file);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("mvdrig check");
    TCase *tests = text_fixture_case(suite, "check");
    tcase_add_loop_test(tests, true_cameras_fit, FIT_TEXTURE, FIT_MATCHES + 1);
    tcase_add_loop_test(tests, an_inverted_pose_is_named, FIT_TEXTURE, FIT_MATCHES + 1);
    tcase_add_loop_test(tests, other_mistakes_are_named, 0, sizeof spoilings / sizeof *spoilings);
    tcase_add_test(tests, a_mistake_in_one_view_is_laid_to_it);
    tcase_add_test(tests, an_uncommon_mistake_is_not_given_a_name);
    tcase_add_loop_test(tests, cameras_far_apart_are_judged_by_depth, 0, 2);
    tcase_add_test(tests, exposure_does_not_matter);
    tcase_add_test(tests, cameras_far_apart_without_depth_cannot_be_judged);
    tcase_add_test(tests, a_wrong_unit_is_named_though_nothing_overlaps);
    tcase_add_loop_test(tests, the_check_works_through_lenses, 0, sizeof lenses / sizeof *lenses);
    tcase_add_test(tests, world_depth_becomes_the_cameras);
    return suite;
}
