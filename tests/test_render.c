/* The renderer, against views of the built-in scene that it is not given. */
#include <math.h>
#include <mvd/render.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/integer.h"
#include "tests/support/ball_room.h"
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

START_TEST(a_viewpoint_needs_only_the_views_around_it) {
    enum { VIEWS = 12 };
    SceneOptions options = scene_defaults();
    MvdViewpoint viewpoint;
    bool needed[VIEWS][2];
    options.views = VIEWS;
    options.width = 96;
    options.height = 64;
    options.spacing /= 2;
    MvdRig *rig = scene_rig(&options);
    MvdInstant *blank = mvd_instant_create(rig);
    instant = scene_instant(&options, rig, 0);
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, blank, 7.4, &viewpoint), MVD_OK);
    ck_assert_int_eq(mvd_renderer_needs(renderer, blank, &viewpoint, needed), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &truth), MVD_OK);
    int count = 0;
    for (int i = 0; i < 2 * VIEWS; i++) {
        MvdLayer *layer = instant->shots[i / 2]->layers[i % 2];
        count += needed[i / 2][i % 2];
        layer->present = true;
        if (!needed[i / 2][i % 2])
            av_frame_free(&layer->frame);
    }
    ck_assert(count == 8 && needed[7][MVD_TEXTURE] && needed[8][MVD_DEPTH] && !needed[0][0]);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    ck_assert_double_eq(mean_error(rendered, truth, 0), 0);
    mvd_instant_free(&blank);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(a_view_that_looks_away_or_is_lost_is_not_chosen) {
    const SceneOptions options = scene_defaults();
    MvdViewpoint viewpoint;
    bool needed[3][2];
    film(&options);
    ck_assert_int_eq(mvd_renderer_set(renderer, "views", "1"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, instant, 0.1, &viewpoint), MVD_OK);
    instant->shots[0]->pose_lost = _i == 1;
    for (int i = 0; i < 3 && _i == 0; i++) {
        instant->shots[0]->pose.rotation[0][i] *= -1;
        instant->shots[0]->pose.rotation[2][i] *= -1;
    }
    ck_assert_int_eq(mvd_renderer_needs(renderer, instant, &viewpoint, needed), MVD_OK);
    ck_assert(!needed[0][MVD_TEXTURE] && needed[1][MVD_TEXTURE]);
}
END_TEST

/* Films the ball room with views whose lenses are given, and keeps the last as the truth. */
static MvdViewpoint film_room(const RoomView *views, int count) {
    instant = room_instant(views, count, 0);
    MvdViewpoint viewpoint;
    MvdLayer **layers = instant->shots[count - 1]->layers;
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, instant, count - 1, &viewpoint), MVD_OK);
    truth = layers[MVD_TEXTURE]->frame;
    layers[MVD_TEXTURE]->frame = NULL;
    av_frame_free(&layers[MVD_DEPTH]->frame);
    return viewpoint;
}

/* The mean difference between neighbours in the holes of `mask`, which are black. */
static double detail_in_holes(const AVFrame *frame, const AVFrame *mask) {
    double sum = 0;
    int count = 0;
    for (int y = 1; y < frame->height; y++) {
        for (int x = 0; x < frame->width; x++) {
            if (sample_at(mask, 0, x, y) > 0 || sample_at(mask, 0, x, y - 1) > 0)
                continue;
            sum += fabs(sample_at(frame, 0, x, y) - sample_at(frame, 0, x, y - 1));
            count++;
        }
    }
    ck_assert_int_gt(count, 200);
    return sum / count;
}

START_TEST(a_hole_gets_the_texture_of_the_background) {
    const MvdViewpoint viewpoint =
        film_room((const RoomView[]){{.noise = 20}, {.x = 0.5, .noise = 20}}, 2);
    AVFrame *mask = NULL;
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    ck_assert_int_eq(mvd_renderer_set(renderer, "holes", "black"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &mask), MVD_OK);
    ck_assert_double_gt(detail_in_holes(rendered, mask), 0.2 * detail_in_holes(truth, mask));
    av_frame_free(&mask);
}
END_TEST

