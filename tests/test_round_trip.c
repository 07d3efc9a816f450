/* What is decoded equals the encoder's reconstruction, for every shape of input, and the bytes
 * depend on neither threads nor instructions. */
#include <stdio.h>
#include <string.h>

#include <libavutil/lfg.h>

#include "libcodec/util/integer.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

static const enum AVPixelFormat TEXTURE_FORMATS[] = {
    AV_PIX_FMT_GRAY8,   AV_PIX_FMT_GRAY9,    AV_PIX_FMT_GRAY10,    AV_PIX_FMT_GRAY12,
    AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV420P9, AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUV420P12,
    AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV444P9, AV_PIX_FMT_YUV444P10, AV_PIX_FMT_YUV444P12,
    AV_PIX_FMT_GBRP,    AV_PIX_FMT_GBRP9,    AV_PIX_FMT_GBRP10,    AV_PIX_FMT_GBRP12,
};
static const enum AVPixelFormat DEPTH_FORMATS[] = {AV_PIX_FMT_GRAY8,  AV_PIX_FMT_GRAY9,
                                                   AV_PIX_FMT_GRAY10, AV_PIX_FMT_GRAY12,
                                                   AV_PIX_FMT_GRAY14, AV_PIX_FMT_GRAY16};
static const char *const PRESETS[] = {"realtime", "fast", "medium", "slow"};
static const int SIZES[][2] = {{1, 1}, {2, 1},   {1, 9},   {3, 3},   {7, 66},
                               {8, 8}, {17, 15}, {64, 64}, {65, 33}, {131, 5}};
static const int VIEW_COUNTS[] = {1, 2, 3, 16, 64};

static void check_instants(const Instants *input, const char *options) {
    char plain[512], parallel[512];
    (void)snprintf(plain, sizeof(plain), "%s threads=1 cpu=c", options);
    (void)snprintf(parallel, sizeof(parallel), "%s threads=3", options);
    Clip first = encode_instants(input, plain), second = encode_instants(input, parallel);
    ck_assert_msg(first.size == second.size && memcmp(first.data, second.data, first.size) == 0,
                  "the bytes depend on threads or instructions with %s", options);
    expect_round_trip(&first, "threads=3 verify=1");
    expect_round_trip(&second, "threads=1 cpu=c");
    free_clip(&first);
    free_clip(&second);
}

static void check_scene(const SceneOptions *scene, int frames, const char *options) {
    Instants input = render_instants(scene, NULL, frames);
    check_instants(&input, options);
    free_instants(&input);
}

START_TEST(sizes) {
    const SceneOptions scene = small_scene(2, SIZES[_i][0], SIZES[_i][1]);
    check_scene(&scene, 3, "qp=24");
}
END_TEST

START_TEST(views_and_layers) {
    const int views = VIEW_COUNTS[_i / 3];
    SceneOptions scene = small_scene(views, views > 3 ? 16 : 48, views > 3 ? 8 : 32);
    scene.spacing /= views > 3 ? 8 : 1;
    if (_i % 3 == 1)
        scene.depth_format = AV_PIX_FMT_NONE;
    if (_i % 3 == 2)
        scene.texture_format = AV_PIX_FMT_NONE;
    check_scene(&scene, views > 16 ? 2 : 3, "");
}
END_TEST

START_TEST(formats_come_back_close) {
    SceneOptions scene = small_scene(2, 37, 27);
    scene.texture_format = TEXTURE_FORMATS[_i];
    scene.depth_format = DEPTH_FORMATS[_i % COUNT_OF(DEPTH_FORMATS)];
    Instants input = render_instants(&scene, NULL, 3);
    check_instants(&input, "qp=20");
    Clip clip = encode_instants(&input, "qp=10 depth-qp=10");
    ck_assert_double_gt(mean_psnr(&input, &clip.reconstruction, MVD_TEXTURE), 40);
    ck_assert_double_gt(mean_psnr(&input, &clip.reconstruction, MVD_DEPTH), 30);
    free_clip(&clip);
    free_instants(&input);
}
END_TEST

START_TEST(presets_across_several_ctus) {
    char options[64];
    const SceneOptions scene = small_scene(2, 136, 72);
    (void)snprintf(options, sizeof(options), "preset=%s qp=36 hashes=1", PRESETS[_i]);
    check_scene(&scene, 3, options);
}
END_TEST

/* Tall enough for rows to overlap, and for pictures to follow their references. */
START_TEST(wavefront_rows) {
    static const char *const OPTIONS[] = {"preset=fast low-delay=1",
                                          "enable=wavefront random-seed=1",
                                          "preset=realtime low-delay=1 random-seed=2"};
    SceneOptions scene = small_scene(1, 72, 328);
    scene.depth_format = AV_PIX_FMT_NONE;
    scene.moving_camera = _i == 1;
    check_scene(&scene, 2 + (_i == 0), OPTIONS[_i]);
}
END_TEST

static int pick(AVLFG *random, int count) {
    return (int)(av_lfg_get(random) % (unsigned)count);
}

