/* The player's colours, layouts and clock, without a window. */
#include <math.h>
#include <stdlib.h>
#include <time.h>

#include <mvd/encoder.h>

#include "libio/file/output_file.h"
#include "libio/picture/frames.h"
#include "libio/rig/pose_math.h"
#include "tests/support/text_fixture.h"
#include "tools/common/scene.h"
#include "tools/mvdplay/compositor.h"
#include "tools/mvdplay/transport.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { WIDTH = 48, HEIGHT = 32, FRAMES = 20 };

static const struct {
    enum AVPixelFormat format;
    enum AVColorSpace matrix;
    enum AVColorRange range;
    int planes[3];
    uint32_t colour;
} colours[] = {
    {AV_PIX_FMT_YUV420P, AVCOL_SPC_UNSPECIFIED, AVCOL_RANGE_MPEG, {81, 90, 240}, 0xFF0000},
    {AV_PIX_FMT_YUV444P, AVCOL_SPC_BT709, AVCOL_RANGE_MPEG, {173, 42, 26}, 0x00FF00},
    {AV_PIX_FMT_YUV420P10, AVCOL_SPC_BT709, AVCOL_RANGE_MPEG, {127, 960, 471}, 0x0000FF},
    {AV_PIX_FMT_YUV420P, AVCOL_SPC_BT470BG, AVCOL_RANGE_JPEG, {100, 128, 128}, 0x646464},
    {AV_PIX_FMT_GRAY12, AVCOL_SPC_UNSPECIFIED, AVCOL_RANGE_UNSPECIFIED, {2056}, 0x808080},
    {AV_PIX_FMT_GRAY8, AVCOL_SPC_UNSPECIFIED, AVCOL_RANGE_MPEG, {235}, 0xFFFFFF},
    {AV_PIX_FMT_GBRP, AVCOL_SPC_RGB, AVCOL_RANGE_JPEG, {0x20, 0x30, 0x10}, 0x102030},
};

START_TEST(colours_follow_the_matrix_and_range) {
    FramePool pool = {0};
    MvdFormat format = plain_format(colours[_i].format, 1, 1);
    format.matrix = colours[_i].matrix;
    format.range = colours[_i].range;
    AVFrame *frame = frame_pool_get(&pool, &format);
    for (int plane = 0; plane < av_pix_fmt_count_planes(format.pixel_format); plane++) {
        uint16_t word = (uint16_t)colours[_i].planes[plane];
        if (pixel_format_bits(format.pixel_format) > 8)
            memcpy(frame->data[plane], &word, sizeof word);
        else
            frame->data[plane][0] = (uint8_t)word;
    }
    Canvas canvas = {0};
    ck_assert(canvas_reset(&canvas, 3, 3));
    canvas_paint_texture(&canvas, (Box){1, 1, 2, 2}, frame, UINT32_MAX);
    for (int shift = 0; shift < 24; shift += 8)
        ck_assert_int_le(
            abs((int)(canvas.pixels[8] >> shift & 255) - (int)(colours[_i].colour >> shift & 255)),
            1);
    ck_assert_uint_eq(canvas.pixels[3], 0);
    canvas_free(&canvas);
    av_frame_free(&frame);
    frame_pool_close(&pool);
}
END_TEST

static SceneOptions small_scene(int views) {
    SceneOptions options = scene_defaults();
    options.views = views;
    options.width = WIDTH;
    options.height = HEIGHT;
    return options;
}

static MvdInstant *first_instant(SceneOptions options) {
    MvdRig *rig = scene_rig(&options);
    MvdInstant *instant = scene_instant(&options, rig, 0);
    mvd_rig_free(&rig);
    return instant;
}

static uint32_t pixel(const Compositor *compositor, int x, int y) {
    return compositor->canvas.pixels[y * compositor->canvas.width + x];
}