/* Every lens is drawn from itself, and from a pair of 360-degree cameras, whose seam lies ahead. */
START_TEST(every_lens_is_drawn_from_and_through) {
    const MvdLensModel to = (MvdLensModel)(_i % 4), from = _i < 4 ? to : MVD_LENS_EQUIRECTANGULAR;
    const double turn = _i < 4 ? 0 : 3;
    const MvdViewpoint viewpoint =
        film_room((const RoomView[]){{from, -0.2, turn, .along_ray = true},
                                     {from, 0.2, turn, .along_ray = from >= MVD_LENS_FISHEYE},
                                     {to, 0, 0, .along_ray = true}},
                  3);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    ck_assert_double_lt(mean_error(rendered, truth, 0), _i < 4 ? 1.5 : 4);
    av_frame_free(&truth);
    ck_assert_int_eq(mvd_renderer_set(renderer, "cpu", "c"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_set(renderer, "threads", "3"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &truth), MVD_OK);
    ck_assert_double_eq(mean_error(rendered, truth, 0), 0);
}
END_TEST

/* As a Kinect: a wide depth sensor, turned, beside a colour camera. The result is nearly that of
 * the colour camera with true depth, whose error lies in what it cannot see. */
START_TEST(a_depth_sensor_beside_the_colour_camera_is_registered) {
    const MvdViewpoint viewpoint =
        film_room((const RoomView[]){{MVD_LENS_FISHEYE, -0.15, 0.1, .zoom = 1.8, .along_ray = true,
                                      .no_texture = true},
                                     {.lens = MVD_LENS_RADIAL_TANGENTIAL},
                                     {MVD_LENS_PINHOLE, 0.08, 0, .zoom = 1.2}},
                  3);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    const double ideal = mean_error(rendered, truth, 0);
    av_frame_free(&rendered);
    av_frame_free(&instant->shots[1]->layers[MVD_DEPTH]->frame);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    ck_assert_double_lt(mean_error(rendered, truth, 0), 1.25 * ideal);
    av_frame_free(&rendered);
    MvdViewpoint own;
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, instant, 1, &own), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &own, &rendered), MVD_OK);
    ck_assert_double_eq(mean_error(rendered, texture_of(1), 0), 0);
}
END_TEST

/* The ball is brighter than all else, and fills the middle of the picture. */
START_TEST(a_noisy_surface_stays_closed_at_any_magnification) {
    static const double ZOOMS[] = {1, 2.5, 7, 60};
    const MvdViewpoint viewpoint =
        film_room((const RoomView[]){{MVD_LENS_PINHOLE, -0.7, 0.3, .depth_noise = 0.02},
                                     {MVD_LENS_PINHOLE, 0.7, -0.3, .depth_noise = 0.02},
                                     {MVD_LENS_PINHOLE, 0, 0, .zoom = ZOOMS[_i]}},
                  3);
    ck_assert_int_eq(mvd_renderer_set(renderer, "holes", "black"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    const int reach = imin((int)(12 * ZOOMS[_i]), rendered->height / 2);
    for (int y = rendered->height / 2 - reach; y < rendered->height / 2 + reach; y++)
        for (int x = rendered->width / 2 - reach; x < rendered->width / 2 + reach; x++)
            if (sample_at(rendered, 0, x, y) < ROOM_BALL_LEVEL - 10)
                ck_abort_msg("the ball is open at %d, %d", x, y);
}
END_TEST

/* What only one view sees has the brightness of the rest. */
START_TEST(exposures_are_matched) {
    const MvdViewpoint viewpoint = film_room(
        (const RoomView[]){{.x = -0.4, .exposure = -0.1}, {.x = 0.4, .exposure = 0.1}, {.x = 0}},
        3);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    ck_assert_double_lt(mean_error(rendered, truth, 0), 1.5);
}
END_TEST

START_TEST(a_small_picture_is_filtered) {
    const SceneOptions options = scene_defaults();
    MvdViewpoint viewpoint;
    film(&options);
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, instant, 0, &viewpoint), MVD_OK);
    MvdCamera *camera = &viewpoint.camera;
    *camera = (MvdCamera){
        camera->fx / 4, camera->fy / 4, (camera->cx - 1.5) / 4, (camera->cy - 1.5) / 4, 0,
        camera->pose};
    ck_assert_int_eq(mvd_renderer_render(renderer, instant, camera, options.width / 4,
                                         options.height / 4, &rendered),
                     MVD_OK);
    for (int i = 0; i < rendered->width * rendered->height; i++) {
        const int x = i % rendered->width, y = i / rendered->width;
        double mean = 0;
        for (int k = 0; k < 16; k++)
            mean += sample_at(texture_of(0), 0, 4 * x + k % 4, 4 * y + k / 4) / 16;
        if (fabs(sample_at(rendered, 0, x, y) - mean) > 1)
            ck_abort_msg("the sample at %d, %d is not the mean of those it covers", x, y);
    }
}
END_TEST

