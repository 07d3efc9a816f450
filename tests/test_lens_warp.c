/* The fixed-point warp through lenses, against double precision. PRINT_FIGURES=1 shows the errors.
 */
#include <libavutil/lfg.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "encoder/pose/float_camera.h"
#include "libcodec/dsp/dsp.h"
#include "libcodec/geometry/warp.h"
#include "libcodec/util/cpu.h"
#include "tests/support/lenses.h"
#include "tests/support/suite.h"

static const double MAX_ERROR = 1 / 8.0; /* samples */
/* A point this many samples inside the fold, or less, may be taken as outside it. */
static const double FOLD_MARGIN = 0.25;

typedef struct TestedCamera {
    Camera fixed;
    MvdProjection exact; /* with the values that the stream holds */
    MvdDepthAlong along;
    int height;
} TestedCamera;

typedef struct LensPair {
    TestedCamera from, to;
    Warp warp;
    double worst;
    int compared;
} LensPair;

static AVLFG random_state;

static double uniform(double low, double high) {
    return low + (high - low) * (av_lfg_get(&random_state) / 0x1p32);
}

/* `zoom` enlarges the picture. */
static TestedCamera lens_camera(const MvdIntrinsics *given, MvdDepthAlong along, Vec3 turn,
                                Vec3 position, int zoom) {
    MvdCamera camera = camera_of_intrinsics(given);
    const Mat3 rotation = mvd_rotation_of_turn(turn);
    memcpy(camera.pose.rotation, &rotation, sizeof(rotation));
    memcpy(camera.pose.position, &position, sizeof(position));
    CodedCamera coded = mvd_quantise_camera(&camera, 0);
    coded.optics = (CodedOptics){mvd_quantise_lens(&given->lens), along == MVD_ALONG_RAY, false};
    const Camera fixed = mvd_picture_camera(&coded, (const int[]){LENS_WIDTH, LENS_HEIGHT},
                                            (const int[]){LENS_WIDTH * zoom, LENS_HEIGHT * zoom});
    camera = (MvdCamera){ldexp(fixed.fx, -FOCAL_BITS),   ldexp(fixed.fy, -FOCAL_BITS),
                         ldexp(fixed.cx, -FOCAL_BITS),   ldexp(fixed.cy, -FOCAL_BITS),
                         ldexp(fixed.skew, -FOCAL_BITS), mvd_pose_value(&coded.pose, 0)};
    return (TestedCamera){fixed, mvd_projection(&camera, &given->lens), along, LENS_HEIGHT * zoom};
}

static void start_pair(LensPair *pair, int from, int to, int zoom, double most_turn) {
    const int lenses[2] = {from, to};
    TestedCamera *cameras[2] = {&pair->from, &pair->to};
    for (int i = 0; i < 2; i++) {
        const MvdIntrinsics *given = &TEST_LENSES[lenses[i]];
        const bool by_ray = given->lens.model >= MVD_LENS_FISHEYE || av_lfg_get(&random_state) & 1;
        double r[6];
        for (int k = 0; k < 6; k++)
            r[k] = uniform(-1, 1) * (k < 3 ? most_turn : 0.1);
        *cameras[i] = lens_camera(given, by_ray ? MVD_ALONG_RAY : MVD_ALONG_AXIS,
                                  (Vec3){r[0], r[1], r[2]}, (Vec3){r[3], r[4], r[5]}, zoom);
    }
    mvd_warp_init(&pair->warp, &pair->from.fixed, &pair->to.fixed);
    ck_assert(pair->warp.valid);
}

static bool is_clear_of_the_fold(const TestedCamera *camera, const double pixel[2]) {
    bool clear = true;
    double ray[3];
    for (int i = 0; i < 4; i++)
        clear &= mvd_unproject(&camera->exact,
                               (const double[]){pixel[0] + (i & 1 ? FOLD_MARGIN : -FOLD_MARGIN),
                                                pixel[1] + (i & 2 ? FOLD_MARGIN : -FOLD_MARGIN)},
                               ray);
    return clear;
}

