/* The fixed-point warp against a projection in doubles. */
#include <libavutil/lfg.h>
#include <math.h>
#include <stdlib.h>

#include "libcodec/geometry/warp.h"
#include "libcodec/stream/cameras.h"
#include "libio/rig/pose_math.h"
#include "tests/support/suite.h"

static double between(AVLFG *random, double low, double high) {
    return low + (high - low) * av_lfg_get(random) / UINT32_MAX;
}

static Camera fixed_camera(const MvdCamera *camera, int unit_log2) {
    const CodedCamera coded = mvd_quantise_camera(camera, unit_log2);
    return mvd_picture_camera(&coded, (const int[]){1, 1}, (const int[]){1, 1});
}

static Warp warp_between(const MvdCamera *from, const MvdCamera *to, int unit_log2) {
    const Camera a = fixed_camera(from, unit_log2), b = fixed_camera(to, unit_log2);
    Warp warp;
    mvd_warp_init(&warp, &a, &b);
    ck_assert(warp.valid);
    return warp;
}

/* Gives x, y and z in the second camera. */
static void project(const MvdCamera *from, const MvdCamera *to, const double pixel[2], double z,
                    double seen[3]) {
    const double down = (pixel[1] - from->cy) / from->fy;
    const double point[3] = {(pixel[0] - from->cx - from->skew * down) / from->fx * z, down * z, z};
    const MvdPose to_world = pose_inverse(&from->pose);
    double world[3], local[3];
    pose_apply(&to_world, point, world);
    pose_apply(&to->pose, world, local);
    seen[0] = (to->fx * local[0] + to->skew * local[1]) / local[2] + to->cx;
    seen[1] = to->fy * local[1] / local[2] + to->cy;
    seen[2] = local[2];
}

static MvdCamera random_camera(AVLFG *random, const MvdPose *base, double metre, double width) {
    const double focal = width * between(random, 0.5, 2);
    const MvdPose turn = pose_from_quaternion((Quaternion){
        1, between(random, -0.1, 0.1), between(random, -0.2, 0.2), between(random, -0.5, 0.5)});
    MvdCamera camera = {focal,
                        focal * between(random, 0.9, 1.1),
                        width * between(random, 0.4, 0.6),
                        width * between(random, 0.2, 0.4),
                        between(random, -3, 3),
                        pose_then(base, &turn)};
    for (int i = 0; i < 3; i++)
        camera.pose.position[i] += metre * between(random, -0.5, 0.5);
    return camera;
}

/* Returns whether the point is in the second picture, where it is checked. */
static bool check_point(const MvdCamera cameras[2], int unit_log2, const double pixel[2], double z,
                        double width) {
    const Warp warp = warp_between(&cameras[0], &cameras[1], unit_log2);
    const int32_t nearness = (int32_t)lround(ldexp(1 / z, NEARNESS_BITS + unit_log2));
    const int32_t x = (int32_t)(pixel[0] * WARP_ONE), y = (int32_t)(pixel[1] * WARP_ONE);
    double seen[3];
    int32_t landed[3], again[2];
    project(&cameras[0], &cameras[1], pixel, z, seen);
    if (seen[2] < z / 4 || seen[0] < 0 || seen[0] > width || seen[1] < 0 || seen[1] > width)
        return false;
    ck_assert(mvd_warp_surface(&warp, x, y, nearness, landed));
    for (int i = 0; i < 2; i++)
        ck_assert_double_eq_tol((double)landed[i] / WARP_ONE, seen[i], 1.0 / 16);
    ck_assert_double_eq_tol(ldexp(1.0 / landed[2], NEARNESS_BITS + unit_log2) / seen[2], 1, 1e-4);

    ck_assert(mvd_warp_point(&warp, x, y, mvd_warp_nearness(&warp, x, y, landed), again));
    for (int i = 0; i < 2; i++)
        ck_assert_double_eq_tol(again[i], landed[i], WARP_ONE / 16.0);
    return true;
}

/* In metres and millimetres, at the origin and 6,400 km from it, in pictures up to 4096 wide. */
START_TEST(agrees_with_doubles) {
    const double metre = _i & 1 ? 1000 : 1, distance = _i & 2 ? 6.4e6 * metre : 0;
    AVLFG random;
    int checked = 0;
    av_lfg_init(&random, _i);
    for (int rig = 0; rig < 1000; rig++) {
        const double width = 64 << rig % 7;
        MvdPose base =
            pose_from_quaternion((Quaternion){between(&random, -1, 1), between(&random, -1, 1),
                                              between(&random, -1, 1), between(&random, -1, 1)});
        for (int i = 0; i < 3; i++)
            base.position[i] = distance * between(&random, -1, 1);
        const MvdCamera cameras[2] = {random_camera(&random, &base, metre, width),
                                      random_camera(&random, &base, metre, width)};
        for (int point = 0; point < 8; point++) {
            const double pixel[2] = {floor(between(&random, 0, width)),
                                     floor(between(&random, 0, width * 0.6))};
            checked +=
                check_point(cameras, ilogb(metre), pixel, metre / between(&random, 0.01, 1), width);
        }
    }
    ck_assert_int_gt(checked, 2000);
}
END_TEST

