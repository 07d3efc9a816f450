/* Alpha, and texture of more than 12 bits. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libcodec/util/integer.h"
#include "libio/picture/depth_meaning.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

enum { FRAMES = 3 };

/* A ramp over the whole range with noise on it, and both extremes side by side. */
static AVFrame *drawn_frame(const MvdFormat *format, int seed) {
    AVFrame *frame = frame_create(format);
    const int bits = pixel_format_bits(format->pixel_format), top = (1 << bits) - 1;
    uint32_t random = (uint32_t)seed;
    int rows;
    size_t size;
    for (int plane = 0; frame_plane_size(frame, plane, &rows, &size); plane++) {
        const int width = (int)size / (bits > 8 ? 2 : 1);
        for (int i = 0; i < rows * width; i++) {
            const int x = i % width, y = i / width;
            random = random * 1664525 + 1013904223;
            const int smooth =
                top / 8 * plane + x * (top / width) + seed + (int)(random >> 29) * (top >> 9);
            const int value = y == 3 ? x / 4 % 2 * top : imin(smooth, top);
            if (bits > 8)
                ((uint16_t *)frame_row(frame, plane, y))[x] = (uint16_t)value;
            else
                frame_row(frame, plane, y)[x] = (uint8_t)value;
        }
    }
    return frame;
}

static int largest_error(const AVFrame *a, const AVFrame *b) {
    const int bits = pixel_format_bits(a->format);
    int largest = 0, rows;
    size_t size;
    ck_assert(b && a->format == b->format && a->width == b->width && a->height == b->height);
    for (int plane = 0; frame_plane_size(a, plane, &rows, &size); plane++)
        for (int y = 0; y < rows; y++)
            for (int x = 0; x < (int)size / (bits > 8 ? 2 : 1); x++)
                largest = imax(largest, abs(frame_sample(a, plane, bits, x, y) -
                                            frame_sample(b, plane, bits, x, y)));
    return largest;
}

/* Of three views, the last two have alpha. That of view 2 is absent in frame 1. */
static Instants instants_with_alpha(int bits) {
    const SceneOptions scene = small_scene(3, 33, 17);
    MvdRig *rig = scene_rig(&scene);
    rig->views[1]->alpha_bits = rig->views[2]->alpha_bits = bits;
    const MvdFormat format = mvd_alpha_format(rig->views[1]);
    const Instants input = render_instants(&scene, rig, FRAMES);
    for (int i = 0; i < FRAMES; i++)
        for (int v = 1; v < (i == 1 ? 2 : 3); v++)
            input.items[i]->shots[v]->alpha->frame = drawn_frame(&format, i + v);
    mvd_rig_free(&rig);
    return input;
}

START_TEST(alpha_is_exact_unless_it_is_given_a_qp) {
    Instants input = instants_with_alpha(_i ? 16 : 8);
    Clip exact = encode_instants(&input, "preset=fast threads=1 hashes=1");
    Clip lossy = encode_instants(&input, "preset=fast threads=1 hashes=1 alpha-qp=30");
    Instants kept = decode_bytes(exact.data, exact.size, ""),
             near = decode_bytes(lossy.data, lossy.size, "");
    ck_assert(kept.count == FRAMES && kept.damage_reports + near.damage_reports == 0);
    ck_assert(kept.items[0]->rig->view_count == 3 && !kept.items[0]->rig->views[0]->alpha_bits);
    ck_assert_int_eq(kept.items[0]->rig->views[2]->alpha_bits, _i ? 16 : 8);
    ck_assert_uint_lt(lossy.size, exact.size);
    for (int i = 0; i < 3 * FRAMES; i++) {
        const AVFrame *sent = input.items[i / 3]->shots[i % 3]->alpha->frame;
        const MvdLayer *got = kept.items[i / 3]->shots[i % 3]->alpha;
        const AVFrame *approximate = near.items[i / 3]->shots[i % 3]->alpha->frame;
        ck_assert(got->present == (sent != NULL) && same_frame(sent, got->frame));
        ck_assert(
            same_frame(approximate, lossy.reconstruction.items[i / 3]->shots[i % 3]->alpha->frame));
        const double error =
            lossy.reconstruction.items[i / 3]->shots[i % 3]->alpha->squared_error[0];
        if (sent) /* a flat guess would be off by over a quarter of the range */
            ck_assert(error > 0 && sqrt(error) < (_i ? 65535.0 / 6 : 255.0 / 16));
    }
    free_instants(&kept);
    free_instants(&near);
    free_instants(&input);
    free_clip(&exact);
    free_clip(&lossy);
}
END_TEST

START_TEST(alpha_goes_with_its_texture) {
    Instants input = instants_with_alpha(8);
    Clip clip = encode_instants(&input, "preset=realtime threads=1");
    Instants one = decode_bytes(clip.data, clip.size, "view=view2 layers=texture");
    Instants depths = decode_bytes(clip.data, clip.size, "layers=depth");
    ck_assert(
        same_frame(one.items[2]->shots[2]->alpha->frame, input.items[2]->shots[2]->alpha->frame));
    ck_assert(!one.items[2]->shots[1]->alpha->frame && !depths.items[2]->shots[2]->alpha->frame);
    free_instants(&one);
    free_instants(&depths);
    free_instants(&input);
    free_clip(&clip);
}
END_TEST

