/* What --tune changes. */
#include <math.h>

#include <libavutil/lfg.h>

#include "tests/support/clip.h"
#include "tests/support/suite.h"

/* A CTU of faint grain beside one of strong noise. */
enum { SIDE = 64 };
static const int AMPLITUDES[2] = {16, 200};

static const AVFrame *only_texture(const Instants *instants) {
    return instants->items[0]->shots[0]->layers[MVD_TEXTURE]->frame;
}

static Instants grain_and_noise(void) {
    SceneOptions scene = small_scene(1, 2 * SIDE, SIDE);
    scene.texture_format = AV_PIX_FMT_GRAY8;
    scene.depth_format = AV_PIX_FMT_NONE;
    Instants input = render_instants(&scene, NULL, 1);
    const AVFrame *frame = only_texture(&input);
    AVLFG random;
    av_lfg_init(&random, 1);
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < 2 * SIDE; x++)
            frame->data[0][y * frame->linesize[0] + x] =
                (uint8_t)(128 - AMPLITUDES[x / SIDE] / 2 +
                          av_lfg_get(&random) % AMPLITUDES[x / SIDE]);
    return input;
}

/* The mean squared error of each CTU. */
static void code_tuned(const Instants *input, const char *options, double errors[2]) {
    Clip clip = encode_instants(input, options);
    expect_round_trip(&clip, "");
    const AVFrame *a = only_texture(input), *b = only_texture(&clip.reconstruction);
    errors[0] = errors[1] = 0;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < 2 * SIDE; x++)
            errors[x / SIDE] +=
                pow(a->data[0][y * a->linesize[0] + x] - b->data[0][y * b->linesize[0] + x], 2) /
                (SIDE * SIDE);
    free_clip(&clip);
}

START_TEST(errors_move_to_where_they_are_masked) {
    Instants input = grain_and_noise();
    double plain[2], tuned[2];
    code_tuned(&input, "preset=fast qp=26", plain);
    code_tuned(&input, _i ? "preset=fast qp=26 tune=visual" : "preset=fast qp=26 tune=ssim", tuned);
    ck_assert_double_lt(tuned[0], plain[0] / 1.5);
    ck_assert_double_gt(tuned[1], plain[1] * 1.5);
    free_instants(&input);
}
END_TEST

START_TEST(only_sound_lists_are_taken) {
    static const char *const GOOD[] = {"psnr", "fastdecode", "visual,fastdecode",
                                       "fastdecode,ssim"};
    static const char *const BAD[] = {"", "film", "ssim,psnr", "ssim,", "fast", "ssim,fastdecoder"};
    MvdEncoder *encoder = mvd_encoder_create();
    for (size_t i = 0; i < sizeof GOOD / sizeof *GOOD; i++)
        ck_assert_int_eq(mvd_encoder_set(encoder, "tune", GOOD[i]), MVD_OK);
    for (size_t i = 0; i < sizeof BAD / sizeof *BAD; i++)
        ck_assert_int_eq(mvd_encoder_set(encoder, "tune", BAD[i]), MVD_ERROR_USAGE);
    mvd_encoder_free(&encoder);
}
END_TEST

START_TEST(veryslow_round_trips) {
    const SceneOptions scene = small_scene(2, 48, 32);
    Clip clip = encode_scene(&scene, 3, "preset=veryslow tune=visual qp=36");
    expect_round_trip(&clip, "");
    free_clip(&clip);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("tune");
    TCase *cases = tcase_create("tune");
    tcase_set_timeout(cases, 120);
    tcase_add_loop_test(cases, errors_move_to_where_they_are_masked, 0, 2);
    tcase_add_test(cases, only_sound_lists_are_taken);
    tcase_add_test(cases, veryslow_round_trips);
    suite_add_tcase(suite, cases);
    return suite;
}
