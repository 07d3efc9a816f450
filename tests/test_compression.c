/* A guard on compression: the built-in scene's bytes and PSNR at each preset stay near the figures
 * below. After a change that is meant to move them, print the table's rows again with
 *
 *     PRINT_FIGURES=1 make -s check-compression | grep '^ '
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

typedef struct PresetFigures {
    const char *preset;
    double bytes;
    double luma_psnr, depth_psnr; /* in dB; means over views and frames */
} PresetFigures;

static const PresetFigures EXPECTED_FIGURES[] = {
    {"realtime", 11000, 33.41, 35.28},
    {"fast", 7210, 33.09, 39.26},
    {"medium", 5907, 32.90, 39.18},
    {"slow", 5961, 32.95, 39.20},
};

/* The encoder is deterministic, so these only leave room for small changes of its decisions. They
 * hold in both directions, so that a gain is recorded and then guarded too. Depth is coded for
 * rendering, and its PSNR moves more. */
static const double BYTES_TOLERANCE = 0.03;
static const double LUMA_TOLERANCE_DB = 0.15, DEPTH_TOLERANCE_DB = 1;

static PresetFigures measure_preset(const char *preset) {
    enum { VIEWS = 3, WIDTH = 192, HEIGHT = 128, FRAMES = 9 };
    char options[64];
    (void)snprintf(options, sizeof(options), "preset=%s qp=30", preset);
    const SceneOptions scene = small_scene(VIEWS, WIDTH, HEIGHT);
    Instants input = render_instants(&scene, NULL, FRAMES);
    Clip clip = encode_instants(&input, options);
    Instants output = decode_bytes(clip.data, clip.size, "");
    const PresetFigures figures = {preset, (double)clip.size,
                                   mean_psnr(&input, &output, MVD_TEXTURE),
                                   mean_psnr(&input, &output, MVD_DEPTH)};
    free_instants(&output);
    free_clip(&clip);
    free_instants(&input);
    return figures;
}

START_TEST(bytes_and_psnr_are_as_recorded) {
    const PresetFigures *expected = &EXPECTED_FIGURES[_i];
    const PresetFigures now = measure_preset(expected->preset);
    if (getenv("PRINT_FIGURES")) {
        printf("    {\"%s\", %.0f, %.2f, %.2f},\n", now.preset, now.bytes, now.luma_psnr,
               now.depth_psnr);
        (void)fflush(stdout);
    }
    ck_assert_msg(fabs(now.bytes / expected->bytes - 1) <= BYTES_TOLERANCE &&
                      fabs(now.luma_psnr - expected->luma_psnr) <= LUMA_TOLERANCE_DB &&
                      fabs(now.depth_psnr - expected->depth_psnr) <= DEPTH_TOLERANCE_DB,
                  "%s gives %.0f bytes, %.2f dB and %.2f dB, not %.0f, %.2f and %.2f", now.preset,
                  now.bytes, now.luma_psnr, now.depth_psnr, expected->bytes, expected->luma_psnr,
                  expected->depth_psnr);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("compression");
    TCase *cases = tcase_create("all");
    tcase_add_loop_test(cases, bytes_and_psnr_are_as_recorded, 0, COUNT_OF(EXPECTED_FIGURES));
    suite_add_tcase(suite, cases);
    return suite;
}
