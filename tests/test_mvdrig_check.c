/* mvdrig check on the built-in scene, whose cameras are spoiled in known ways; and the conversion
 * of depth along the world's z. */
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

static void judge(FitMethod method) {
    static ViewPair pairs[VIEWS - 1];
    for (int i = 0; i < VIEWS - 1; i++) {
        ck_assert(pair_prepare(&pairs[i], &snapshots[i], &snapshots[i + 1]));
        ck_assert_int_eq(pairs[i].method, method);
    }
    verdict_reach(&verdict, pairs, VIEWS - 1);
    for (int i = 0; i < VIEWS; i++)
        snapshot_clear(&snapshots[i]);
}

static void assert_names(const char *mistake, int view) {
    ck_assert_int_gt(verdict.suspect_count, 0);
    ck_assert_mentions(verdict.suspects[0].mistake->text, mistake);
    ck_assert_int_eq(verdict.suspects[0].view, view);
}

START_TEST(true_cameras_fit) {
    shoot(_i != FIT_DEPTH, _i != FIT_MATCHES);
    judge(_i);
    ck_assert(!verdict.poor_pairs && !verdict.suspect_count);
    ck_assert_double_gt(verdict.fits[0].score, 0.7);
}
END_TEST

START_TEST(an_inverted_pose_is_named) {
    shoot(_i != FIT_DEPTH, _i != FIT_MATCHES);
    for (int i = 0; i < VIEWS; i++)
        snapshots[i].camera.pose = pose_inverse(&snapshots[i].camera.pose);
    judge(_i);
    assert_names("inverted pose: world to camera", -1);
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
    judge(FIT_TEXTURE);
    assert_names(spoilings[_i], -1);
}
END_TEST

START_TEST(a_mistake_in_one_view_is_laid_to_it) {
    shoot(true, true);
    spoil(&snapshots[2], 0);
    judge(FIT_TEXTURE);
    assert_names(spoilings[0], 2);
    ck_assert_int_eq(verdict.poor_pairs, 1);
}
END_TEST

START_TEST(an_uncommon_mistake_is_not_given_a_name) {
    shoot(true, true);
    MvdPose roll = pose_turn(2, 0.4);
    snapshots[1].camera.pose = pose_then(&snapshots[1].camera.pose, &roll);
    judge(FIT_TEXTURE);
    ck_assert(verdict.poor_pairs == 2 && !verdict.suspect_count);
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
    tcase_add_test(tests, world_depth_becomes_the_cameras);
    return suite;
}