START_TEST(an_anaglyph_takes_red_from_the_left_eye) {
    MvdInstant *instant = first_instant(small_scene(3));
    Compositor pair = {.show = SHOW_STEREO, .view = 2};
    Compositor mixed = {.show = SHOW_ANAGLYPH, .view = 2, .swap_eyes = _i};
    ck_assert(compositor_draw(&pair, instant, 400, 300) &&
              compositor_draw(&mixed, instant, 400, 300));
    ck_assert_str_eq(pair.panels[0].label, instant->rig->views[1]->name);
    for (int i = 0; i < WIDTH * HEIGHT; i++) {
        int x = i % WIDTH, y = i / WIDTH;
        ck_assert_uint_eq(pixel(&mixed, x, y), (pixel(&pair, x + _i * WIDTH, y) & 0xFFFF0000U) |
                                                   (pixel(&pair, x + !_i * WIDTH, y) & 0xFFFFU));
    }
    compositor_free(&pair);
    compositor_free(&mixed);
    mvd_instant_free(&instant);
}
END_TEST

START_TEST(all_layers_are_tiled_to_suit_the_window) {
    MvdInstant *instant = first_instant(small_scene(3));
    Compositor compositor = {.show = SHOW_ALL};
    ck_assert(compositor_draw(&compositor, instant, 450, 200) && compositor.panel_count == 6);
    ck_assert(compositor.canvas.width == 3 * WIDTH && compositor.canvas.height == 2 * HEIGHT);
    ck_assert(compositor_draw(&compositor, instant, WIDTH / 2, 3 * HEIGHT));
    ck_assert(compositor.canvas.width == WIDTH / 2 && compositor.canvas.height == 3 * HEIGHT);
    compositor_free(&compositor);
    mvd_instant_free(&instant);
}
END_TEST

START_TEST(near_is_bright_and_no_reading_is_black) {
    SceneOptions options = small_scene(1);
    options.depth_kind = _i ? MVD_DEPTH_LINEAR : MVD_DEPTH_INVERSE;
    options.holes = true;
    MvdInstant *instant = first_instant(options);
    uint8_t *row = instant->shots[0]->layers[MVD_DEPTH]->frame->data[0];
    row[0] = 0;
    row[1] = _i ? 1 : 255;
    row[2] = _i ? 255 : 1;
    Compositor compositor = {.show = SHOW_DEPTH};
    ck_assert(compositor_draw(&compositor, instant, 400, 300));
    ck_assert_uint_eq(pixel(&compositor, 0, 0), 0xFF000000U);
    ck_assert((pixel(&compositor, 1, 0) >> 8 & 255) > 200 &&
              (pixel(&compositor, 2, 0) >> 8 & 255) < 50);
    compositor_free(&compositor);
    mvd_instant_free(&instant);
}
END_TEST

START_TEST(what_a_stream_lacks_gets_a_notice_and_the_plain_view) {
    SceneOptions options = small_scene(1);
    options.depth_format = AV_PIX_FMT_NONE;
    MvdInstant *instant = first_instant(options);
    Compositor compositor = {.show = _i, .view = 5};
    ck_assert(compositor_draw(&compositor, instant, 400, 300) && *compositor.notice &&
              compositor.panel_count == 1);
    ck_assert_str_eq(compositor.panels[0].label, instant->rig->views[0]->name);
    compositor_free(&compositor);
    mvd_instant_free(&instant);
}
END_TEST

START_TEST(an_orbit_keeps_its_pivot_in_the_middle) {
    Orbit orbit = {0};
    orbit_turn(&orbit, 0.5, 0.5);
    orbit_approach(&orbit, 5);
    MvdPose base = pose_identity(), pose = orbit_pose(&orbit, &base, 10);
    double pivot[3];
    pose_apply(&pose, (const double[3]){0, 0, 10}, pivot);
    ck_assert(fabs(pivot[0]) + fabs(pivot[1]) + fabs(pivot[2] - 8) < 1e-9);
    ck_assert(pose.position[0] > 1 && pose.position[1] < -1); /* to the right, and up */
}
END_TEST

