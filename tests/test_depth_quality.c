/* Lossy depth over the whole range of QPs, presets, bit depths and contents: a lower QP buys
 * accuracy, no block is left far behind, and a slower preset is not clearly worse. */
#include <math.h>
#include <stdio.h>

#include "libcodec/util/integer.h"
#include "libio/picture/frames.h"
#include "tests/support/clip.h"
#include "tests/support/suite.h"

enum { POINTS = 6, FEW_BYTES = 8, FRAMES = 2, BLOCK = 8, PRESETS = 4 };

static const char *const PRESET_NAMES[PRESETS] = {"realtime", "fast", "medium", "slow"};

typedef struct PatternPlace {
    int x, y, frame;
    uint32_t seed;
} PatternPlace;

/* Returns a value of 16 bits, of which a smaller bit depth takes the top. */
typedef int DepthPattern(PatternPlace at);

static uint32_t hash(uint32_t value) {
    for (int i = 0; i < 3; i++)
        value = (value ^ value >> 15) * 2654435761U + 1;
    return value ^ value >> 16;
}

static int noise(PatternPlace at) {
    return (int)(hash(at.seed + at.x + 256 * at.y + 65536 * at.frame) >> 16);
}

static int fine_checkerboard(PatternPlace at) {
    return (at.x + at.y + at.frame) & 1 ? 0xd000 : 0x3000;
}

static int checkerboard(PatternPlace at) {
    return ((at.x + at.frame) / 3 + at.y / 3) & 1 ? 0xe123 : 0x2345;
}

/* Random glyphs of 5x7 samples, which scroll upwards. */
static int text(PatternPlace at) {
    const int y = at.y + 2 * at.frame, column = at.x % 6, row = y % 9;
    const uint32_t strokes = hash(at.seed + at.x / 6 + 64 * (y / 9));
    const bool inked = (row % 3 == 0 && strokes >> row / 3 & 1) ||
                       (column % 2 == 0 && strokes >> (3 + column + row / 4) & 1);
    return column < 5 && row < 7 && inked ? 0xf000 : 0x1800;
}

static int gradient(PatternPlace at) {
    return 9000 + 310 * at.x + 5 * at.y * at.y + 700 * at.frame;
}

/* A flat area with a few single samples that stand out, as thin objects do. */
static int specks(PatternPlace at) {
    return noise(at) < 200 ? 0xe000 : 0x5555;
}

/* Busy patterns are slow to search, so they are small. The scene has several CTUs, as the prices
 * that the search uses adapt only from one CTU to the next. */
typedef struct DepthContent {
    DepthPattern *pattern; /* NULL for the built-in scene's own depth */
    int width, height;
} DepthContent;

static const DepthContent CONTENTS[] = {{noise, 24, 16},        {fine_checkerboard, 32, 16},
                                        {checkerboard, 32, 16}, {text, 32, 16},
                                        {gradient, 64, 32},     {specks, 64, 32},
                                        {NULL, 136, 40}};

/* What the encoder can measure depth errors by. */
typedef enum DepthSetting {
    DEPTH_ALONE,   /* the depth's own error */
    WITH_CAMERAS,  /* movement in a second view */
    WITH_TEXTURES, /* error of rendered views */
    SETTINGS
} DepthSetting;

static int bit_depth_of(const AVFrame *frame) {
    return frame->format == AV_PIX_FMT_GRAY8 ? 8 : frame->format == AV_PIX_FMT_GRAY10 ? 10 : 16;
}

/* In 8-bit steps. */
static double value_at(const AVFrame *frame, int x, int y) {
    const int bits = bit_depth_of(frame);
    const uint8_t *row = frame_row(frame, 0, y);
    return ldexp(bits > 8 ? ((const uint16_t *)row)[x] : row[x], 8 - bits);
}

static void draw(AVFrame *frame, DepthPattern *pattern, PatternPlace at, int disparity) {
    const int bits = bit_depth_of(frame);
    for (at.y = 0; at.y < frame->height; at.y++) {
        uint8_t *row = frame_row(frame, 0, at.y);
        for (int x = 0; x < frame->width; x++) {
            at.x = x + disparity;
            if (bits > 8)
                ((uint16_t *)row)[x] = (uint16_t)(pattern(at) >> (16 - bits));
            else
                row[x] = (uint8_t)(pattern(at) >> 8);
        }
    }
}

