/* Both parts are linear regressions on a sample of blocks. A block's error counts by the bits of a
 * Gaussian residual, whose logarithm also makes the fit robust; it is solved by iteratively
 * reweighted least squares. */
#include "encoder/geometry/fit_retouch.h"

#include "encoder/geometry/synthesis_gain.h"
#include "encoder/pose/linear.h"

enum { BLOCK = 8, MAX_BLOCKS = 512, MAX_TERMS = 4, ROUNDS = 3 };

/* The sums of products of a block's terms, with the error to be explained as the last. */
typedef struct BlockMoments {
    float sums[MAX_TERMS + 1][MAX_TERMS + 1];
} BlockMoments;

typedef struct Regression {
    BlockMoments blocks[MAX_BLOCKS];
    int count, terms;
    double noise;           /* a block's squared error that is not worth coding */
    double bits_per_octave; /* of a block's squared error, times the blocks that it stands for */
    double factors[MAX_TERMS];
} Regression;

static double block_error(const Regression *fit, const BlockMoments *block, const double *factors) {
    double error = block->sums[fit->terms][fit->terms];
    for (int i = 0; i < fit->terms; i++) {
        error -= 2 * factors[i] * block->sums[i][fit->terms];
        for (int k = 0; k < fit->terms; k++)
            error += factors[i] * factors[k] * block->sums[i][k];
    }
    return fit->noise + fmax(error, 0);
}

/* Only the first `free` terms take part. Returns the bits that the blocks are left with. */
static double regress(Regression *fit, int free) {
    for (int round = 0; round < ROUNDS && free > 0; round++) {
        double matrix[MAX_TERMS * MAX_TERMS] = {0}, solution[MAX_TERMS] = {0};
        for (const BlockMoments *block = fit->blocks; block < fit->blocks + fit->count; block++) {
            const double weight = 1 / block_error(fit, block, fit->factors);
            for (int i = 0; i < free; i++) {
                solution[i] += weight * block->sums[i][fit->terms];
                for (int k = 0; k < free; k++)
                    matrix[i * free + k] += weight * block->sums[i][k] + (i == k) * 1e-3;
            }
        }
        if (!mvd_cholesky_factor(matrix, free))
            break;
        mvd_cholesky_solve(matrix, free, solution);
        for (int i = 0; i < free; i++)
            fit->factors[i] = solution[i];
    }
    double octaves = 0;
    for (const BlockMoments *block = fit->blocks; block < fit->blocks + fit->count; block++)
        octaves += log2(block_error(fit, block, fit->factors));
    return octaves * fit->bits_per_octave;
}

static void add_moments(BlockMoments *block, const float *values, int terms) {
    for (int i = 0; i <= terms; i++)
        for (int k = 0; k <= terms; k++)
            block->sums[i][k] += values[i] * values[k];
}

/* Returns the means of the fused block and of its error. */
static void measure_block(const Plane *source, const Plane *fused, int x, int y, float means[2]) {
    int sums[2] = {0, 0};
    for (int i = 0; i < BLOCK * BLOCK; i++) {
        const int sample = *plane_at(fused, x + i % BLOCK, y + i / BLOCK);
        sums[0] += sample;
        sums[1] += *plane_at(source, x + i % BLOCK, y + i / BLOCK) - sample;
    }
    for (int i = 0; i < 2; i++)
        means[i] = (float)sums[i] / (BLOCK * BLOCK);
}

/* The terms are the second differences along x and y. */
static BlockMoments sharpness_moments(const Plane *source, const Plane *fused, int x, int y) {
    BlockMoments block = {0};
    float means[2];
    measure_block(source, fused, x, y, means);
    for (int i = 0; i < BLOCK * BLOCK; i++) {
        const uint16_t *at = plane_at(fused, x + i % BLOCK, y + i / BLOCK);
        const int error = *plane_at(source, x + i % BLOCK, y + i / BLOCK) - at[0];
        add_moments(&block,
                    (const float[]){(float)(2 * at[0] - at[-1] - at[1]),
                                    (float)(2 * at[0] - at[-fused->stride] - at[fused->stride]),
                                    (float)error - means[1]},
                    2);
    }
    return block;
}

/* The terms are an offset and a gain, which the tone will supply, and the two tilts. */
static BlockMoments tilt_moments(const Plane *source, const Plane *fused, int x, int y) {
    BlockMoments block = {0};
    float means[2];
    measure_block(source, fused, x, y, means);
    const float across = ((float)x + BLOCK / 2.0F) / (float)fused->width - 0.5F,
                down = ((float)y + BLOCK / 2.0F) / (float)fused->height - 0.5F;
    add_moments(
        &block,
        (const float[]){BLOCK * BLOCK, means[0], means[0] * across, means[0] * down, means[1]},
        MAX_TERMS);
    return block;
}

typedef struct RetouchPart {
    BlockMoments (*moments)(const Plane *source, const Plane *fused, int x, int y);
    int terms; /* the last two are sent */
    int fraction_bits;
    /* For a block: its noise in those of a sample, and the bits that the coder saves when its
     * squared error halves. Means follow mvd_fit_tones(), and details the GainEstimator. */
    double noise, bits_per_octave;
} RetouchPart;

static void fit_part(const EncodeJob *job, const Plane *fused, const RetouchPart *part,
                     int values[2]) {
    static const double MIN_SAVED_BITS = 60; /* as for a tone; the model overrates savings */
    const int columns = fused->width / BLOCK, total = columns * (fused->height / BLOCK);
    Regression fit = {.count = imin(total, MAX_BLOCKS),
                      .terms = part->terms,
                      .noise = part->noise * uncoded_noise(job)};
    if (total == 0)
        return;
    fit.bits_per_octave = part->bits_per_octave * total / fit.count;
    for (int i = 0; i < fit.count; i++) {
        const int index = (int)((int64_t)i * total / fit.count);
        fit.blocks[i] = part->moments(&job->source->planes[0], fused, index % columns * BLOCK,
                                      index / columns * BLOCK);
    }
    const double without = regress(&fit, part->terms - 2);
    if (without - regress(&fit, part->terms) < MIN_SAVED_BITS)
        return;
    for (int i = 0; i < 2; i++)
        values[i] = (int)lround(
            fmin(fmax(ldexp(fit.factors[part->terms - 2 + i], part->fraction_bits), -MAX_RETOUCH),
                 MAX_RETOUCH));
}

Retouch mvd_fit_retouch(const EncodeJob *job, const Picture *fused) {
    static const RetouchPart SHARPNESS = {sharpness_moments, 2, RETOUCH_SHARPNESS_BITS,
                                          BLOCK * BLOCK, BLOCK * BLOCK / 4.0};
    static const RetouchPart TILT = {tilt_moments, MAX_TERMS, TILT_BITS, 4.0 / (BLOCK * BLOCK),
                                     0.5};
    Retouch retouch = {0};
    fit_part(job, &fused->planes[0], &SHARPNESS, retouch.sharpness);
    if (has_tool(job->common.tools, TOOL_ILLUMINATION))
        fit_part(job, &fused->planes[0], &TILT, retouch.tilt);
    return retouch;
}