/* At 10 frames a second, with a gap of one frame's time after frame 1. */
static void write_stream(int views) {
    SceneOptions options = small_scene(views);
    MvdRig *rig = scene_rig(&options);
    rig->frame_rate = (AVRational){10, 1};
    MvdEncoder *encoder = mvd_encoder_create();
    OutputFile *file = output_open("a.mvd", &heard);
    ck_assert(mvd_encoder_set(encoder, "preset", "realtime") == MVD_OK &&
              mvd_encoder_start(encoder, rig) == MVD_OK);
    for (int frame = 0; frame <= FRAMES; frame++) {
        MvdInstant *instant = frame < FRAMES ? scene_instant(&options, rig, frame) : NULL;
        if (instant)
            instant->timestamp = frame + (frame > 1);
        ck_assert_int_eq(mvd_encoder_send(encoder, instant), MVD_OK);
        mvd_instant_free(&instant);
        for (const MvdPacket *packet; mvd_encoder_receive(encoder, &packet) == MVD_OK;)
            ck_assert(output_write(file, packet->data, packet->size));
    }
    ck_assert(output_close(&file, true));
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
}

static void ignore_wake(void) {
}

/* The frame on show at this time, however long the decoder takes. */
static int64_t frame_at(Transport *transport, double now) {
    for (;;) {
        FeederStatus status = feeder_status(transport->feeder);
        ck_assert(!status.failed);
        double wait;
        if (!status.next && !status.ended)
            nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        else if (!transport_advance(transport, now, &wait) && !transport->steps)
            return transport->shown->number;
    }
}

START_TEST(frames_come_at_their_timestamps) {
    write_stream(1);
    Cli cli = {.program = &(CliProgram){.name = "test"}};
    Transport transport = {
        .feeder = feeder_start("a.mvd", &cli, (StreamPoint){0}, false, ignore_wake), .speed = 1};
    static const double times[][2] = {{100, 0},    {100.09, 0}, {100.11, 1},
                                      {100.29, 1}, {100.31, 2}, {100.52, 4}};
    for (int i = 0; i < COUNT(times); i++)
        ck_assert_int_eq(frame_at(&transport, times[i][0]), (int)times[i][1]);
    ck_assert_int_eq(frame_at(&transport, 150), 5); /* A stall does not lose the frames under it. */

    transport_pause(&transport, true, 150);
    ck_assert_int_eq(frame_at(&transport, 160), 5);
    static const int targets[][2] = {{6, 6}, {5, 5}, {17, 17}, {-3, 0}, {99, FRAMES - 1}};
    for (int i = 0; i < COUNT(targets); i++) {
        ck_assert(transport_go(&transport, targets[i][0]));
        ck_assert_int_eq(frame_at(&transport, 160), targets[i][1]);
    }
    const LayerSet all = all_layers();
    transport_follow(&transport, &all, &all, 160);
    ck_assert_int_eq(frame_at(&transport, 160), FRAMES - 1);
    ck_assert_ptr_null(transport.shown->shots[0]->layers[MVD_TEXTURE]->mode_map);
    transport_need_mode_maps(&transport);
    ck_assert_int_eq(frame_at(&transport, 160), FRAMES - 1);
    ck_assert_ptr_nonnull(transport.shown->shots[0]->layers[MVD_TEXTURE]->mode_map);

    transport.speed = 2;
    transport_pause(&transport, false, 170);
    ck_assert(frame_at(&transport, 170.04) == FRAMES - 1 && !transport.finished);
    ck_assert(frame_at(&transport, 170.06) == FRAMES - 1 && transport.finished);
    transport.loops = true;
    ck_assert_int_eq(frame_at(&transport, 170.07), 0);
    mvd_instant_free(&transport.shown);
    ck_assert(feeder_stop(&transport.feeder));
}
END_TEST

static int count_frames(const MvdInstant *instant) {
    int count = 0;
    for (int i = 0; i < 2 * instant->rig->view_count; i++)
        count += instant->shots[i / 2]->layers[i % 2]->frame != NULL;
    return count;
}