static MvdCamera plain_camera(double x, double z) {
    MvdCamera camera = {512, 512, 320, 240, 0, pose_identity()};
    camera.pose.position[0] = x;
    camera.pose.position[2] = z;
    return camera;
}

START_TEST(a_point_behind_stays_where_it_is) {
    const MvdCamera from = plain_camera(0, 0), to = plain_camera(0, 2);
    const Warp warp = warp_between(&from, &to, 0);
    int32_t landed[2];
    ck_assert(!mvd_warp_point(&warp, 1000, 2000, 1 << NEARNESS_BITS, landed));
    ck_assert(landed[0] == 1000 && landed[1] == 2000);
    ck_assert(!mvd_warp_point(&warp, 1000, 2000, 1 << (NEARNESS_BITS - 1), landed));
    ck_assert(mvd_warp_point(&warp, 1000, 2000, 1 << (NEARNESS_BITS - 2), landed));
}
END_TEST

START_TEST(a_zero_baseline_has_no_parallax) {
    const MvdCamera camera = plain_camera(3, 4);
    const Warp warp = warp_between(&camera, &camera, 0);
    int32_t landed[2];
    ck_assert(mvd_warp_point(&warp, 1000, 2000, MAX_NEARNESS, landed));
    ck_assert(landed[0] == 1000 && landed[1] == 2000);
    ck_assert_int_eq(mvd_warp_nearness(&warp, 1000, 2000, (const int32_t[]){5000, 0}), 0);
    ck_assert_int_eq(mvd_warp_nearness_per_sample(&warp, 640, 480), MAX_NEARNESS);
}
END_TEST

START_TEST(a_parallel_pair_has_the_textbook_disparity) {
    const MvdCamera from = plain_camera(0, 0), to = plain_camera(0.25, 0);
    const Warp warp = warp_between(&from, &to, 0);
    const int32_t per_sample = (1 << NEARNESS_BITS) / 128;
    ck_assert_int_eq(mvd_warp_nearness_per_sample(&warp, 640, 480), per_sample);
    ck_assert_int_eq(mvd_warp_nearness(&warp, 0, 0, (const int32_t[]){3 * WARP_ONE, 0}),
                     -3 * per_sample);
}
END_TEST

static int32_t any_size(AVLFG *random) {
    return (int32_t)av_lfg_get(random) >> av_lfg_get(random) % 32;
}

static Camera any_camera(AVLFG *random) {
    Camera camera = {.valid = true};
    camera.fx = any_size(random) & INT32_MAX >> 2;
    camera.fy = any_size(random) & INT32_MAX >> 2;
    camera.cx = any_size(random);
    camera.cy = any_size(random);
    camera.skew = any_size(random);
    for (int i = 0; i < 3; i++) {
        camera.position[i] = any_size(random) * (av_lfg_get(random) % 16 ? 1 : (int64_t)1 << 32);
        for (int j = 0; j < 3; j++)
            camera.rotation[i][j] = any_size(random);
    }
    return camera;
}

/* Overflow shows under the undefined-behaviour sanitizer. */
START_TEST(any_cameras_stay_within_limits) {
    AVLFG random;
    int valid = 0, faults = 0;
    av_lfg_init(&random, 1);
    for (int i = 0; i < 200000; i++) {
        const Camera from = any_camera(&random), to = any_camera(&random);
        const int32_t x = any_size(&random) % MAX_WARP_POSITION,
                      y = any_size(&random) % MAX_WARP_POSITION;
        const int32_t target[2] = {any_size(&random), any_size(&random)};
        int32_t landed[2];
        Warp warp;
        mvd_warp_init(&warp, &from, &to);
        valid += warp.valid;
        faults += mvd_warp_point(&warp, x, y, any_size(&random), landed) && !warp.valid;
        faults += abs(landed[0]) > MAX_WARP_POSITION || abs(landed[1]) > MAX_WARP_POSITION;
        faults += abs(mvd_warp_nearness(&warp, x, y, target)) > MAX_NEARNESS;
        faults += mvd_warp_nearness_per_sample(&warp, 8192, 8192) < 1;
    }
    ck_assert_int_eq(faults, 0);
    ck_assert_int_gt(valid, 5000);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("warp");
    TCase *cases = tcase_create("warp");
    tcase_set_timeout(cases, 60);
    tcase_add_loop_test(cases, agrees_with_doubles, 0, 4);
    tcase_add_test(cases, a_point_behind_stays_where_it_is);
    tcase_add_test(cases, a_zero_baseline_has_no_parallax);
    tcase_add_test(cases, a_parallel_pair_has_the_textbook_disparity);
    tcase_add_test(cases, any_cameras_stay_within_limits);
    suite_add_tcase(suite, cases);
    return suite;
}
