/* The encoder's planning and rate control, through the public interface. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include <libavutil/adler32.h>
#include <mvd/encoder.h>

#include "libcodec/util/integer.h"
#include "tests/support/suite.h"
#include "tools/common/scene.h"

enum { MAX_FRAMES = 304, FRAME_RATE = 25, OPENING_FRAMES = 2 * FRAME_RATE };

typedef enum Opening {
    OPENING_PLAIN,
    OPENING_BLACK,
    OPENING_FROZEN,
    OPENING_NOISE,
    OPENING_FADE
} Opening;

typedef struct ControlRun {
    SceneOptions scene;
    int frames;
    int flash;           /* a frame that comes from another scene, or 0 */
    bool gaps;           /* some pictures are absent */
    Opening opening;     /* what replaces the first OPENING_FRAMES */
    const char *options; /* names and values in turn */
    const struct ControlRun *first_pass;

    MvdResult result;
    int packets, most_held;
    size_t sizes[MAX_FRAMES + 1], bytes;
    bool keys[MAX_FRAMES];
    double psnr[2];                /* mean luma, of the first two views */
    double frame_psnr[MAX_FRAMES]; /* luma of the first view */
    char warning[512];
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
        const double error = report->shots[0]->layers[MVD_TEXTURE]->squared_error[0];
        run->frame_psnr[report->number] = 10 * log10(255 * 255 / (error + 0.01));
        mvd_instant_free(&report);
    }
}

static void paint_opening(AVFrame *picture, Opening opening, int frame) {
    uint32_t random = (uint32_t)frame;
    for (int y = 0; y < picture->height; y++) {
        uint8_t *row = picture->data[0] + (ptrdiff_t)y * picture->linesize[0];
        for (int x = 0; x < picture->width; x++) {
            random = random * 1664525 + 1013904223;
            row[x] = opening == OPENING_BLACK   ? 16
                     : opening == OPENING_NOISE ? (int)(random >> 24)
                                                : row[x] * frame / OPENING_FRAMES;
        }
    }
}

static MvdInstant *make_instant(const ControlRun *run, const MvdRig *rig, int frame) {
    const Opening opening = frame < OPENING_FRAMES ? run->opening : OPENING_PLAIN;
    SceneOptions scene = run->scene;
    if (frame == run->flash && frame > 0)
        scene.cut = 1;
    MvdInstant *instant =
        scene_instant(&scene, rig, opening == OPENING_FROZEN ? OPENING_FRAMES : frame);
    ck_assert_ptr_nonnull(instant);
    instant->timestamp = AV_NOPTS_VALUE;
    if (opening != OPENING_PLAIN && opening != OPENING_FROZEN)
        paint_opening(instant->shots[0]->layers[MVD_TEXTURE]->frame, opening, frame);
    return instant;
}