static Instants make_input(const DepthContent *content, DepthSetting setting, uint32_t seed) {
    static const enum AVPixelFormat formats[] = {AV_PIX_FMT_GRAY8, AV_PIX_FMT_GRAY10,
                                                 AV_PIX_FMT_GRAY16};
    SceneOptions scene =
        small_scene(setting == DEPTH_ALONE ? 1 : 2, content->width, content->height);
    scene.texture_format = setting == WITH_TEXTURES ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_NONE;
    scene.depth_format = formats[seed % COUNT_OF(formats)];
    scene.parallel = true;
    scene.spacing = 2;
    const Instants input = render_instants(&scene, NULL, FRAMES);
    for (int frame = 0; frame < FRAMES && content->pattern; frame++)
        for (int view = 0; view < scene.views; view++)
            draw(input.items[frame]->shots[view]->layers[MVD_DEPTH]->frame, content->pattern,
                 (PatternPlace){.frame = frame, .seed = hash(seed)}, 2 * view);
    return input;
}

/* Errors are mean absolute ones, in 8-bit steps. */
typedef struct DepthPoint {
    double bytes, error, key_bytes, key_error, worst_block, worst_sample;
    double squared_error; /* summed over all samples */
} DepthPoint;

static void add_errors(DepthPoint *point, const AVFrame *source, const AVFrame *coded) {
    for (int top = 0; top < source->height; top += BLOCK) {
        for (int left = 0; left < source->width; left += BLOCK) {
            double sum = 0;
            for (int y = top; y < top + BLOCK; y++) {
                for (int x = left; x < left + BLOCK; x++) {
                    const double error = value_at(source, x, y) - value_at(coded, x, y);
                    sum += fabs(error);
                    point->worst_sample = fmax(point->worst_sample, fabs(error));
                    point->squared_error += error * error;
                }
            }
            point->error += sum / (source->width * source->height);
            point->worst_block = fmax(point->worst_block, sum / (BLOCK * BLOCK));
        }
    }
}

static DepthPoint measure(const Instants *input, int preset, const char *option, int value) {
    char options[128];
    snprintf(options, sizeof(options), "threads=1 qp=51 preset=%s %s=%d", PRESET_NAMES[preset],
             option, value);
    Clip clip = encode_instants(input, options);
    const int views = input->items[0]->rig->view_count;
    DepthPoint point = {.bytes = (double)clip.size, .key_bytes = (double)clip.packet_ends[0]};
    for (int frame = 0; frame < FRAMES; frame++) {
        for (int view = 0; view < views; view++)
            add_errors(&point, input->items[frame]->shots[view]->layers[MVD_DEPTH]->frame,
                       clip.reconstruction.items[frame]->shots[view]->layers[MVD_DEPTH]->frame);
        if (frame == 0)
            point.key_error = point.error / views;
    }
    point.error /= views * FRAMES;
    free_clip(&clip);
    return point;
}

/* The mean error, in 8-bit steps, at which coding a block's samples one by one would be cheaper: a
 * bit is worth 0.35 2^((qp - 12) / 4) steps of absolute error, and a sample takes under 18 bits. */
static double block_limit(double qp) {
    return 0.5 + 18 * 0.35 * exp2((qp - 12) / 4);
}

/* As the manual gives it, in 8-bit steps. */
static double default_cap(double depth_qp) {
    return 96 * exp2((depth_qp - 35.5) / 18);
}

/* Pictures this small take so few decisions that one of them shows, hence the allowances. */
static void check_step(const DepthPoint *fine, const DepthPoint *coarse, double fine_qp,
                       const char *name) {
    const double slack = exp2((fine_qp - 4) / 6) / 10;
    ck_assert_msg(fine->error <= 1.1 * coarse->error + slack &&
                      fine->key_error <= 1.1 * coarse->key_error + slack,
                  "%s: errors of %g and %g (key frame) at QP %g, but %g and %g at the next", name,
                  fine->error, fine->key_error, fine_qp, coarse->error, coarse->key_error);
    ck_assert_msg(fine->bytes >= 0.85 * coarse->bytes &&
                      fine->key_bytes >= 0.85 * coarse->key_bytes,
                  "%s: %g and %g (key frame) bytes at QP %g, but %g and %g at the next", name,
                  fine->bytes, fine->key_bytes, fine_qp, coarse->bytes, coarse->key_bytes);
}

static void check_curve(const DepthPoint *curve, const double *qps, const char *name) {
    for (int i = 0; i < POINTS; i++) {
        ck_assert_msg(curve[i].worst_block <= block_limit(qps[i]),
                      "%s: a block is off by %g at QP %g", name, curve[i].worst_block, qps[i]);
        if (i > 0)
            check_step(&curve[i - 1], &curve[i], qps[i - 1], name);
    }
    ck_assert_double_gt(curve[0].key_bytes, curve[POINTS - 1].key_bytes);
    ck_assert_double_lt(curve[0].key_error, curve[POINTS - 1].key_error / 4);
}

/* No point of the faster curve is as accurate as one of the slower with far fewer bytes. With
 * cameras the encoder weighs errors by their squares, so both kinds of error count, and so does the
 * cap. */
