/* Lossy texture over the whole range of QP, on content unlike what the encoder was tuned on: a
 * lower QP must give a better picture everywhere, and a slower preset must not be worse. */
#include <math.h>
#include <stdio.h>

#include <libavutil/lfg.h>
#include <libavutil/pixdesc.h>

#include "tests/support/clip.h"
#include "tests/support/suite.h"

/* One whole CTU, and a cut one beside it. */
enum { WIDTH = 80, HEIGHT = 64, FRAMES = 2, BLOCK = 16 };

typedef enum Pattern { NOISE, GRAIN, CHECKERS, TEXT, GRADIENT, SPECK, SCENE, PATTERNS } Pattern;

static const char *const PRESETS[] = {"realtime", "fast", "medium", "slow"};
static const enum AVPixelFormat FORMATS[] = {AV_PIX_FMT_YUV420P, AV_PIX_FMT_GRAY12,
                                             AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV420P10,
                                             AV_PIX_FMT_GBRP10};
enum { PRESET_COUNT = 4, FORMAT_COUNT = 5 };

static unsigned scramble(unsigned value) {
    value = (value ^ value >> 15) * 0x2c1b3c6dU;
    value = (value ^ value >> 12) * 0x297a2d39U;
    return value ^ value >> 15;
}

/* From 0 to 1. All but the noise moves by a sample each frame. */
static double pattern_at(Pattern pattern, int x, int y, int frame, AVLFG *random) {
    const double noise = av_lfg_get(random) / 4294967296.0;
    const int u = x + frame;
    switch (pattern) {
    case NOISE:
        return noise;
    case GRAIN:
        return 0.4 + u / 1000.0 + 0.1 * noise;
    case CHECKERS:
        return (u / (1 + y / 32) + y) % 2 ? 0.7 : 0.3;
    case TEXT: /* glyphs of 5x7 dots, from an alphabet of eight */
        return u % 6 < 5 && y % 9 < 7 &&
                       scramble(scramble(u / 6 + y / 9 * 99) % 8 * 64 + u % 6 * 8 + y % 9) % 2
                   ? 0.1
                   : 0.9;
    case GRADIENT:
        return 0.1 + hypot(u + 30, y + 20) / 180;
    default: /* flat, but for one small patch of fine detail */
        return u / 8 == 2 && y / 8 == 3 ? 0.4 + 0.2 * ((u + y) % 2) : 0.5;
    }
}

static int plane_side(const AVFrame *frame, int plane, int side) {
    return side >> (plane ? av_pix_fmt_desc_get(frame->format)->log2_chroma_w : 0);
}

static void draw_pattern(AVFrame *frame, Pattern pattern, int number, AVLFG *random) {
    const AVPixFmtDescriptor *format = av_pix_fmt_desc_get(frame->format);
    const int max = (1 << format->comp[0].depth) - 1;
    for (int p = 0; p < format->nb_components; p++) {
        for (int y = 0; y < plane_side(frame, p, HEIGHT); y++) {
            uint8_t *row = frame->data[p] + (ptrdiff_t)y * frame->linesize[p];
            for (int x = 0; x < plane_side(frame, p, WIDTH); x++) {
                const long value = lrint(max * pattern_at(pattern, x + p, y, number, random));
                if (max > UINT8_MAX)
                    ((uint16_t *)row)[x] = (uint16_t)value;
                else
                    row[x] = (uint8_t)value;
            }
        }
    }
}

static const AVFrame *texture_of(const Instants *instants, int number) {
    return instants->items[number]->shots[0]->layers[MVD_TEXTURE]->frame;
}

static Instants make_input(Pattern pattern, enum AVPixelFormat format) {
    SceneOptions scene = small_scene(1, WIDTH, HEIGHT);
    scene.texture_format = format;
    scene.depth_format = AV_PIX_FMT_NONE;
    Instants input = render_instants(&scene, NULL, FRAMES);
    AVLFG random;
    av_lfg_init(&random, pattern);
    for (int i = 0; i < FRAMES && pattern != SCENE; i++)
        draw_pattern(input.items[i]->shots[0]->layers[MVD_TEXTURE]->frame, pattern, i, &random);
    return input;
}