/* Checks a point that doubles put inside the second picture. Returns false for any other. */
static bool compare(LensPair *pair, double x, double y, int32_t nearness, const int32_t landed[3]) {
    const double pixel[2] = {x, y}, width = pair->to.height * LENS_WIDTH / (double)LENS_HEIGHT;
    double world[3], seen[2], depth;
    if (!mvd_unproject_world(&pair->from.exact, pixel, pair->from.along, 0x1p24 / nearness,
                             world) ||
        !mvd_project_world(&pair->to.exact, world, pair->to.along, seen, &depth) ||
        seen[0] < -0.5 || seen[0] > width - 0.5 || seen[1] < -0.5 ||
        seen[1] > pair->to.height - 0.5 || !is_clear_of_the_fold(&pair->from, pixel) ||
        !is_clear_of_the_fold(&pair->to, seen))
        return false;
    double across = landed[0] / (double)WARP_ONE - seen[0];
    if (pair->warp.period)
        across = remainder(across, width);
    const double error = hypot(across, landed[1] / (double)WARP_ONE - seen[1]);
    if (landed[2] < 0 || error > MAX_ERROR ||
        fabs(landed[2] - 0x1p24 / depth) > 2 + 5e-4 * landed[2])
        ck_abort_msg("(%g, %g) lands %g from (%g, %g), at %d for %g", x, y, error, seen[0], seen[1],
                     landed[2], 0x1p24 / depth);
    pair->worst = fmax(pair->worst, error);
    pair->compared++;
    return true;
}

static void compare_row(LensPair *pair, const Dsp *dsp, int start, int y) {
    int32_t nearness[RAY_SPAN], spans[3][RAY_SPAN];
    for (int i = 0; i < RAY_SPAN; i++)
        nearness[i] = (int32_t)uniform(0x1p18, 0x1p24);
    mvd_warp_row(&dsp->geometry, (int32_t *const[]){spans[0], spans[1], spans[2]}, &pair->warp,
                 start, y, nearness, RAY_SPAN);
    for (int i = 0; i < RAY_SPAN; i++) {
        compare(pair, start + i, y, nearness[i],
                (const int32_t[]){spans[0][i], spans[1][i], spans[2][i]});
        const int32_t x = (start + i) * WARP_ONE - i;
        int32_t point[3] = {0, 0, NO_NEARNESS};
        mvd_warp_surface(&pair->warp, x, y * WARP_ONE + i, nearness[i], point);
        compare(pair, x / (double)WARP_ONE, y + i / (double)WARP_ONE, nearness[i], point);
    }
}

START_TEST(agrees_with_doubles_between_any_two_models) {
    enum { TRIALS = 4, ROWS = 6 };
    static LensPair pair;
    Dsp dsp;
    mvd_dsp_init(&dsp, mvd_cpu_flags());
    av_lfg_init(&random_state, _i);
    for (int to = 0; to < TEST_LENS_COUNT; to++) {
        const bool narrow = _i == TELEPHOTO_LENS || to == TELEPHOTO_LENS;
        for (int trial = 0; trial < TRIALS; trial++) {
            const int zoom = trial == 0 ? 6 : 1;
            start_pair(&pair, _i, to, zoom,
                       narrow                            ? 0.01
                       : _i >= FISHEYE_LENS && trial > 1 ? 1.5
                                                         : 0.2);
            for (int row = 0; row < ROWS; row++)
                compare_row(&pair, &dsp, (int)uniform(0, LENS_WIDTH * zoom - RAY_SPAN + 8) & -8,
                            (int)uniform(0, LENS_HEIGHT * zoom));
        }
    }
    ck_assert_int_gt(pair.compared, 20000);
    if (getenv("PRINT_FIGURES"))
        printf("lens %d: %d points, at worst %.4f samples\n", _i, pair.compared, pair.worst);
}
END_TEST

/* A camera that is turned a quarter about x has the other's poles on its equator, and the reverse.
 */