/* As the player does, it waits for the layers, and then draws. */
static void draw_following(Compositor *compositor, Transport *transport, double now) {
    for (LayerSet needed, wanted;;) {
        frame_at(transport, now);
        compositor_needs(compositor, transport->shown, &needed, &wanted);
        transport_follow(transport, &needed, &wanted, now);
        if (transport_has(transport, &needed))
            break;
    }
    ck_assert(compositor_draw(compositor, transport->shown, 2 * WIDTH, 2 * HEIGHT));
    ck_assert_str_eq(compositor->notice, "");
}

START_TEST(only_the_layers_in_use_are_decoded_and_the_picture_is_the_same) {
    enum { VIEWS = 12 };
    static const struct {
        Show show;
        int view, most_frames;
    } steps[] = {{SHOW_VIEW, 3, 1},       {SHOW_DEPTH, 9, 1},  {SHOW_FREE, 0, 12},
                 {SHOW_FREE, 1, 12},      {SHOW_FREE, 10, 14}, {SHOW_STEREO, 2, 2},
                 {SHOW_ALL, 0, 2 * VIEWS}};
    write_stream(VIEWS);
    Cli cli = {.program = &(CliProgram){.name = "test"}};
    const LayerSet all = all_layers();
    Transport transports[2]; /* the second decodes everything */
    Compositor compositors[2] = {{0}};
    for (int i = 0; i < 2; i++)
        transports[i] =
            (Transport){.feeder = feeder_start("a.mvd", &cli, (StreamPoint){0}, false, ignore_wake),
                        .speed = 1,
                        .paused = true};
    frame_at(&transports[1], 0);
    transport_follow(&transports[1], &all, &all, 0);
    for (int step = 0; step < COUNT(steps); step++) {
        for (int i = 0; i < 2; i++) {
            compositors[i] = (Compositor){.show = steps[step].show,
                                          .view = steps[step].view,
                                          .orbit.position = steps[step].view + 0.3};
            frame_at(&transports[i], 0);
            transport_go(&transports[i], step + 1);
            draw_following(&compositors[i], &transports[i], 0);
            ck_assert_int_eq(transports[i].shown->number, step + 1);
        }
        const Canvas *canvas = &compositors[0].canvas;
        ck_assert_mem_eq(canvas->pixels, compositors[1].canvas.pixels,
                         sizeof *canvas->pixels * canvas->width * canvas->height);
        ck_assert_int_le(count_frames(transports[0].shown), steps[step].most_frames);
        ck_assert_int_eq(count_frames(transports[1].shown), 2 * VIEWS);
        for (int i = 0; i < 2; i++)
            compositor_free(&compositors[i]);
    }

    /* Layers that are no longer shown are given up after a while, and no frame is skipped. */
    Compositor plain = {0};
    for (int frame = COUNT(steps) + 1; frame < FRAMES; frame++) {
        transport_go(&transports[0], frame);
        draw_following(&plain, &transports[0], frame);
        ck_assert_int_eq(transports[0].shown->number, frame);
    }
    ck_assert_int_eq(count_frames(transports[0].shown), 1);
    compositor_free(&plain);
    for (int i = 0; i < 2; i++) {
        mvd_instant_free(&transports[i].shown);
        ck_assert(feeder_stop(&transports[i].feeder));
    }
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("mvdplay");
    TCase *tests = text_fixture_case(suite, "parts");
    tcase_add_loop_test(tests, colours_follow_the_matrix_and_range, 0, COUNT(colours));
    tcase_add_loop_test(tests, an_anaglyph_takes_red_from_the_left_eye, 0, 2);
    tcase_add_test(tests, all_layers_are_tiled_to_suit_the_window);
    tcase_add_loop_test(tests, near_is_bright_and_no_reading_is_black, 0, 2);
    tcase_add_loop_test(tests, what_a_stream_lacks_gets_a_notice_and_the_plain_view, SHOW_DEPTH,
                        SHOW_FREE + 1);
    tcase_add_test(tests, an_orbit_keeps_its_pivot_in_the_middle);
    tcase_add_test(tests, frames_come_at_their_timestamps);
    tcase_add_test(tests, only_the_layers_in_use_are_decoded_and_the_picture_is_the_same);
    return suite;
}