/* Views 0 and 1 are deep, and view 2 is ordinary. All have lossy depth, and the cameras move. */
static Instants deep_instants(enum AVPixelFormat pixel_format) {
    SceneOptions scene = small_scene(3, 35, 33);
    scene.moving_camera = true;
    MvdRig *rig = scene_rig(&scene);
    Instants drawn = render_instants(&scene, rig, FRAMES), input = {.count = FRAMES};
    MvdRig *deep = mvd_rig_copy(rig);
    for (int v = 0; v < 2; v++)
        deep->views[v]->formats[MVD_TEXTURE] = plain_format(pixel_format, 35, 33);
    for (int i = 0; i < FRAMES; i++) {
        input.items[i] = mvd_instant_create(deep);
        for (int layer = 0; layer < 6; layer++) {
            const MvdShot *from = drawn.items[i]->shots[layer / 2];
            MvdShot *to = input.items[i]->shots[layer / 2];
            to->pose = from->pose;
            to->layers[layer % 2]->frame =
                layer == 0 || layer == 2
                    ? drawn_frame(&deep->views[0]->formats[MVD_TEXTURE], i + layer)
                    : av_frame_clone(from->layers[layer % 2]->frame);
        }
    }
    free_instants(&drawn);
    mvd_rig_free(&rig);
    mvd_rig_free(&deep);
    return input;
}

static const struct {
    enum AVPixelFormat format;
    const char *options;
    int bound;
} DEEP_CASES[] = {
    {AV_PIX_FMT_GRAY16, "preset=realtime", 0},
    {AV_PIX_FMT_GRAY16, "preset=slow", 0},
    {AV_PIX_FMT_GRAY14, "preset=medium texture-max-error=40", 40},
    {AV_PIX_FMT_GBRP16, "preset=realtime", 0},
    {AV_PIX_FMT_GBRP16, "preset=slow lossless=1", 0},
    {AV_PIX_FMT_YUV420P16, "preset=medium bitrate=900 texture-max-error=300", 300},
    {AV_PIX_FMT_YUV444P14, "random-seed=3", 0},
    {AV_PIX_FMT_YUV420P16, "random-seed=4", 0},
};

START_TEST(deep_texture_keeps_its_bound) {
    Instants input = deep_instants(DEEP_CASES[_i].format);
    Clip clip = encode_instants(&input, DEEP_CASES[_i].options);
    int largest = 0;
    expect_round_trip(&clip, "");
    for (int i = 0; i < 2 * FRAMES; i++)
        largest =
            imax(largest,
                 largest_error(
                     input.items[i / 2]->shots[i % 2]->layers[MVD_TEXTURE]->frame,
                     clip.reconstruction.items[i / 2]->shots[i % 2]->layers[MVD_TEXTURE]->frame));
    ck_assert(largest <= DEEP_CASES[_i].bound && 2 * largest >= DEEP_CASES[_i].bound);
    free_instants(&input);
    free_clip(&clip);
}
END_TEST

static bool sets_deep_flag(const Instants *input) {
    Clip clip = encode_instants(input, "preset=realtime");
    MvdDecoder *decoder = create_decoder("headers-only=1 low-delay=1");
    MvdInstant *instant;
    ck_assert_int_eq(mvd_decoder_send(decoder, clip.data, clip.size), MVD_OK);
    ck_assert_int_eq(mvd_decoder_receive(decoder, &instant), MVD_OK);
    const bool set = mvd_decoder_uses_tool(decoder, "deep-texture");
    mvd_instant_free(&instant);
    mvd_decoder_free(&decoder);
    free_clip(&clip);
    return set;
}

static void expect_refusal(const MvdRig *rig, const char *option, const char *value) {
    MvdEncoder *encoder = mvd_encoder_create();
    ck_assert_int_eq(mvd_encoder_set(encoder, option, value), MVD_OK);
    ck_assert_int_eq(mvd_encoder_start(encoder, rig), MVD_ERROR_USAGE);
    ck_assert(strstr(mvd_encoder_message(encoder), "bits"));
    mvd_encoder_free(&encoder);
}

START_TEST(only_deep_texture_needs_its_flag) {
    Instants deep = deep_instants(AV_PIX_FMT_GRAY16), plain = instants_with_alpha(16);
    ck_assert(sets_deep_flag(&deep) && !sets_deep_flag(&plain));
    expect_refusal(deep.items[0]->rig, "disable", "deep-texture");
    expect_refusal(deep.items[0]->rig, "compat", "1.0");
    expect_refusal(plain.items[0]->rig, "texture-max-error", "1");
    free_instants(&deep);
    free_instants(&plain);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("picture kinds");
    TCase *cases = tcase_create("all");
    tcase_add_loop_test(cases, alpha_is_exact_unless_it_is_given_a_qp, 0, 2);
    tcase_add_test(cases, alpha_goes_with_its_texture);
    tcase_add_loop_test(cases, deep_texture_keeps_its_bound, 0, COUNT_OF(DEEP_CASES));
    tcase_add_test(cases, only_deep_texture_needs_its_flag);
    suite_add_tcase(suite, cases);
    return suite;
}