static void check_presets(const DepthPoint *slower, const DepthPoint *faster, const double *caps,
                          const char *name) {
    for (int i = 0; i < POINTS; i++)
        for (int j = 0; j < POINTS; j++)
            ck_assert_msg(faster[j].error > slower[i].error || faster[j].worst_sample > caps[i] ||
                              faster[j].squared_error > slower[i].squared_error ||
                              faster[j].bytes > 0.9 * slower[i].bytes - FEW_BYTES,
                          "%s: %g bytes for an error of %g, but a faster preset has %g for %g",
                          name, slower[i].bytes, slower[i].error, faster[j].bytes, faster[j].error);
}

START_TEST(quality_follows_the_qp_and_the_preset) {
    static const double DEPTH_QP_OFFSET = 5.5; /* of --depth-qp from --qp */
    const DepthSetting setting = (DepthSetting)(_i / COUNT_OF(CONTENTS));
    const bool by_depth_qp = _i % 2 == 0;
    Instants input = make_input(&CONTENTS[_i % COUNT_OF(CONTENTS)], setting, _i + setting);
    DepthPoint curves[PRESETS][POINTS];
    for (int preset = 0; preset < PRESETS; preset++) {
        double depth_qps[POINTS], caps[POINTS];
        for (int i = 0; i < POINTS; i++) {
            const int jitter = i > 0 && i < POINTS - 1 ? (int)(hash(_i * POINTS + i) % 5) - 2 : 0;
            const int qp = 51 * i / (POINTS - 1) + jitter;
            curves[preset][i] = measure(&input, preset, by_depth_qp ? "depth-qp" : "qp", qp);
            depth_qps[i] = qp + (by_depth_qp ? 0 : DEPTH_QP_OFFSET);
            caps[i] = setting == DEPTH_ALONE ? UINT8_MAX + 1 : default_cap(depth_qps[i]);
        }
        check_curve(curves[preset], depth_qps, PRESET_NAMES[preset]);
        for (int i = 0; i < POINTS; i++)
            ck_assert_double_le(curves[preset][i].worst_sample, caps[i]);
        /* With textures, the slower presets give up accuracy that rendered views do not show. */
        for (int faster = 0; faster < preset && setting != WITH_TEXTURES; faster++)
            check_presets(curves[preset], curves[faster], caps, PRESET_NAMES[preset]);
    }
    free_instants(&input);
}

/* At the highest QP, nothing but the cap keeps errors small. */
START_TEST(a_given_cap_holds_for_every_sample) {
    static const int CAPS[] = {1, 4, 22, 47};
    const DepthSetting setting = (DepthSetting)(_i / COUNT_OF(CONTENTS));
    Instants input = make_input(&CONTENTS[_i % COUNT_OF(CONTENTS)], setting, _i + setting);
    const int bits = bit_depth_of(input.items[0]->shots[0]->layers[MVD_DEPTH]->frame);
    for (int preset = 0; preset < PRESETS; preset++) {
        const int cap = CAPS[(_i + preset) % COUNT_OF(CAPS)] << (preset % 2 ? bits - 8 : 0);
        const DepthPoint point = measure(&input, preset, "depth-error-cap", cap);
        ck_assert_msg(ldexp(point.worst_sample, bits - 8) <= cap,
                      "%s: an error of %g with a cap of %d", PRESET_NAMES[preset],
                      ldexp(point.worst_sample, bits - 8), cap);
    }
    free_instants(&input);
}

START_TEST(the_default_cap_can_be_lifted) {
    Instants input = make_input(&(DepthContent){specks, 64, 32}, WITH_TEXTURES, 0);
    const DepthPoint capped = measure(&input, 2, "depth-qp", 40);
    const DepthPoint lifted = measure(&input, 2, "depth-error-cap=0 depth-qp", 40);
    ck_assert_double_le(capped.worst_sample, default_cap(40));
    ck_assert_double_gt(lifted.worst_sample, default_cap(40));
    ck_assert_double_lt(lifted.bytes, capped.bytes);
    free_instants(&input);
}

Suite *test_suite(void) {
    Suite *suite = suite_create("depth quality");
    TCase *tests = tcase_create("depth quality");
    tcase_set_timeout(tests, 120);
    tcase_add_loop_test(tests, quality_follows_the_qp_and_the_preset, 0,
                        SETTINGS * COUNT_OF(CONTENTS));
    tcase_add_loop_test(tests, a_given_cap_holds_for_every_sample, 0,
                        SETTINGS * COUNT_OF(CONTENTS));
    tcase_add_test(tests, the_default_cap_can_be_lifted);
    suite_add_tcase(suite, tests);
    return suite;
}
