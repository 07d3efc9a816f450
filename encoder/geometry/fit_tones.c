/* Fits each plane's gain and offset to the means of 8x8 blocks, by iteratively reweighted least
 * squares. */
#include "encoder/geometry/fit_tones.h"

#include <math.h>

#include "encoder/geometry/synthesis_gain.h"

enum { BLOCK = 8, MAX_BLOCKS = 1024, ROUNDS = 4 };

/* A synthesised block's mean, counted from the middle value, and the source's mean less it. */
typedef struct BlockMeans {
    float mean, excess;
} BlockMeans;

static float block_mean(const Plane *plane, int x, int y) {
    int sum = 0;
    for (int row = 0; row < BLOCK; row++)
        for (int column = 0; column < BLOCK; column++)
            sum += *plane_at(plane, x + column, y + row);
    return (float)sum / (BLOCK * BLOCK);
}

static int measure_means(const Plane *source, const Plane *made, int middle, BlockMeans *means) {
    const int columns = source->width / BLOCK, total = columns * (source->height / BLOCK),
              count = imin(total, MAX_BLOCKS);
    for (int i = 0; i < count; i++) {
        const int index = (int)((int64_t)i * total / count), x = index % columns * BLOCK,
                  y = index / columns * BLOCK;
        const float mean = block_mean(made, x, y);
        means[i] = (BlockMeans){mean - (float)middle, block_mean(source, x, y) - mean};
    }
    return count;
}

/* One round of the fit, with Cauchy's weights. `line` is the gain and the offset. */
static void refit(const BlockMeans *means, int count, double noise, double line[2]) {
    double n = 1e-9, x = 0, y = 0, xx = 0, xy = 0;
    for (int i = 0; i < count; i++) {
        const double miss = means[i].excess - line[0] * means[i].mean - line[1],
                     weight = noise / (noise + miss * miss);
        n += weight;
        x += weight * means[i].mean;
        y += weight * means[i].excess;
        xx += weight * means[i].mean * means[i].mean;
        xy += weight * means[i].mean * means[i].excess;
    }
    const double gain = (xy - x * y / n) / (xx - x * x / n + n * noise);
    line[0] =
        ldexp(fmin(fmax(round(ldexp(gain, TONE_GAIN_BITS)), -MAX_TONE), MAX_TONE), -TONE_GAIN_BITS);
    line[1] = (y - line[0] * x) / n;
}

static double mean_bits(const BlockMeans *means, int count, double noise, double gain,
                        double offset) {
    double bits = 0;
    for (int i = 0; i < count; i++) {
        const double miss = means[i].excess - gain * means[i].mean - offset;
        bits += log2(1 + miss * miss / noise) / 2;
    }
    return bits / count;
}

void mvd_fit_tones(const EncodeJob *job, const Picture *synthesised, Tone tones[3]) {
    static const double MIN_SAVED_BITS = 60;
    const int bit_depth = synthesised->format.bit_depth;
    /* The mean is one coefficient of a block, and gathers the block's energy. */
    const double noise = 4 * uncoded_noise(job) / (BLOCK * BLOCK),
                 step = 1 << (bit_depth - TONE_DEPTH);
    for (int p = 0; p < synthesised->format.plane_count; p++) {
        const Plane *plane = &synthesised->planes[p];
        BlockMeans means[MAX_BLOCKS];
        double line[2] = {0, 0};
        const int count =
            measure_means(&job->source->planes[p], plane, 1 << (bit_depth - 1), means);
        tones[p] = (Tone){0};
        if (count == 0)
            continue;
        for (int round = 0; round < ROUNDS; round++)
            refit(means, count, noise * (1 << (ROUNDS - 1 - round)), line);
        const int offset = iclip((int)lround(line[1] / step), -MAX_TONE, MAX_TONE);
        const double saved = mean_bits(means, count, noise, 0, 0) -
                             mean_bits(means, count, noise, line[0], offset * step);
        if (saved * plane->width * plane->height / (BLOCK * BLOCK) > MIN_SAVED_BITS)
            tones[p] = (Tone){(int)lround(ldexp(line[0], TONE_GAIN_BITS)), offset};
    }
}