START_TEST(holds_at_the_poles) {
    static LensPair pair;
    Dsp dsp;
    mvd_dsp_init(&dsp, mvd_cpu_flags());
    av_lfg_init(&random_state, 1);
    pair.from = lens_camera(&TEST_LENSES[SPHERE_LENS], MVD_ALONG_RAY, (Vec3){0}, (Vec3){0}, 1);
    pair.to = lens_camera(&TEST_LENSES[SPHERE_LENS], MVD_ALONG_RAY, (Vec3){2 * tan(M_PI / 4), 0, 0},
                          (Vec3){1e-3, 0, 0}, 1);
    mvd_warp_init(&pair.warp, &pair.from.fixed, &pair.to.fixed);
    static const int ROWS[] = {0, 1, 158, 159, 160, 161, 318, 319};
    for (int i = 0; i < COUNT_OF(ROWS); i++)
        for (int start = 0; start + RAY_SPAN <= LENS_WIDTH; start += RAY_SPAN / 2)
            compare_row(&pair, &dsp, start, ROWS[i]);
    ck_assert_int_gt(pair.compared, 14000);
}
END_TEST

START_TEST(a_turn_slides_the_sphere_across_its_seam) {
    const TestedCamera from =
        lens_camera(&TEST_LENSES[SPHERE_LENS], MVD_ALONG_RAY, (Vec3){0}, (Vec3){0}, 1);
    const TestedCamera to = lens_camera(&TEST_LENSES[SPHERE_LENS], MVD_ALONG_RAY,
                                        (Vec3){0, 2 * tan(M_PI / 16), 0}, (Vec3){0}, 1);
    Warp warp;
    mvd_warp_init(&warp, &from.fixed, &to.fixed);
    ck_assert_int_eq(warp.period, LENS_WIDTH * WARP_ONE);
    for (int32_t x = 0; x < warp.period; x += WARP_ONE) {
        int32_t landed[2];
        ck_assert(mvd_warp_point(&warp, x, 100 * WARP_ONE, 1 << 20, landed));
        ck_assert(landed[0] >= -WARP_ONE / 2 && landed[0] < warp.period - WARP_ONE / 2);
        ck_assert_int_le(abs(around_seam(&warp, landed[0] - x) - LENS_WIDTH * WARP_ONE / 16), 2);
    }
    ck_assert_int_eq(
        lens_camera(&TEST_LENSES[PANORAMA_LENS], MVD_ALONG_RAY, (Vec3){0}, (Vec3){0}, 1)
            .fixed.period,
        0);
}
END_TEST

START_TEST(nothing_comes_from_or_lands_past_the_fold) {
    const TestedCamera folding =
        lens_camera(&TEST_LENSES[_i], MVD_ALONG_RAY, (Vec3){0}, (Vec3){0}, 1);
    const TestedCamera sphere =
        lens_camera(&TEST_LENSES[SPHERE_LENS], MVD_ALONG_RAY, (Vec3){0}, (Vec3){0}, 1);
    Warp out, in;
    int32_t landed[2];
    mvd_warp_init(&out, &folding.fixed, &sphere.fixed);
    mvd_warp_init(&in, &sphere.fixed, &folding.fixed);
    ck_assert(!mvd_warp_point(&out, 0, 0, 0, landed));
    for (int x = 320; x < LENS_WIDTH; x++) {
        const double angle = (x - sphere.exact.camera.cx) / sphere.exact.camera.fx;
        ck_assert_int_eq(mvd_warp_point(&in, x * WARP_ONE, 319 * WARP_ONE / 2, 0, landed),
                         angle < folding.exact.max_angle);
    }
}
END_TEST

START_TEST(a_vector_reads_back_as_its_depth) {
    static LensPair pair;
    av_lfg_init(&random_state, _i);
    start_pair(&pair, _i, _i == TELEPHOTO_LENS ? WIDE_LENS : _i, 1, 0.1);
    const int32_t per_sample =
        mvd_warp_nearness_per_sample(&pair.warp, LENS_WIDTH, LENS_HEIGHT * 2 / 3);
    double moved = 0;
    for (int i = 0; i < 100; i++) {
        const int32_t x = (int32_t)uniform(200, 440) * WARP_ONE,
                      y = (int32_t)uniform(100, 250) * WARP_ONE;
        const int32_t nearness = (int32_t)uniform(0, 0x1p23);
        int32_t landed[2], again[2], next[2];
        ck_assert(mvd_warp_point(&pair.warp, x, y, nearness, landed));
        ck_assert(
            mvd_warp_point(&pair.warp, x, y, mvd_warp_nearness(&pair.warp, x, y, landed), again));
        ck_assert_int_le(abs(again[0] - landed[0]) + abs(again[1] - landed[1]), WARP_ONE / 32);
        ck_assert(mvd_warp_point(&pair.warp, x, y, nearness + per_sample, next));
        moved += hypot(next[0] - landed[0], next[1] - landed[1]) / WARP_ONE / 100;
    }
    ck_assert(moved > 0.4 && moved < 2.5);
}
END_TEST

