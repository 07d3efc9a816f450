/* The option estimate-depth, against the true depth of scenes whose maps the encoder is not given.
 */
#include <math.h>
#include <mvd/encoder.h>
#include <mvd/render.h>
#include <string.h>

#include "libcodec/util/crc.h"
#include "tests/support/ball_room.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

enum { MAX_FRAMES = 3 };

static MvdEncoder *encoder;
static MvdInstant *given[MAX_FRAMES], *coded[MAX_FRAMES], *truth;
static uint32_t checksum;

static void create(void) {
    encoder = mvd_encoder_create();
    checksum = 0;
    const char *const options[][2] = {
        {"estimate-depth", "1"}, {"lossless", "1"}, {"preset", "realtime"}, {"report", "pictures"}};
    for (int i = 0; i < 4; i++)
        ck_assert_int_eq(mvd_encoder_set(encoder, options[i][0], options[i][1]), MVD_OK);
}

static void destroy(void) {
    mvd_encoder_free(&encoder);
    mvd_instant_free(&truth);
    for (int i = 0; i < MAX_FRAMES; i++) {
        mvd_instant_free(&given[i]);
        mvd_instant_free(&coded[i]);
    }
}

static void encode(int frames) {
    const MvdPacket *packet;
    ck_assert_int_eq(mvd_encoder_start(encoder, given[0]->rig), MVD_OK);
    for (int i = 0; i <= frames; i++) {
        ck_assert_msg(mvd_encoder_send(encoder, i < frames ? given[i] : NULL) == MVD_OK, "%s",
                      mvd_encoder_message(encoder));
        while (mvd_encoder_receive(encoder, &packet) == MVD_OK)
            checksum = checksum * 31 + mvd_crc32(0, packet->data, packet->size / 2);
    }
    for (int i = 0; i < frames; i++)
        ck_assert_int_eq(mvd_encoder_report(encoder, &coded[i]), MVD_OK);
}

/* Films a row of cameras with depth as the truth, and without it for the encoder. */
static void film_row(MvdLensModel lens, int count, int frames, double noise) {
    RoomView views[3] = {0};
    for (int v = 0; v < count; v++)
        views[v] =
            (RoomView){lens,           0.3 * v - 0.15,       -0.05 * v,
                       .noise = noise, .exposure = 0.03 * v, .along_ray = lens >= MVD_LENS_FISHEYE};
    truth = room_instant(views, count, 0);
    for (int v = 0; v < count; v++)
        views[v].no_depth = true;
    for (int i = 0; i < frames; i++)
        given[i] = room_instant(views, count, i);
}

static int value_at(const MvdInstant *instant, int view, int x, int y) {
    const AVFrame *frame = instant->shots[view]->layers[MVD_DEPTH]->frame;
    const uint8_t *row = frame->data[0] + y * frame->linesize[0];
    return frame->format == AV_PIX_FMT_GRAY8 ? row[x] : ((const uint16_t *)row)[x];
}

/* The share of a view's samples that are within a sample of parallax of the truth. */
static double share_right(const MvdInstant *instant, int view) {
    const MvdShot *shot = instant->shots[view];
    const AVFrame *frame = shot->layers[MVD_DEPTH]->frame;
    const double max = frame->format == AV_PIX_FMT_GRAY8 ? 255 : 1023;
    int right = 0;
    for (int i = 0; i < frame->width * frame->height; i++) {
        const int x = i % frame->width, y = i / frame->width;
        const double nearness =
            value_at(instant, view, x, y) / max * (1 / shot->z_near - 1 / shot->z_far) +
            1 / shot->z_far;
        right +=
            fabs(nearness - 1000.0 / value_at(truth, view, x, y)) * shot->intrinsics.fx * 0.3 < 1;
    }
    return (double)right / frame->width / frame->height;
}

START_TEST(depth_is_found_through_every_lens) {
    film_row((MvdLensModel)_i, 2 + _i % 2, 1, 1);
    encode(1);
    for (int v = 0; v < coded[0]->rig->view_count; v++)
        ck_assert_double_gt(share_right(coded[0], v), 0.9);
    ck_assert_int_eq(coded[0]->rig->views[0]->depth_along, truth->rig->views[0]->depth_along);
    /* The scene lies from 1.5 to 5 away. */
    ck_assert(coded[0]->shots[0]->z_near < 1.5 && coded[0]->shots[0]->z_near > 0.7);
}
END_TEST

START_TEST(still_depth_does_not_flicker) {
    film_row(MVD_LENS_PINHOLE, 2, 3, 3);
    encode(3);
    int changed = 0;
    for (int i = 0; i < 160 * 120; i++)
        changed +=
            value_at(coded[1], 0, i % 160, i / 160) != value_at(coded[2], 0, i % 160, i / 160);
    ck_assert_int_lt(changed, 160 * 120 / 50);
    ck_assert_double_eq(coded[0]->shots[0]->z_near, coded[2]->shots[0]->z_near);
}
END_TEST

START_TEST(a_dark_opening_and_a_missing_picture_do_no_harm) {
    film_row(MVD_LENS_PINHOLE, 2, 3, 0);
    for (int v = 0; v < 2; v++) {
        const AVFrame *frame = given[0]->shots[v]->layers[MVD_TEXTURE]->frame;
        memset(frame->data[0], 0, (size_t)frame->linesize[0] * frame->height);
    }
    av_frame_free(&given[1]->shots[1]->layers[MVD_TEXTURE]->frame);
    encode(3);
    ck_assert(!coded[1]->shots[0]->layers[MVD_DEPTH]->present);
    ck_assert_double_gt(share_right(coded[2], 0), 0.9);
}
END_TEST

