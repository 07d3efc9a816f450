/* Estimates the bits of sampled blocks with ordinary prediction, by a quick motion search, and with
 * a synthesised reference. */
#include "encoder/geometry/synthesis_gain.h"

#include <math.h>

#include "libcodec/geometry/warp.h"
#include "libcodec/util/assertion.h"

enum { BLOCK_LOG2 = 4, BLOCK = 1 << BLOCK_LOG2, HALF = BLOCK / 2, QUARTERS = 4 };

/* Estimates a block's bits from the rate of a Gaussian residual, log2(1 + variance / noise) / 2 a
 * sample. A Laplacian's variance is twice its squared mean deviation, and CODED_SHARE is half of
 * that formula's factor. Means are left out, as illumination compensation or one coefficient
 * removes them. */
static float block_bits(const GainEstimator *estimator, const SampledBlock *block,
                        const uint16_t *prediction, ptrdiff_t stride) {
    static const float VARIANCE_PER_DEVIATION = 2, CODED_SHARE = 0.25F;
    const Plane *source = &estimator->job->source->planes[0];
    float product = 1;
    for (int y = 0; y < BLOCK; y += HALF) {
        for (int x = 0; x < BLOCK; x += HALF) {
            const float deviation =
                (float)estimator->job->common.dsp->cost.sad_without_mean(
                    plane_at(source, block->x + x, block->y + y), source->stride,
                    prediction + y * stride + x, stride, HALF, HALF) /
                (HALF * HALF);
            product *= 1 + VARIANCE_PER_DEVIATION * deviation * deviation / estimator->noise;
        }
    }
    return CODED_SHARE * HALF * HALF * log2f(product);
}

/* A search in one reference. Vectors are in quarter samples. */
typedef struct QuickMatch {
    const GainEstimator *estimator;
    const SampledBlock *block;
    const Picture *reference;
    int vector[2];
    uint32_t error;
    Warp warp;
    int32_t nearness_per_sample;
} QuickMatch;

static void predict(const QuickMatch *match, int dx, int dy, uint16_t *samples) {
    const Plane *plane = &match->reference->planes[0];
    const int x =
        iclip(match->block->x * QUARTERS + dx, -BLOCK * QUARTERS, plane->width * QUARTERS);
    const int y =
        iclip(match->block->y * QUARTERS + dy, -BLOCK * QUARTERS, plane->height * QUARTERS);
    enum { REACH = 4, SIDE = BLOCK + 2 * REACH };
    uint16_t gathered[SIDE * (SIDE + REACH)];
    ptrdiff_t stride;
    const uint16_t *corner =
        plane_block(plane, (x >> 2) - REACH, (y >> 2) - REACH, SIDE, SIDE, gathered, &stride);
    match->estimator->job->common.dsp->inter.luma(
        samples, BLOCK, corner + REACH * (stride + 1), stride, BLOCK, BLOCK,
        (x & 3) << (LUMA_PHASE_BITS - 2), (y & 3) << (LUMA_PHASE_BITS - 2),
        match->reference->format.bit_depth);
}

static bool try_vector(QuickMatch *match, int dx, int dy) {
    const Plane *source = &match->estimator->job->source->planes[0];
    uint16_t samples[BLOCK * BLOCK];
    predict(match, dx, dy, samples);
    const uint32_t error = match->estimator->job->common.dsp->cost.sad_without_mean(
        plane_at(source, match->block->x, match->block->y), source->stride, samples, BLOCK, BLOCK,
        BLOCK);
    if (error >= match->error)
        return false;
    match->vector[0] = dx;
    match->vector[1] = dy;
    match->error = error;
    return true;
}

/* Starts from no motion, the last block's vector and a few places along the epipolar line. */
static void search(QuickMatch *match) {
    enum { DEPTHS = 12, DEPTH_STEP = 6, MAX_MOVES = 6 };
    const int32_t from[2] = {(match->block->x + HALF) * WARP_ONE,
                             (match->block->y + HALF) * WARP_ONE};
    const int64_t per_sample = match->nearness_per_sample;
    match->error = UINT32_MAX;
    try_vector(match, match->vector[0], match->vector[1]);
    try_vector(match, 0, 0);
    for (int i = 0; i < DEPTHS && per_sample * i * DEPTH_STEP < MAX_NEARNESS; i++) {
        int32_t landed[2];
        if (mvd_warp_point(&match->warp, from[0], from[1], (int32_t)(per_sample * i * DEPTH_STEP),
                           landed))
            try_vector(match, round_shift(landed[0] - from[0], WARP_BITS) * QUARTERS,
                       round_shift(landed[1] - from[1], WARP_BITS) * QUARTERS);
    }
    for (int step = 4 * QUARTERS; step > 0; step /= 2) {
        bool moved = true;
        for (int move = 0; moved && move < (step >= QUARTERS ? MAX_MOVES : 1); move++) {
            const int x = match->vector[0], y = match->vector[1];
            moved = try_vector(match, x - step, y);
            moved |= try_vector(match, x + step, y);
            moved |= try_vector(match, x, y - step);
            moved |= try_vector(match, x, y + step);
        }
    }
}

