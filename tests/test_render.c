/* The renderer, against views of the built-in scene that it is not given. */
#include <math.h>
#include <mvd/render.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/integer.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

static MvdRenderer *renderer;
static MvdInstant *instant;
static AVFrame *truth, *rendered;

static void create(void) {
    renderer = mvd_renderer_create();
}

static void destroy(void) {
    av_frame_free(&truth);
    av_frame_free(&rendered);
    mvd_instant_free(&instant);
    mvd_renderer_free(&renderer);
    ck_assert_ptr_null(renderer);
}

/* Takes the middle view's pictures out of the instant. */
static void film(const SceneOptions *options) {
    MvdRig *rig = scene_rig(options);
    instant = scene_instant(options, rig, 3);
    MvdLayer **layers = instant->shots[1]->layers;
    truth = layers[MVD_TEXTURE]->frame;
    layers[MVD_TEXTURE]->frame = NULL;
    av_frame_free(&layers[MVD_DEPTH]->frame);
    mvd_rig_free(&rig);
}

static void render_at(double position) {
    MvdCamera camera;
    int width, height;
    av_frame_free(&rendered);
    ck_assert_int_eq(mvd_renderer_camera(renderer, instant, position, &camera, &width, &height),
                     MVD_OK);
    ck_assert_int_eq(mvd_renderer_render(renderer, instant, &camera, width, height, &rendered),
                     MVD_OK);
}

/* In 8-bit steps. */
static double sample_at(const AVFrame *frame, int plane, int x, int y) {
    const uint8_t *row = frame->data[plane] + y * frame->linesize[plane];
    return frame->format == AV_PIX_FMT_YUV444P12 ? ((const uint16_t *)row)[x] / 16.0 : row[x];
}

static double mean_error(const AVFrame *a, const AVFrame *b, int plane) {
    const int shift = plane && a->format == AV_PIX_FMT_YUV420P, width = ceil_shift(a->width, shift),
              height = ceil_shift(a->height, shift);
    double sum = 0;
    ck_assert(a->format == b->format && a->width == b->width && a->height == b->height);
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            sum += fabs(sample_at(a, plane, x, y) - sample_at(b, plane, x, y));
    return sum / width / height;
}

static const AVFrame *texture_of(int view) {
    return instant->shots[view]->layers[MVD_TEXTURE]->frame;
}

START_TEST(the_middle_view_is_rendered_from_the_outer) {
    static const enum AVPixelFormat FORMATS[] = {AV_PIX_FMT_YUV420P, AV_PIX_FMT_GRAY8,
                                                 AV_PIX_FMT_GBRP, AV_PIX_FMT_YUV444P12};
    SceneOptions options = scene_defaults();
    options.texture_format = FORMATS[_i % 4];
    options.parallel = _i == 1;
    options.moving_camera = _i == 2;
    if (_i == 3) {
        options.depth_kind = MVD_DEPTH_LINEAR;
        options.depth_format = AV_PIX_FMT_GRAY16;
        options.holes = true;
    }
    options.depth_width = _i == 4 ? options.width / 2 : 0;
    options.depth_height = _i == 4 ? options.height / 2 : 0;
    film(&options);
    if (_i == 5)
        av_frame_free(&instant->shots[2]->layers[MVD_DEPTH]->frame);
    render_at(1);
    for (int plane = 0; plane < (_i % 4 == 1 ? 1 : 3); plane++)
        ck_assert_double_lt(mean_error(rendered, truth, plane),
                            0.3 * mean_error(texture_of(0), truth, plane));
}
END_TEST

START_TEST(a_view_renders_as_itself) {
    SceneOptions options = scene_defaults();
    options.width = _i ? 1 : 101;
    options.height = _i ? 1 : 57;
    film(&options);
    render_at(2);
    for (int plane = 0; plane < 3; plane++)
        ck_assert_double_eq(mean_error(rendered, texture_of(2), plane), 0);
}
END_TEST