START_TEST(holes_in_untagged_grey_are_zero) {
    MvdViewpoint viewpoint = film_room((const RoomView[]){{.x = 0}, {.turn = 1}}, 2);
    ck_assert_int_eq(mvd_renderer_set(renderer, "holes", "black"), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    ck_assert_double_eq(
        fmin(sample_at(rendered, 0, 0, 0), sample_at(rendered, 0, viewpoint.width - 1, 0)), 0);
}
END_TEST

START_TEST(sixteen_bit_textures_keep_every_bit) {
    MvdViewpoint viewpoint;
    instant = room_instant((const RoomView[]){{.deep = true}, {.x = 0.3, .deep = true}}, 2, 0);
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, instant, 0, &viewpoint), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_OK);
    for (int y = 0; y < viewpoint.height; y++)
        ck_assert_mem_eq(rendered->data[0] + y * rendered->linesize[0],
                         texture_of(0)->data[0] + y * texture_of(0)->linesize[0],
                         2 * (size_t)viewpoint.width);
}
END_TEST

START_TEST(a_rig_without_depth_is_told_how_to_get_it) {
    const MvdViewpoint viewpoint =
        film_room((const RoomView[]){{.no_depth = true}, {.x = 1, .no_depth = true}}, 2);
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &viewpoint, &rendered), MVD_ERROR_INPUT);
    ck_assert_ptr_nonnull(strstr(mvd_renderer_message(renderer), "--estimate-depth"));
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
    const MvdViewpoint odd = {camera, {.model = (MvdLensModel)9}, 10, 10};
    ck_assert_int_eq(mvd_renderer_draw(renderer, instant, &odd, &rendered), MVD_ERROR_USAGE);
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
    tcase_add_test(cases, a_viewpoint_needs_only_the_views_around_it);
    tcase_add_loop_test(cases, a_view_that_looks_away_or_is_lost_is_not_chosen, 0, 2);
    tcase_add_loop_test(cases, every_lens_is_drawn_from_and_through, 0, 8);
    tcase_add_test(cases, a_depth_sensor_beside_the_colour_camera_is_registered);
    tcase_add_loop_test(cases, a_noisy_surface_stays_closed_at_any_magnification, 0, 4);
    tcase_add_test(cases, exposures_are_matched);
    tcase_add_test(cases, a_hole_gets_the_texture_of_the_background);
    tcase_add_test(cases, a_small_picture_is_filtered);
    tcase_add_test(cases, holes_in_untagged_grey_are_zero);
    tcase_add_test(cases, sixteen_bit_textures_keep_every_bit);
    tcase_add_test(cases, a_rig_without_depth_is_told_how_to_get_it);
    tcase_add_test(cases, bad_requests_are_refused);
    suite_add_tcase(suite, cases);
    return suite;
}