/* Returns the least bits among a flat prediction, each reference's match, and the mean of each
 * match and the one before it. */
static float ordinary_bits(const GainEstimator *estimator, const SampledBlock *block,
                           QuickMatch *matches, int count) {
    static const uint16_t FLAT[BLOCK] = {0};
    static const float VECTOR_BITS = 2;
    uint16_t samples[2][BLOCK * BLOCK];
    float bits = block_bits(estimator, block, FLAT, 0);
    for (int i = 0; i < count; i++) {
        uint16_t *own = samples[i & 1], *other = samples[!(i & 1)];
        matches[i].block = block;
        search(&matches[i]);
        predict(&matches[i], matches[i].vector[0], matches[i].vector[1], own);
        const float vector_bits = matches[i].vector[0] || matches[i].vector[1] ? VECTOR_BITS : 0;
        bits = fminf(bits, block_bits(estimator, block, own, BLOCK) + vector_bits);
        if (i > 0) {
            estimator->job->common.dsp->inter.average(other, BLOCK, other, BLOCK, own, BLOCK, BLOCK,
                                                      BLOCK);
            bits = fminf(bits, block_bits(estimator, block, other, BLOCK) + vector_bits);
        }
    }
    return bits;
}

void mvd_gain_estimator_init(GainEstimator *estimator, const EncodeJob *job, int wanted) {

    const PictureJob *common = &job->common;
    const PictureFormat *format = &job->source->format;
    QuickMatch matches[2 + MAX_VIEW_REFERENCES];
    int match_count = 0;
    for (int i = 0; i < imin(common->temporal_count, 2); i++)
        matches[match_count++] =
            (QuickMatch){.estimator = estimator, .reference = common->temporal[i].picture};
    for (int i = 0; i < common->view_count; i++)
        matches[match_count++] =
            (QuickMatch){.estimator = estimator, .reference = common->views[i].picture};
    for (QuickMatch *match = matches; match < matches + match_count; match++) {
        mvd_warp_init(&match->warp, &common->picture->camera, &match->reference->camera);
        match->nearness_per_sample =
            mvd_warp_nearness_per_sample(&match->warp, format->width, format->height);
    }

    const int columns = ceil_shift(format->width, BLOCK_LOG2),
              total = columns * ceil_shift(format->height, BLOCK_LOG2);
    estimator->job = job;
    estimator->noise = (float)uncoded_noise(job);
    estimator->count = imin(imin(wanted, MAX_SAMPLED_BLOCKS), total);
    estimator->bits = 0;
    for (int i = 0; i < estimator->count; i++) {
        /* One block from each run, at a place that does not line up with the rows. */
        const int first = i * total / estimator->count,
                  run = (i + 1) * total / estimator->count - first,
                  index = first + i * 7 % 11 * run / 11;
        SampledBlock *block = &estimator->blocks[i];
        *block = (SampledBlock){index % columns * BLOCK, index / columns * BLOCK, 0};
        block->bits = ordinary_bits(estimator, block, matches, match_count);
        estimator->bits += block->bits / (float)(estimator->count * BLOCK * BLOCK);
    }
}

/* The sum is of a soft maximum of each gain and zero, as a block that loses narrowly may still
 * serve in bi-prediction or with a small vector. */
float mvd_synthesis_gain(const GainEstimator *estimator, const Picture *synthesised) {
    static const float SOFTNESS = 0.2F;
    MVD_ASSERT(estimator->count > 0);
    const Plane *plane = &synthesised->planes[0];
    float saved = 0;
    for (int i = 0; i < estimator->count; i++) {
        const SampledBlock *block = &estimator->blocks[i];
        const float gain =
            block->bits -
            block_bits(estimator, block, plane_at(plane, block->x, block->y), plane->stride);
        const float softness = SOFTNESS * block->bits;
        saved += (gain + sqrtf(gain * gain + softness * softness)) / 2;
    }
    return saved / (float)(estimator->count * BLOCK * BLOCK);
}