static void feed(MvdEncoder *encoder, const MvdRig *rig, ControlRun *run) {
    run->result = MVD_AGAIN;
    for (int frame = 0; frame <= run->frames && run->result == MVD_AGAIN; frame++) {
        MvdInstant *instant = frame < run->frames ? make_instant(run, rig, frame) : NULL;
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
    rig->frame_rate = (AVRational){FRAME_RATE, 1};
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
    if (mvd_encoder_warning(encoder))
        snprintf(run->warning, sizeof(run->warning), "%s", mvd_encoder_warning(encoder));
    mvd_encoder_free(&encoder);
    mvd_rig_free(&rig);
}

static void encode(ControlRun *run) {
    attempt(run);
    ck_assert_int_eq(run->result, MVD_END);
    ck_assert_int_eq(run->packets, run->frames + 1);
}

static double kbps(const ControlRun *run) {
    return 8e-3 * (double)run->bytes * FRAME_RATE / run->frames;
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

static double psnr_of_second(const ControlRun *run, int second) {
    double sum = 0;
    for (int i = 0; i < FRAME_RATE; i++)
        sum += run->frame_psnr[second * FRAME_RATE + i];
    return sum / FRAME_RATE;
}

START_TEST(no_second_falls_far_under_two_passes) {
    enum { SECONDS = 6 };
    static const char *const OPTIONS[][2] = {
        {"bitrate 20 pass 1 preset realtime", "bitrate 20 pass 2 preset realtime"},
        {"bitrate 20 pass 1 expected-frames 150", "bitrate 20 pass 2"}};
    ControlRun first = small_run(1, SECONDS * FRAME_RATE, OPTIONS[_i % 2][0]);
    first.opening = (Opening)(OPENING_BLACK + _i / 2);
    first.scene.width = 64;
    first.scene.height = 48;
    first.scene.texture_format = AV_PIX_FMT_GRAY8;
    ControlRun second = first;
    second.options = OPTIONS[_i % 2][1];
    second.first_pass = &first;
    encode(&first);
    encode(&second);
    ck_assert_double_eq_tol(kbps(&first), 20, 0.1 * 20);
    for (int i = 0; i < SECONDS; i++)
        ck_assert_double_gt(psnr_of_second(&first, i), psnr_of_second(&second, i) - 4);
}

START_TEST(short_clips_meet_the_rate_in_one_pass) {
    static const char *const MODES[] = {"", "preset realtime", "low-delay 1"};
    static const int FRAMES[] = {1, 5, 17, 33};
    const int frames = FRAMES[_i / COUNT_OF(MODES)], rate = 30 + 300 / frames;
    char options[96];
    snprintf(options, sizeof(options), "bitrate %d expected-frames %d %s", rate, frames,
             MODES[_i % COUNT_OF(MODES)]);
    ControlRun run = small_run(2, frames, options);
    encode(&run);
    ck_assert_double_eq_tol(kbps(&run), rate, 0.1 * rate);
    ck_assert_str_eq(run.warning, "");
}

START_TEST(a_wrong_expected_length_does_little_harm) {
    ControlRun run = small_run(1, 120,
                               _i ? "preset realtime bitrate 30 expected-frames 20"
                                  : "preset realtime bitrate 30 expected-frames 140");
    encode(&run);
    ck_assert_double_eq_tol(kbps(&run), 30, 0.1 * 30);
}

START_TEST(a_rate_that_cannot_be_met_is_explained) {
    static const struct {
        const char *options, *remedy;
        bool depth;
    } CASES[] = {
        {"bitrate 20 depth-max-error 0", "depth-max-error", true},
        {"bitrate 5 depth-qp 0", "raise the bitrate or depth-qp", true},
        {"bitrate 0.5", "lower the frame rate", false},
        {"bitrate 100000", "use lossless", false},
    };
    ControlRun run = small_run(1, 9, CASES[_i].options);
    run.scene.depth_format = CASES[_i].depth ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_NONE;
    encode(&run);
    ck_assert_msg(strstr(run.warning, CASES[_i].remedy), "\"%s\"", run.warning);
}

START_TEST(one_qp_suits_a_still_a_film_and_a_light_field) {
    const char *options = _i ? "qp 36" : "qp 8";
    ControlRun still = small_run(1, 1, options), film = small_run(1, 33, options),
               field = small_run(25, 1, options);
    field.scene.parallel = true;
    field.scene.spacing = 0.005;
    encode(&still);
    encode(&film);
    encode(&field);
    ck_assert_double_eq_tol(film.psnr[0], still.psnr[0], 3);
    ck_assert_double_eq_tol(field.psnr[0], still.psnr[0], 3);
}

START_TEST(every_frame_gains_down_to_qp_0) {
    static const char *const MODES[] = {"", "preset realtime", "low-delay 1"};
    enum { FRAMES = 10, QP_STEP = 4 };
    double coarser[FRAMES] = {0};
    for (int qp = 24; qp >= 0; qp -= QP_STEP) {
        char options[64];
        snprintf(options, sizeof(options), "qp %d %s", qp, MODES[_i]);
        ControlRun run = small_run(1, FRAMES, options);
        run.scene.width = 64;
        run.scene.height = 48;
        encode(&run);
        for (int i = 0; i < FRAMES; i++) {
            ck_assert_msg(run.frame_psnr[i] > fmax(coarser[i], qp == 0 ? 55 : 0),
                          "frame %d has %.2f dB at QP %d, and had %.2f", i, run.frame_psnr[i], qp,
                          coarser[i]);
            coarser[i] = run.frame_psnr[i];
        }
    }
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
    tcase_add_loop_test(tests, no_second_falls_far_under_two_passes, 0, 2 * OPENING_FADE);
    tcase_add_loop_test(tests, short_clips_meet_the_rate_in_one_pass, 0, 12);
    tcase_add_loop_test(tests, a_wrong_expected_length_does_little_harm, 0, 2);
    tcase_add_loop_test(tests, a_rate_that_cannot_be_met_is_explained, 0, 4);
    tcase_add_loop_test(tests, one_qp_suits_a_still_a_film_and_a_light_field, 0, 2);
    tcase_add_loop_test(tests, every_frame_gains_down_to_qp_0, 0, 3);
    tcase_add_test(tests, a_second_pass_needs_the_same_input);
    tcase_add_loop_test(tests, no_packet_breaks_the_buffer, 0, 2);
    tcase_add_test(tests, a_buffer_that_nothing_fits_is_an_error);
    tcase_add_test(tests, bytes_depend_on_neither_threads_nor_simd);
    tcase_add_loop_test(tests, both_eyes_get_about_the_same_quality, 0, 2);
    tcase_add_loop_test(tests, any_size_and_absent_pictures_pass_the_lookahead, 0, 4);
    suite_add_tcase(suite, tests);
    return suite;
}