/* The mean squared error of a block, in 8-bit steps. */
static double block_error(const AVFrame *a, const AVFrame *b, int plane, int left, int top) {
    const int bits = av_pix_fmt_desc_get(a->format)->comp[0].depth;
    double sum = 0;
    for (ptrdiff_t y = top; y < top + BLOCK; y++) {
        const uint8_t *one = a->data[plane] + y * a->linesize[plane];
        const uint8_t *other = b->data[plane] + y * b->linesize[plane];
        for (int x = left; x < left + BLOCK; x++) {
            const double error = bits > 8
                                     ? ((const uint16_t *)one)[x] - ((const uint16_t *)other)[x]
                                     : one[x] - other[x];
            sum += error * error;
        }
    }
    return sum / (BLOCK * BLOCK << 2 * (bits - 8));
}

/* Errors are mean squares in 8-bit steps, over all planes. */
typedef struct QualityPoint {
    double bytes, key_bytes, error[FRAMES], mean_qp;
} QualityPoint;

/* HEVC's scale: QP 4 is a step of one 8-bit level, which doubles with every 6. */
static double squared_step(double qp) {
    return exp2((qp - 4) / 3);
}

static QualityPoint code_with(const Instants *input, int preset, int qp, const char *more) {
    /* A uniform quantiser leaves 1/12 of its squared step; a dead zone can leave far more. */
    static const double MAX_SHARE = 0.8, ROUNDING = 0.25;
    char options[96];
    snprintf(options, sizeof options, "preset=%s qp=%d threads=1%s", PRESETS[preset], qp, more);
    Clip clip = encode_instants(input, options);
    QualityPoint point = {.bytes = (double)clip.size, .key_bytes = (double)clip.packet_ends[0]};
    for (int i = 0; i < FRAMES; i++) {
        const AVFrame *source = texture_of(input, i), *coded = texture_of(&clip.reconstruction, i);
        const int coded_qp = clip.reconstruction.items[i]->shots[0]->layers[MVD_TEXTURE]->qp;
        int blocks = 0;
        for (int p = 0; p < av_pix_fmt_count_planes(source->format); p++) {
            for (int y = 0; y + BLOCK <= plane_side(source, p, HEIGHT); y += BLOCK) {
                for (int x = 0; x + BLOCK <= plane_side(source, p, WIDTH); x += BLOCK, blocks++) {
                    const double error = block_error(source, coded, p, x, y);
                    ck_assert_msg(error <= MAX_SHARE * squared_step(coded_qp) + ROUNDING,
                                  "%s: frame %d, coded at QP %d, plane %d at %d,%d has error %.2f",
                                  options, i, coded_qp, p, x, y, error);
                    point.error[i] += error;
                }
            }
        }
        point.error[i] /= blocks;
        point.mean_qp += (double)coded_qp / FRAMES;
    }
    free_clip(&clip);
    return point;
}

static QualityPoint code_at(const Instants *input, int preset, int qp) {
    return code_with(input, preset, qp, "");
}

/* The rate-distortion cost of a grey clip, in bits, at HEVC's lambda for a QP. */
static double cost_in_bits(const QualityPoint *point, double qp) {
    const double lambda = 0.57 * exp2((qp - 12) / 3.0);
    return 8 * point->bytes + (point->error[0] + point->error[1]) * WIDTH * HEIGHT / lambda;
}

