/* The encoder's planning and rate control, through the public interface. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <libavutil/adler32.h>
#include <mvd/encoder.h>

#include "libcodec/util/integer.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

enum { MAX_FRAMES = 304 };

typedef struct ControlRun {
    SceneOptions scene;
    int frames;
    int flash;           /* a frame that comes from another scene, or 0 */
    bool gaps;           /* some pictures are absent */
    const char *options; /* names and values in turn */
    const struct ControlRun *first_pass;

    MvdResult result;
    int packets, most_held;
    size_t sizes[MAX_FRAMES + 1], bytes;
    bool keys[MAX_FRAMES];
    double psnr[2]; /* mean luma, of the first two views */
    uint32_t checksum;
    uint8_t pass[32 * MAX_FRAMES];
    size_t pass_size;
} ControlRun;

static ControlRun small_run(int views, int frames, const char *options) {
    ControlRun run = {.scene = scene_defaults(), .frames = frames, .options = options};
    run.scene.views = views;
    run.scene.width = 96;
    run.scene.height = 64;
    run.scene.depth_format = AV_PIX_FMT_NONE;
    run.scene.noise = 2;
    return run;
}

static void set_options(MvdEncoder *encoder, const char *text) {
    char name[32], value[64];
    for (int used = 0; sscanf(text, "%31s %63s%n", name, value, &used) == 2; text += used)
        ck_assert_int_eq(mvd_encoder_set(encoder, name, value), MVD_OK);
}

static void drain(MvdEncoder *encoder, ControlRun *run) {
    const MvdPacket *packet;
    MvdInstant *report;
    while ((run->result = mvd_encoder_receive(encoder, &packet)) == MVD_OK) {
        run->sizes[run->packets++] = packet->size;
        run->bytes += packet->size;
        run->checksum = av_adler32_update(run->checksum, packet->data, packet->size);
        if (packet->key)
            run->keys[packet->number] = true;
    }
    while (mvd_encoder_report(encoder, &report) == MVD_OK) {
        for (int v = 0; v < imin(run->scene.views, 2); v++)
            run->psnr[v] +=
                10 * log10(255 * 255 / report->shots[v]->layers[MVD_TEXTURE]->squared_error[0]) /
                run->frames;
        mvd_instant_free(&report);
    }
}

static void feed(MvdEncoder *encoder, const MvdRig *rig, ControlRun *run) {
    SceneOptions other = run->scene;
    other.cut = 1;
    run->result = MVD_AGAIN;
    for (int frame = 0; frame <= run->frames && run->result == MVD_AGAIN; frame++) {
        MvdInstant *instant =
            frame < run->frames
                ? scene_instant(frame == run->flash && frame > 0 ? &other : &run->scene, rig, frame)
                : NULL;
        if (instant && run->gaps && frame % 3 != 1)
            av_frame_free(&instant->shots[frame % 2]->layers[MVD_TEXTURE]->frame);
        run->result = mvd_encoder_send(encoder, instant);
        if (run->result == MVD_OK)
            drain(encoder, run);
        run->most_held = imax(run->most_held, frame + 1 - run->packets);
        mvd_instant_free(&instant);
    }
}

static void attempt(ControlRun *run) {
    MvdRig *rig = scene_rig(&run->scene);
    MvdEncoder *encoder = mvd_encoder_create();
    const uint8_t *pass;
    ck_assert(rig && encoder);
    rig->frame_rate = (AVRational){25, 1};
    set_options(encoder, "preset fast threads 1 report figures disable moving-camera");
    set_options(encoder, run->options);
    if (run->first_pass)
        ck_assert_int_eq(
            mvd_encoder_load_pass(encoder, run->first_pass->pass, run->first_pass->pass_size),
            MVD_OK);
    run->result = mvd_encoder_start(encoder, rig);
    if (run->result == MVD_OK)
        feed(encoder, rig, run);
    if (mvd_encoder_save_pass(encoder, &pass, &run->pass_size) == MVD_OK) {
        ck_assert_uint_le(run->pass_size, sizeof(run->pass));
        memcpy(run->pass, pass, run->pass_size);
    }
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
}

static void encode(ControlRun *run) {
    attempt(run);
    ck_assert_int_eq(run->result, MVD_END);
    ck_assert_int_eq(run->packets, run->frames + 1);
}

static double kbps(const ControlRun *run) {
    return 8e-3 * (double)run->bytes * 25 / run->frames;
}

static const struct {
    const char *options;
    int cut, flash, keys[4];
} key_cases[] = {
    {"", 0, 0, {0}},
    {"", 11, 0, {11}},
    {"", 33, 0, {33}},
    {"", 43, 0, {43}},
    {"", 0, 20, {0}},
    {"disable scene-cut", 11, 0, {0}},
    {"keyint 15", 0, 0, {15, 30}},
    {"keyint 15 closed-groups 1", 20, 0, {15, 20, 35}},
    {"keyint 15 low-delay 1", 0, 0, {15, 30}},
};

