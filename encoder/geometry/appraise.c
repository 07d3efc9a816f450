#include "encoder/geometry/appraise.h"

#include <math.h>

#include "libcodec/geometry/warp.h"

enum { BLOCK_LOG2 = 4, BLOCK = 1 << BLOCK_LOG2, HALF = BLOCK / 2, QUARTERS = 4 };

/* The rate of a Gaussian residual, with its distortion in the same unit. Means are left out, as
 * illumination compensation or one coefficient deals with them. */
static float block_bits(const Appraisal *appraisal, const AppraisedBlock *block,
                        const uint16_t *prediction, ptrdiff_t stride) {
    static const float VARIANCE_PER_DEVIATION = 2, CODED_SHARE = 0.25F;
    const Plane *source = &appraisal->job->source->planes[0];
    float product = 1;
    for (int y = 0; y < BLOCK; y += HALF) {
        for (int x = 0; x < BLOCK; x += HALF) {
            const float deviation =
                (float)appraisal->job->common.dsp->cost.sad_without_mean(
                    plane_at(source, block->x + x, block->y + y), source->stride,
                    prediction + y * stride + x, stride, HALF, HALF) /
                (HALF * HALF);
            product *= 1 + VARIANCE_PER_DEVIATION * deviation * deviation / appraisal->noise;
        }
    }
    return CODED_SHARE * HALF * HALF * log2f(product);
}

/* A search in one reference. Vectors are in quarter samples. */
typedef struct AppraisalProbe {
    const Appraisal *appraisal;
    const AppraisedBlock *block;
    const Picture *reference;
    int vector[2];
    uint32_t error;
} AppraisalProbe;

static void predict(const AppraisalProbe *match, int dx, int dy, uint16_t *samples) {
    const Plane *plane = &match->reference->planes[0];
    const int x =
        iclip(match->block->x * QUARTERS + dx, -BLOCK * QUARTERS, plane->width * QUARTERS);
    const int y =
        iclip(match->block->y * QUARTERS + dy, -BLOCK * QUARTERS, plane->height * QUARTERS);
    match->appraisal->job->common.dsp->inter.luma(
        samples, BLOCK, plane_at(plane, x >> 2, y >> 2), plane->stride, BLOCK, BLOCK,
        (x & 3) << (LUMA_PHASE_BITS - 2), (y & 3) << (LUMA_PHASE_BITS - 2),
        match->reference->format.bit_depth);
}

static bool try_vector(AppraisalProbe *match, int dx, int dy) {
    const Plane *source = &match->appraisal->job->source->planes[0];
    uint16_t samples[BLOCK * BLOCK];
    predict(match, dx, dy, samples);
    const uint32_t error = match->appraisal->job->common.dsp->cost.sad_without_mean(
        plane_at(source, match->block->x, match->block->y), source->stride, samples, BLOCK, BLOCK,
        BLOCK);
    if (error >= match->error)
        return false;
    *match = (AppraisalProbe){match->appraisal, match->block, match->reference, {dx, dy}, error};
    return true;
}

/* Starts from no motion, the last block's vector and a few places along the epipolar line. */
static void search(AppraisalProbe *match) {
    enum { DEPTHS = 12, DEPTH_STEP = 6, MAX_MOVES = 6 };
    const Picture *picture = match->appraisal->job->common.picture;
    const int32_t from[2] = {(match->block->x + HALF) * WARP_ONE,
                             (match->block->y + HALF) * WARP_ONE};
    Warp warp;
    mvd_warp_init(&warp, &picture->camera, &match->reference->camera);
    const int64_t per_sample =
        mvd_warp_nearness_per_sample(&warp, picture->format.width, picture->format.height);
    match->error = UINT32_MAX;
    try_vector(match, match->vector[0], match->vector[1]);
    try_vector(match, 0, 0);
    for (int i = 0; i < DEPTHS && per_sample * i * DEPTH_STEP < MAX_NEARNESS; i++) {
        int32_t landed[2];
        if (mvd_warp_point(&warp, from[0], from[1], (int32_t)(per_sample * i * DEPTH_STEP), landed))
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

/* The best of a flat block, each match, and the mean of each match and the one before. */
static float ordinary_bits(const Appraisal *appraisal, const AppraisedBlock *block,
                           AppraisalProbe *matches, int count) {
    static const uint16_t FLAT[BLOCK] = {0};
    static const float VECTOR_BITS = 2;
    uint16_t samples[2][BLOCK * BLOCK];
    float bits = block_bits(appraisal, block, FLAT, 0);
    for (int i = 0; i < count; i++) {
        uint16_t *own = samples[i & 1], *other = samples[!(i & 1)];
        matches[i].block = block;
        search(&matches[i]);
        predict(&matches[i], matches[i].vector[0], matches[i].vector[1], own);
        const float vector_bits = matches[i].vector[0] || matches[i].vector[1] ? VECTOR_BITS : 0;
        bits = fminf(bits, block_bits(appraisal, block, own, BLOCK) + vector_bits);
        if (i > 0) {
            appraisal->job->common.dsp->inter.average(other, BLOCK, other, BLOCK, own, BLOCK, BLOCK,
                                                      BLOCK);
            bits = fminf(bits, block_bits(appraisal, block, other, BLOCK) + vector_bits);
        }
    }
    return bits;
}

void mvd_appraisal_init(Appraisal *appraisal, const EncodeJob *job, int wanted) {

    const PictureJob *common = &job->common;
    const PictureFormat *format = &job->source->format;
    AppraisalProbe matches[2 + MAX_VIEW_REFERENCES];
    int match_count = 0;
    for (int i = 0; i < imin(common->temporal_count, 2); i++)
        matches[match_count++] =
            (AppraisalProbe){.appraisal = appraisal, .reference = common->temporal[i].picture};
    for (int i = 0; i < common->view_count; i++)
        matches[match_count++] =
            (AppraisalProbe){.appraisal = appraisal, .reference = common->views[i].picture};

    const int columns = ceil_shift(format->width, BLOCK_LOG2),
              total = columns * ceil_shift(format->height, BLOCK_LOG2);
    appraisal->job = job;
    appraisal->noise = (float)uncoded_noise(job);
    appraisal->count = imin(imin(wanted, MAX_APPRAISED_BLOCKS), total);
    appraisal->bits = 0;
    for (int i = 0; i < appraisal->count; i++) {
        /* One block from each run, at a place that does not line up with the rows. */
        const int first = i * total / appraisal->count,
                  run = (i + 1) * total / appraisal->count - first,
                  index = first + i * 7 % 11 * run / 11;
        AppraisedBlock *block = &appraisal->blocks[i];
        *block = (AppraisedBlock){index % columns * BLOCK, index / columns * BLOCK, 0};
        block->bits = ordinary_bits(appraisal, block, matches, match_count);
        appraisal->bits += block->bits / (float)(appraisal->count * BLOCK * BLOCK);
    }
}

/* A block that loses narrowly may still serve in a mean or with a small vector. */
float mvd_appraise(const Appraisal *appraisal, const Picture *synthesised) {
    static const float SOFTNESS = 0.2F;
    const Plane *plane = &synthesised->planes[0];
    float saved = 0;
    for (int i = 0; i < appraisal->count; i++) {
        const AppraisedBlock *block = &appraisal->blocks[i];
        const float gain =
            block->bits -
            block_bits(appraisal, block, plane_at(plane, block->x, block->y), plane->stride);
        const float softness = SOFTNESS * block->bits;
        saved += (gain + sqrtf(gain * gain + softness * softness)) / 2;
    }
    return saved / (float)(appraisal->count * BLOCK * BLOCK);
}