START_TEST(threads_and_cpu_change_nothing) {
    const SceneOptions options = scene_defaults();
    film(&options);
    ck_assert_int_eq(mvd_renderer_set(renderer, "threads", "3"), MVD_OK);
    render_at(-0.4);
    av_frame_free(&truth);
    truth = av_frame_clone(rendered);
    ck_assert_int_eq(mvd_renderer_set(renderer, "threads", "1"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_set(renderer, "cpu", "c"), MVD_OK);
    render_at(-0.4);
    for (int plane = 0; plane < 3; plane++)
        ck_assert_double_eq(mean_error(rendered, truth, plane), 0);
}
END_TEST

static int count_black(void) {
    int count = 0;
    for (int y = 0; y < rendered->height; y++)
        for (int x = 0; x < rendered->width; x++)
            count += sample_at(rendered, 0, x, y) <= 16;
    return count;
}

START_TEST(holes_are_filled_unless_asked_for) {
    const SceneOptions options = scene_defaults();
    film(&options);
    render_at(3);
    const int filled = count_black();
    ck_assert_int_eq(mvd_renderer_set(renderer, "holes", "black"), MVD_OK);
    render_at(3);
    ck_assert_int_gt(count_black(), filled + options.width * options.height / 100);
}
END_TEST

START_TEST(a_zoom_leaves_no_holes) {
    const SceneOptions options = scene_defaults();
    MvdCamera camera;
    film(&options);
    ck_assert_int_eq(mvd_renderer_set(renderer, "holes", "black"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_camera(renderer, instant, 0, &camera, NULL, NULL), MVD_OK);
    camera.fx *= 4;
    camera.fy *= 4;
    ck_assert_int_eq(mvd_renderer_render(renderer, instant, &camera, 200, 100, &rendered), MVD_OK);
    ck_assert(rendered->width == 200 && rendered->height == 100);
    ck_assert_int_eq(count_black(), 0);
}
END_TEST

START_TEST(the_path_passes_through_the_cameras) {
    const SceneOptions options = scene_defaults();
    MvdCamera camera;
    film(&options);
    ck_assert_int_eq(mvd_renderer_camera(renderer, instant, 1 - 1e-9, &camera, NULL, NULL), MVD_OK);
    const MvdPose *pose = &instant->shots[1]->pose;
    for (int i = 0; i < 3; i++) {
        ck_assert_double_eq_tol(camera.pose.position[i], pose->position[i], 1e-6);
        for (int j = 0; j < 3; j++)
            ck_assert_double_eq_tol(camera.pose.rotation[i][j], pose->rotation[i][j], 1e-5);
    }
}
END_TEST

START_TEST(bad_requests_are_refused) {
    const SceneOptions options = scene_defaults();
    MvdCamera camera;
    film(&options);
    ck_assert_int_eq(mvd_renderer_set(renderer, "views", "9"), MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_renderer_camera(renderer, instant, 3.5, &camera, NULL, NULL),
                     MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_renderer_camera(renderer, instant, NAN, &camera, NULL, NULL),
                     MVD_ERROR_USAGE);
    ck_assert_int_eq(mvd_renderer_camera(renderer, instant, 0.5, &camera, NULL, NULL), MVD_OK);
    ck_assert_int_eq(mvd_renderer_render(renderer, instant, &camera, 0, 10, &rendered),
                     MVD_ERROR_USAGE);
    MvdCamera bent = camera;
    bent.pose.rotation[0][0] = 2;
    ck_assert_int_eq(mvd_renderer_render(renderer, instant, &bent, 10, 10, &rendered),
                     MVD_ERROR_USAGE);
    for (int view = 0; view < 3; view++)
        av_frame_free(&instant->shots[view]->layers[MVD_DEPTH]->frame);
    ck_assert_int_eq(mvd_renderer_render(renderer, instant, &camera, 10, 10, &rendered),
                     MVD_ERROR_INPUT);
    ck_assert_ptr_nonnull(strstr(mvd_renderer_message(renderer), "depth"));
    ck_assert_ptr_null(rendered);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("render");
    TCase *cases = tcase_create("render");
    tcase_set_timeout(cases, 120);
    tcase_add_checked_fixture(cases, create, destroy);
    tcase_add_loop_test(cases, the_middle_view_is_rendered_from_the_outer, 0, 6);
    tcase_add_loop_test(cases, a_view_renders_as_itself, 0, 2);
    tcase_add_test(cases, threads_and_cpu_change_nothing);
    tcase_add_test(cases, holes_are_filled_unless_asked_for);
    tcase_add_test(cases, a_zoom_leaves_no_holes);
    tcase_add_test(cases, the_path_passes_through_the_cameras);
    tcase_add_test(cases, bad_requests_are_refused);
    suite_add_tcase(suite, cases);
    return suite;
}