static double any_size(double most) {
    const double size = exp2(uniform(-24, 0)) * most;
    return av_lfg_get(&random_state) & 1 ? size : -size;
}

/* This is for the sanitizers, and for the kernels' agreement on what no real camera has. */
START_TEST(any_lens_stays_within_limits) {
    Dsp dsps[2];
    mvd_dsp_init(&dsps[0], 0);
    mvd_dsp_init(&dsps[1], mvd_cpu_flags());
    av_lfg_init(&random_state, 7);
    for (int trial = 0; trial < 600; trial++) {
        Camera cameras[2];
        for (int i = 0; i < 2; i++) {
            MvdIntrinsics given = {.lens.model = (MvdLensModel)(av_lfg_get(&random_state) % 4)};
            double r[11];
            for (int k = 0; k < COUNT_OF(r); k++)
                r[k] = k < 3   ? any_size(3)
                       : k < 6 ? any_size(500)
                               : any_size(trial % 4 ? 4e3 : 1e5);
            given = (MvdIntrinsics){fabs(r[6]) + 100 * (trial % 3) + 1e-3,
                                    fabs(r[7]) + 100 * (trial % 3) + 1e-3,
                                    r[8],
                                    r[9],
                                    r[10],
                                    given.lens};
            for (int k = 0; k < mvd_lens_coefficient_count(given.lens.model); k++)
                given.lens.coefficients[k] = any_size(trial & 1 ? 1e6 : 10);
            cameras[i] = lens_camera(&given, (MvdDepthAlong)(av_lfg_get(&random_state) & 1),
                                     (Vec3){r[0], r[1], r[2]}, (Vec3){r[3], r[4], r[5]}, 1)
                             .fixed;
        }
        Warp warp;
        int32_t nearness[64], spans[2][3][64];
        mvd_warp_init(&warp, &cameras[0], &cameras[1]);
        for (int i = 0; i < COUNT_OF(nearness); i++)
            nearness[i] = imax((int32_t)any_size(MAX_MAP_NEARNESS), NO_NEARNESS);
        for (int k = 0; k < 2; k++)
            mvd_warp_row(&dsps[k].geometry,
                         (int32_t *const[]){spans[k][0], spans[k][1], spans[k][2]}, &warp, 0,
                         trial % 50, nearness, COUNT_OF(nearness));
        ck_assert_mem_eq(spans[0], spans[1], sizeof(spans[0]));
        for (int i = 0; i < 16; i++) {
            const int32_t x = (int32_t)any_size(MAX_WARP_POSITION),
                          y = (int32_t)any_size(MAX_WARP_POSITION);
            int32_t landed[2];
            mvd_warp_point(&warp, x, y, (int32_t)any_size(INT32_MAX), landed);
            ck_assert(imax(abs(landed[0]), abs(landed[1])) <= MAX_WARP_POSITION &&
                      abs(mvd_warp_nearness(&warp, y, x, landed)) <= MAX_NEARNESS);
        }
        ck_assert_int_ge(mvd_warp_nearness_per_sample(&warp, MVD_MAX_SIDE, 48), 1);
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("lens warp");
    TCase *cases = tcase_create("lens warp");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, agrees_with_doubles_between_any_two_models, 0, TEST_LENS_COUNT);
    tcase_add_test(cases, holds_at_the_poles);
    tcase_add_test(cases, a_turn_slides_the_sphere_across_its_seam);
    tcase_add_loop_test(cases, nothing_comes_from_or_lands_past_the_fold, FOLDING_LENS,
                        FOLDING_LENS + 1);
    tcase_add_loop_test(cases, nothing_comes_from_or_lands_past_the_fold, FOLDING_FISHEYE_LENS,
                        FOLDING_FISHEYE_LENS + 1);
    tcase_add_loop_test(cases, a_vector_reads_back_as_its_depth, 0, TEST_LENS_COUNT);
    tcase_add_test(cases, any_lens_stays_within_limits);
    suite_add_tcase(suite, cases);
    return suite;
}
