/* The built-in scene agrees with its own cameras, since the other tests rely on that. */
#include <libavutil/common.h>
#include <math.h>

#include "libio/picture/frames.h"
#include "libio/rig/pose_math.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

START_TEST(an_arc_converges) {
    SceneOptions options = scene_defaults();
    MvdRig *rig = scene_rig(&options);
    for (int i = 0; i < rig->view_count; i++) {
        double seen[3];
        pose_apply(&rig->views[i]->camera.pose, (const double[]){0, 0, 4}, seen);
        ck_assert_double_eq_tol(seen[0], 0, 1e-9);
        ck_assert_double_eq_tol(seen[2], 4, 1e-9);
    }
    mvd_rig_free(&rig);
}
END_TEST

static double distance_at(const MvdShot *shot, int x, int y) {
    return ((const uint16_t *)frame_row(shot->layers[MVD_DEPTH]->frame, 0, y))[x] * 0.001;
}

START_TEST(depth_carries_one_view_into_another) {
    SceneOptions options = scene_defaults();
    options.views = 2;
    options.depth_format = AV_PIX_FMT_GRAY16;
    options.depth_kind = MVD_DEPTH_LINEAR;
    options.parallel = _i & 1;
    options.moving_camera = _i & 2;
    MvdRig *rig = scene_rig(&options);
    MvdInstant *instant = scene_instant(&options, rig, 20);
    const MvdShot *from = instant->shots[0], *to = instant->shots[1];
    const MvdCamera *lens = &rig->views[0]->camera;
    MvdPose back = pose_inverse(&from->pose), across = pose_then(&back, &to->pose);
    int agreeing = 0;
    for (int y = 0; y < options.height; y++) {
        for (int x = 0; x < options.width; x++) {
            double z = distance_at(from, x, y), seen[3];
            double point[] = {(x - lens->cx) / lens->fx * z, (y - lens->cy) / lens->fy * z, z};
            pose_apply(&across, point, seen);
            int u =
                av_clip((int)lround(seen[0] / seen[2] * lens->fx + lens->cx), 0, options.width - 1);
            int v = av_clip((int)lround(seen[1] / seen[2] * lens->fy + lens->cy), 0,
                            options.height - 1);
            int change = frame_row(from->layers[MVD_TEXTURE]->frame, 0, y)[x] -
                         frame_row(to->layers[MVD_TEXTURE]->frame, 0, v)[u];
            agreeing += fabs(distance_at(to, u, v) / seen[2] - 1) < 0.02 && FFABS(change) < 12;
        }
    }
    ck_assert_int_gt(agreeing, options.width * options.height * 3 / 4); /* the rest is hidden */
    mvd_instant_free(&instant);
    mvd_rig_free(&rig);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("scene");
    TCase *tests = tcase_create("geometry");
    tcase_add_test(tests, an_arc_converges);
    tcase_add_loop_test(tests, depth_carries_one_view_into_another, 0, 4);
    suite_add_tcase(suite, tests);
    return suite;
}