START_TEST(threads_and_cpu_change_no_byte) {
    uint32_t first = 0;
    for (int run = 0; run < 2; run++) {
        first = checksum;
        destroy();
        create();
        ck_assert_int_eq(mvd_encoder_set(encoder, "threads", run ? "3" : "1"), MVD_OK);
        ck_assert_int_eq(mvd_encoder_set(encoder, "cpu", run ? "auto" : "c"), MVD_OK);
        film_row(_i ? MVD_LENS_FISHEYE : MVD_LENS_PINHOLE, 3, 2, 2);
        encode(2);
    }
    ck_assert_uint_eq(first, checksum);
}
END_TEST

static double luma_error(const AVFrame *a, const AVFrame *b) {
    double sum = 0;
    for (int y = 0; y < a->height; y++)
        for (int x = 0; x < a->width; x++)
            sum += fabs((double)a->data[0][y * a->linesize[0] + x] -
                        b->data[0][y * b->linesize[0] + x]);
    return sum / a->width / a->height;
}

START_TEST(a_pair_without_cameras_can_be_rendered) {
    SceneOptions options = scene_defaults();
    options.depth_format = AV_PIX_FMT_NONE;
    options.parallel = true;
    MvdRig *rig = scene_rig(&options), *pair = mvd_rig_create(2);
    truth = scene_instant(&options, rig, 0);
    for (int v = 0; v < 2; v++)
        pair->views[v]->formats[MVD_TEXTURE] = rig->views[0]->formats[MVD_TEXTURE];
    given[0] = mvd_instant_create(pair);
    for (int v = 0; v < 2; v++)
        given[0]->shots[v]->layers[MVD_TEXTURE]->frame =
            av_frame_clone(truth->shots[2 * v]->layers[MVD_TEXTURE]->frame);
    mvd_rig_free(&rig);
    mvd_rig_free(&pair);
    encode(1);

    MvdRenderer *renderer = mvd_renderer_create();
    MvdViewpoint viewpoint;
    AVFrame *frame = NULL;
    const AVFrame *middle = truth->shots[1]->layers[MVD_TEXTURE]->frame;
    ck_assert_int_eq(mvd_renderer_viewpoint(renderer, coded[0], 0.5, &viewpoint), MVD_OK);
    ck_assert_int_eq(mvd_renderer_draw(renderer, coded[0], &viewpoint, &frame), MVD_OK);
    ck_assert_double_lt(luma_error(frame, middle),
                        0.35 * luma_error(truth->shots[0]->layers[MVD_TEXTURE]->frame, middle));
    av_frame_free(&frame);
    mvd_renderer_free(&renderer);
}
END_TEST

static void note_progress(void *opaque, int64_t number, double share) {
    double *latest = opaque;
    ck_assert_double_ge((double)number + share, *latest);
    *latest = (double)number + share;
}

START_TEST(given_depth_is_kept_and_progress_is_told) {
    double latest = 0;
    given[0] = room_instant((const RoomView[]){{.x = 0},
                                               {.x = 0.3, .no_depth = true},
                                               {.x = 1, .turn = 3, .no_depth = true}},
                            3, 0);
    mvd_encoder_on_progress(encoder, note_progress, &latest);
    encode(1);
    ck_assert_double_eq_tol(latest, 1, 1e-6);
    ck_assert_int_eq(value_at(coded[0], 0, 80, 60), value_at(given[0], 0, 80, 60));
    ck_assert(coded[0]->shots[1]->layers[MVD_DEPTH]->present);
    ck_assert(!coded[0]->shots[2]->layers[MVD_DEPTH]->present);
    ck_assert_ptr_nonnull(strstr(mvd_encoder_warning(encoder), "\"view2\" gets no depth"));
}
END_TEST

START_TEST(rigs_without_parallax_are_refused) {
    given[0] = room_instant((const RoomView[]){{.no_depth = true}, {.no_depth = true}}, 1 + _i, 0);
    MvdResult result = mvd_encoder_start(encoder, given[0]->rig);
    if (_i == 1) {
        ck_assert_int_eq(result, MVD_OK);
        result = mvd_encoder_send(encoder, given[0]);
    }
    ck_assert_int_eq(result, MVD_ERROR_INPUT);
    ck_assert_ptr_nonnull(strstr(mvd_encoder_message(encoder), "two views"));
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("stereo");
    TCase *cases = tcase_create("stereo");
    tcase_set_timeout(cases, 120);
    tcase_add_checked_fixture(cases, create, destroy);
    tcase_add_loop_test(cases, depth_is_found_through_every_lens, 0, 4);
    tcase_add_test(cases, still_depth_does_not_flicker);
    tcase_add_test(cases, a_dark_opening_and_a_missing_picture_do_no_harm);
    tcase_add_loop_test(cases, threads_and_cpu_change_no_byte, 0, 2);
    tcase_add_test(cases, a_pair_without_cameras_can_be_rendered);
    tcase_add_test(cases, given_depth_is_kept_and_progress_is_told);
    tcase_add_loop_test(cases, rigs_without_parallax_are_refused, 0, 2);
    suite_add_tcase(suite, cases);
    return suite;
}
