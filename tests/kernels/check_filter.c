/* Trials of the kernels for deblocking and the adaptive loop filter (ALF). */
#include "tests/kernels/trial.h"

/* Makes a step at the edge, on ground that is flat enough for each of the filters in turn. */
static void shape_segment(Trial *t, uint16_t *after, ptrdiff_t across, ptrdiff_t along,
                          const DeblockLimits *limits) {
    const int level = draw(t, 0, limits->max_sample), reach = limits->change[1] << draw(t, 0, 4);
    const int step = draw(t, -reach, reach), noise = limits->bend >> draw(t, 2, 9);
    for (int n = 0; n < SEGMENT_LENGTH; n++)
        for (int k = -8; k < 8; k++)
            after[n * along + k * across] =
                (uint16_t)iclip(level + (k < 0) * step + draw(t, 0, noise), 0, limits->max_sample);
}

static void deblock(Trial *t, int top) {
    const ptrdiff_t across = top ? TRIAL_STRIDE : 1, along = top ? 1 : TRIAL_STRIDE;
    uint16_t *target = output_block(t);
    for (ptrdiff_t run = 0; run < 16; run++) {
        uint16_t *after = target + (run % 4 * 16 + (run / 4 * 16 - 16) * TRIAL_STRIDE);
        DeblockLimits limits = {.max_sample = (int16_t)((1 << t->bit_depth) - 1)};
        uint32_t codes = 0;
        limits.bend = (int16_t)draw(t, 0, 8191);
        limits.smooth = (int16_t)draw(t, 0, limits.bend / 2);
        limits.flat = (int16_t)draw(t, 0, limits.bend / 4);
        limits.long_bend = (int16_t)draw(t, 0, limits.flat);
        limits.long_slope = (int16_t)draw(t, 0, limits.flat);
        for (int strength = 1; strength < 4; strength++)
            limits.change[strength] = (int16_t)(draw(t, 0, 2047) >> draw(t, 0, 6));
        for (ptrdiff_t i = 0; i < RUN_SEGMENTS; i++) {
            codes |= (uint32_t)draw(t, 0, 63) << 8 * i;
            if (draw(t, 0, 7))
                shape_segment(t, after + i * SEGMENT_LENGTH * along, across, along, &limits);
        }
        TIMED(t, t->dsp->deblock.run[top](after, TRIAL_STRIDE, codes, &limits));
    }
}

static void deblock_left(Trial *t) {
    deblock(t, 0);
}

static void deblock_top(Trial *t) {
    deblock(t, 1);
}

/* Input 2 is the source, at full depth. */
static const uint16_t *draw_tile(Trial *t, int input) {
    fill(t, t->inputs[input], ALF_TILE_SAMPLES, 0,
         (1 << (input < 2 ? ALF_BITS : t->bit_depth)) - 1);
    return t->inputs[input] + ALF_ORIGIN;
}

static AlfInput draw_input(Trial *t, bool chroma) {
    AlfInput input = {.samples = draw_tile(t, 0), .bit_depth = t->bit_depth};
    input.guide = chroma ? draw_tile(t, 1) : NULL;
    input.clip = draw(t, 0, (1 << ALF_BITS) - 1) >> draw(t, 0, 6);
    return input;
}

static void classify(Trial *t) {
    const uint16_t *samples = draw_tile(t, 0);
    uint8_t touched[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS];
    fill(t, touched, sizeof(touched) / 2, 0, 1023);
    TIMED(t, t->dsp->alf.classify(t->output, samples, touched, t->height));
}

static void filter(Trial *t, bool chroma) {
    const AlfInput input = draw_input(t, chroma);
    const int limit = ALF_MAX_TAP >> draw(t, 0, 4);
    uint16_t *target = output_block(t);
    uint16_t labels[ALF_TILE_BLOCKS * ALF_TILE_BLOCKS];
    int16_t weights[ALF_KINDS * ALF_TURNS * ALF_TAPS];
    for (int i = 0; i < COUNT_OF(labels); i++)
        labels[i] = (uint16_t)draw(t, 0, ALF_KINDS * ALF_TURNS - 1);
    fill(t, weights, COUNT_OF(weights), -limit, limit);
    TIMED(t, t->dsp->alf.filter(target, TRIAL_STRIDE, &input, labels, weights, imax(t->width, 16),
                                t->height));
}

static void filter_luma(Trial *t) {
    filter(t, false);
}

static void filter_chroma(Trial *t) {
    filter(t, true);
}

static void terms(Trial *t) {
    const AlfInput input = draw_input(t, draw(t, 0, 1));
    int16_t *to[4];
    uint8_t turns[4];
    for (ptrdiff_t i = 0; i < 4; i++) {
        to[i] = (int16_t *)t->output + (3 - i) * 2 * ALF_BLOCK_AREA;
        turns[i] = (uint8_t)draw(t, 0, ALF_TURNS - 1);
    }
    const uint16_t *source = draw_tile(t, 2);
    TIMED(t, t->dsp->alf.terms(to, turns, &input, source, ALF_STRIDE + 1));
}

static void correlate(Trial *t) {
    const int count = t->timing ? ALF_BATCH : 16 * draw(t, 1, ALF_BATCH / 16);
    fill(t, t->inputs[0], ALF_TERMS * ALF_BATCH, -(2 << ALF_BITS), 2 << ALF_BITS);
    fill(t, t->output, 4 * ALF_TERMS * ALF_TERMS, 0, 1000);
    TIMED(t,
          t->dsp->alf.correlate((int64_t(*)[ALF_TERMS])t->output, (int16_t *)t->inputs[0], count));
}

const Kernel filter_kernels[] = {
    {"deblock.left (16 runs)", deblock_left},
    {"deblock.top (16 runs)", deblock_top},
    {"wiener.classify", classify},
    {"wiener.filter (luma)", filter_luma},
    {"wiener.filter (chroma)", filter_chroma},
    {"wiener.terms", terms},
    {"wiener.correlate", correlate},
    {0},
};