START_TEST(keys_fall_on_cuts_and_on_the_interval) {
    ControlRun run = small_run(1, 44, key_cases[_i].options);
    bool expected[MAX_FRAMES] = {true};
    run.scene.cut = key_cases[_i].cut;
    run.flash = key_cases[_i].flash;
    encode(&run);
    for (int i = 0; i < COUNT_OF(key_cases[_i].keys); i++)
        expected[key_cases[_i].keys[i]] = true;
    for (int frame = 0; frame < run.frames; frame++)
        ck_assert_msg(run.keys[frame] == expected[frame], "frame %d", frame);
}

START_TEST(low_delay_holds_nothing_back) {
    ControlRun run = small_run(2, 12, "low-delay 1 bitrate 60 buffer 20 threads 3");
    encode(&run);
    ck_assert_int_eq(run.most_held, 0);
}

START_TEST(the_rate_is_met_across_a_cut) {
    ControlRun first = small_run(1, 300, "bitrate 20 pass 1"),
               second = small_run(1, 300, "bitrate 20 pass 2");
    first.scene.cut = second.scene.cut = 170;
    second.first_pass = &first;
    encode(&first);
    encode(&second);
    ck_assert_double_eq_tol(kbps(&first), 20, 0.05 * 20);
    ck_assert_double_eq_tol(kbps(&second), 20, 0.02 * 20);
    ck_assert_int_le(first.most_held, 48);
}

START_TEST(a_second_pass_needs_the_same_input) {
    ControlRun first = small_run(1, 6, "bitrate 50 pass 1");
    encode(&first);
    for (int frames = 5; frames <= 7; frames++) {
        ControlRun second = small_run(1, frames, "bitrate 50 pass 2");
        second.first_pass = frames == 6 ? NULL : &first;
        attempt(&second);
        ck_assert_int_eq(second.result, frames == 6 ? MVD_ERROR_USAGE : MVD_ERROR_INPUT);
    }
}

START_TEST(no_packet_breaks_the_buffer) {
    static const char *const OPTIONS[] = {"bitrate 50 buffer 10",
                                          "bitrate 50 buffer 10 low-delay 1"};
    ControlRun run = small_run(2, 50, OPTIONS[_i]);
    double fullness = 10000;
    run.scene.cut = 27;
    encode(&run);
    for (int i = 0; i < run.frames; i++) {
        fullness -= 8 * (double)run.sizes[i];
        ck_assert_double_ge(fullness, 0);
        fullness = fmin(fullness + 50000.0 / 25, 10000);
    }
    ck_assert_double_gt(kbps(&run), 40);
}

START_TEST(a_buffer_that_nothing_fits_is_an_error) {
    ControlRun run = small_run(1, 3, "bitrate 1 buffer 0.1");
    attempt(&run);
    ck_assert_int_eq(run.result, MVD_ERROR_INPUT);
    ck_assert_int_eq(run.packets, 0);
}

START_TEST(bytes_depend_on_neither_threads_nor_simd) {
    ControlRun one = small_run(2, 42, "bitrate 40"),
               many = small_run(2, 42, "bitrate 40 threads 12 cpu c");
    encode(&one);
    encode(&many);
    ck_assert_uint_eq(one.checksum, many.checksum);
}

START_TEST(both_eyes_get_about_the_same_quality) {
    static const int FRAMES[] = {1, 12};
    ControlRun run = small_run(2, FRAMES[_i], "qp 32");
    run.scene.parallel = true;
    run.scene.spacing = 0.065;
    encode(&run);
    ck_assert_double_eq_tol(run.psnr[0], run.psnr[1], 1.5);
}

START_TEST(any_size_and_absent_pictures_pass_the_lookahead) {
    static const int SIZES[][2] = {{1, 1}, {17, 35}, {131, 3}, {81, 65}};
    ControlRun run = small_run(3, 20, "preset slow keyint 18 bitrate 100");
    run.scene.width = SIZES[_i][0];
    run.scene.height = SIZES[_i][1];
    run.scene.cut = 9;
    run.gaps = true;
    encode(&run);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("control");
    TCase *tests = tcase_create("control");
    tcase_set_timeout(tests, 120);
    tcase_add_loop_test(tests, keys_fall_on_cuts_and_on_the_interval, 0, COUNT_OF(key_cases));
    tcase_add_test(tests, low_delay_holds_nothing_back);
    tcase_add_test(tests, the_rate_is_met_across_a_cut);
    tcase_add_test(tests, a_second_pass_needs_the_same_input);
    tcase_add_loop_test(tests, no_packet_breaks_the_buffer, 0, 2);
    tcase_add_test(tests, a_buffer_that_nothing_fits_is_an_error);
    tcase_add_test(tests, bytes_depend_on_neither_threads_nor_simd);
    tcase_add_loop_test(tests, both_eyes_get_about_the_same_quality, 0, 2);
    tcase_add_loop_test(tests, any_size_and_absent_pictures_pass_the_lookahead, 0, 4);
    suite_add_tcase(suite, tests);
    return suite;
}