START_TEST(a_lower_qp_gives_a_better_picture) {
    /* Pictures this small have steps of a few bytes, and their errors are lumpy. */
    static const double BYTE_SLACK = 8, ERROR_SLACK = 1.1, INVISIBLE = 0.05;
    const int preset = _i / PATTERNS;
    Instants input = make_input((Pattern)(_i % PATTERNS), FORMATS[_i % FORMAT_COUNT]);
    const int qps[] = {0, 7 + _i % 4, 17 + _i % 5, 28 + _i % 3, 38 + _i % 6, 51};
    QualityPoint finer = code_at(&input, preset, qps[0]);
    for (size_t k = 1; k < sizeof qps / sizeof *qps; k++) {
        const QualityPoint point = code_at(&input, preset, qps[k]);
        ck_assert_msg(point.key_bytes <= finer.key_bytes + BYTE_SLACK,
                      "QP %d: the key has %.0f bytes, after %.0f", qps[k], point.key_bytes,
                      finer.key_bytes);
        /* A periodic pattern matches itself at many vectors, some of which are wrong at the
         * picture's edge. Which one the search finds is luck. */
        const double luck = _i % PATTERNS == CHECKERS ? 1.25 : 1;
        ck_assert_msg(point.bytes <= finer.bytes * luck + BYTE_SLACK,
                      "QP %d: %.0f bytes, after %.0f", qps[k], point.bytes, finer.bytes);
        for (int i = 0; i < FRAMES; i++)
            ck_assert_msg(finer.error[i] <= point.error[i] * ERROR_SLACK + INVISIBLE,
                          "QP %d, frame %d: error %.2f, after %.2f", qps[k], i, point.error[i],
                          finer.error[i]);
        finer = point;
    }
    free_instants(&input);
}
END_TEST

START_TEST(a_slower_preset_is_not_clearly_worse) {
    /* On one CTU, a lucky split or the first state of the contexts can be worth this much. */
    static const double SLACK_BITS = 64;
    const double slack = _i % PATTERNS == SCENE ? 1.03 : 1.2;
    const int qp = 6 + 14 * (_i / PATTERNS);
    Instants input = make_input((Pattern)(_i % PATTERNS), AV_PIX_FMT_GRAY8);
    QualityPoint points[PRESET_COUNT];
    for (int preset = 0; preset < PRESET_COUNT; preset++) {
        points[preset] = code_at(&input, preset, qp);
        /* Presets spread QP differently, so the slower may win at any lambda near its own. */
        for (int faster = 0; faster < preset; faster++) {
            bool keeps_up = false;
            for (int shift = -3; shift <= 3; shift += 3) {
                const double at = points[preset].mean_qp + shift;
                keeps_up |= cost_in_bits(&points[preset], at) <=
                            cost_in_bits(&points[faster], at) * slack + SLACK_BITS;
            }
            ck_assert_msg(keeps_up, "QP %d: %s is worse than %s", qp, PRESETS[preset],
                          PRESETS[faster]);
        }
    }
    free_instants(&input);
}
END_TEST

/* Their rounding matters once a residual is many quantiser steps large. */
START_TEST(further_transforms_do_no_harm_at_a_low_qp) {
    enum { MEDIUM = 2 };
    Instants input = make_input(SCENE, AV_PIX_FMT_GRAY8);
    const QualityPoint with = code_at(&input, MEDIUM, 4),
                       without = code_with(&input, MEDIUM, 4, " disable=secondary,transforms");
    ck_assert_double_le(cost_in_bits(&with, with.mean_qp), cost_in_bits(&without, with.mean_qp));
    free_instants(&input);
}
END_TEST

Suite *test_suite(void) {
    Suite *suite = suite_create("quality");
    TCase *cases = tcase_create("texture");
    tcase_set_timeout(cases, 300);
    tcase_add_loop_test(cases, a_lower_qp_gives_a_better_picture, 0, PRESET_COUNT * PATTERNS);
    tcase_add_loop_test(cases, a_slower_preset_is_not_clearly_worse, 0, 3 * PATTERNS);
    tcase_add_test(cases, further_transforms_do_no_harm_at_a_low_qp);
    suite_add_tcase(suite, cases);
    return suite;
}