static SceneOptions random_scene(AVLFG *random) {
    SceneOptions scene = small_scene(1 + pick(random, 4), 1, 1);
    scene.width += pick(random, 90);
    scene.height += pick(random, 2400 / scene.width < 80 ? 2400 / scene.width : 80);
    scene.texture_format = TEXTURE_FORMATS[pick(random, COUNT_OF(TEXTURE_FORMATS))];
    scene.depth_format = DEPTH_FORMATS[pick(random, COUNT_OF(DEPTH_FORMATS))];
    scene.depth_kind = (MvdDepthKind)pick(random, 3);
    scene.holes = pick(random, 3) == 0;
    scene.parallel = pick(random, 2);
    scene.moving_camera = pick(random, 2);
    scene.cut = pick(random, 12);
    scene.noise = pick(random, 4);
    scene.seed = av_lfg_get(random);
    if (pick(random, 3) == 0) {
        scene.depth_width = 1 + pick(random, 60);
        scene.depth_height = 1 + pick(random, 60);
    }
    return scene;
}

static void vary_view(AVLFG *random, MvdView *view) {
    const int change = pick(random, 10);
    if (change < 2)
        view->formats[change].pixel_format = AV_PIX_FMT_NONE;
    if (change == 2)
        view->has_camera = view->moves = false;
    if (change == 3)
        view->formats[MVD_TEXTURE].width += pick(random, 70);
    if (change == 4)
        view->formats[MVD_TEXTURE].pixel_format = AV_PIX_FMT_YUV420P;
    if (change == 5)
        view->formats[MVD_DEPTH].height += pick(random, 20);
}

static void random_options(AVLFG *random, char *options, size_t size) {
    static const char *const MODES[] = {"",
                                        "",
                                        "",
                                        "low-delay=1",
                                        "closed-groups=1",
                                        "lossless=1",
                                        "depth-max-error=3",
                                        "depth-qp=30",
                                        "depth-downscale=2",
                                        "depth-downscale=4",
                                        "bitrate=200",
                                        "first-frame=1000"};
    const char *preset = PRESETS[pick(random, COUNT_OF(PRESETS))],
               *mode = MODES[pick(random, COUNT_OF(MODES))];
    const int qp = pick(random, 52), keyint = 1 + pick(random, 9),
              seed = pick(random, 3) ? 1 + pick(random, 1000) : 0;
    int length = snprintf(options, size, "preset=%s qp=%d keyint=%d random-seed=%d %s", preset, qp,
                          keyint, seed, mode);
    for (int tool = 0; mvd_tool(tool); tool++)
        if (pick(random, 16) == 0 && strcmp(mvd_tool(tool)->name, "pdc") != 0 &&
            length < (int)size - 64)
            length +=
                snprintf(options + length, size - length, " disable=%s", mvd_tool(tool)->name);
}

START_TEST(random_rigs_and_options) {
    AVLFG random;
    char options[400];
    av_lfg_init(&random, _i);
    const SceneOptions scene = random_scene(&random);
    MvdRig *rig = scene_rig(&scene);
    for (int v = 0; v < rig->view_count; v++)
        vary_view(&random, rig->views[v]);
    Instants input = render_instants(&scene, rig, 1 + pick(&random, 7));
    for (int i = 0; i < input.count; i++) {
        input.items[i]->timestamp = 1000 * i + pick(&random, 2);
        for (int layer = 0; layer < 2 * rig->view_count; layer++)
            if (pick(&random, 25) == 0)
                av_frame_free(&input.items[i]->shots[layer / 2]->layers[layer % 2]->frame);
    }
    random_options(&random, options, sizeof(options));
    check_instants(&input, options);
    free_instants(&input);
    mvd_rig_free(&rig);
}
END_TEST

START_TEST(long_gops_and_open_keys) {
    static const char *const OPTIONS[] = {"keyint=64", "keyint=23", "keyint=23 closed-groups=1",
                                          "keyint=40 low-delay=1", "keyint=1"};
    const SceneOptions scene = small_scene(1, 16, 16);
    check_scene(&scene, 70, OPTIONS[_i]);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("round trip");
    TCase *cases = tcase_create("all");
    tcase_set_timeout(cases, 300);
    tcase_add_loop_test(cases, sizes, 0, COUNT_OF(SIZES));
    tcase_add_loop_test(cases, views_and_layers, 0, 3 * COUNT_OF(VIEW_COUNTS));
    tcase_add_loop_test(cases, formats_come_back_close, 0, COUNT_OF(TEXTURE_FORMATS));
    tcase_add_loop_test(cases, presets_across_several_ctus, 0, COUNT_OF(PRESETS));
    tcase_add_loop_test(cases, wavefront_rows, 0, 3);
    tcase_add_loop_test(cases, random_rigs_and_options, 0, 80);
    tcase_add_loop_test(cases, long_gops_and_open_keys, 0, 5);
    suite_add_tcase(suite, cases);
    return suite;
}
