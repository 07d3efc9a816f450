#include "libcodec/depth/resample.h"

enum { BAND_LOG2 = 4, CORNERS = 4, LIKENESS_ONE = 4096, LIKENESS_SOFTENING = 8 };

void mvd_subsample_depth(const Plane *reduced, const Plane *full, int downscale) {
    const int middle = 1 << downscale >> 1;
    for (int y = 0; y < reduced->height; y++) {
        const uint16_t *from = plane_at(full, middle, (y << downscale) + middle);
        uint16_t *row = plane_at(reduced, 0, y);
        for (int x = 0; x < reduced->width; x++)
            row[x] = from[x << downscale];
    }
}

/* The texture at a sample of the full picture, in 8 bits. */
static int luma_at(const DepthFrame *frame, int x, int y) {
    const Plane *luma = &frame->texture->planes[0], *full = &frame->job->picture->planes[0];
    const int column = texture_position(iclip(x, 0, full->width - 1), full->width, luma->width);
    const int row = texture_position(iclip(y, 0, full->height - 1), full->height, luma->height);
    return *plane_at(luma, column, row) >> (frame->texture->format.bit_depth - 8);
}

/* The four coded samples around a sample of the full picture, in raster order. */
typedef struct Corners {
    int x, y; /* of the first */
    int values[CORNERS], weights[CORNERS];
} Corners;

static int interpolate_at_edge(const DepthFrame *frame, const Corners *corners, int x, int y) {
    const int scale = 1 << frame->job->depth_downscale;
    int votes[CORNERS], best = 0, most = -1;
    for (int i = 0; i < CORNERS; i++) {
        votes[i] = corners->weights[i];
        if (frame->texture) {
            const int there = luma_at(frame, (corners->x + i % 2) * scale + scale / 2,
                                      (corners->y + i / 2) * scale + scale / 2);
            votes[i] *= LIKENESS_ONE / (LIKENESS_SOFTENING + abs(there - luma_at(frame, x, y)));
        }
    }
    for (int i = 0; i < CORNERS; i++) {
        int support = 0;
        for (int k = 0; k < CORNERS; k++)
            support += abs(corners->values[k] - corners->values[i]) <= frame->jump ? votes[k] : 0;
        if (support > most) {
            most = support;
            best = i;
        }
    }
    int sum = 0, total = 0;
    for (int i = 0; i < CORNERS; i++) {
        const int weight = abs(corners->values[i] - corners->values[best]) <= frame->jump
                               ? corners->weights[i]
                               : 0;
        sum += weight * corners->values[i];
        total += weight;
    }
    return (int)round_divide(sum, imax(total, 1));
}

/* Positions are in halves of a full sample, from the centre of the first coded one. */
static void upsample_row(const DepthFrame *frame, int y) {
    const Plane *full = &frame->job->picture->planes[0], *coded = &frame->plane;
    const int bits = frame->job->depth_downscale + 1, one = 1 << bits;
    const int down = 2 * y + 1 - one / 2, lower = down & (one - 1);
    const uint16_t *first = plane_at(coded, 0, down >> bits), *second = first + coded->stride;
    uint16_t *row = plane_at(full, 0, y);
    for (int column = -1, x = 0; x < full->width; column++) {
        Corners corners = {column,
                           down >> bits,
                           {first[column], first[column + 1], second[column], second[column + 1]},
                           {0}};
        const int *v = corners.values;
        const bool smooth =
            imax(imax(v[0], v[1]), imax(v[2], v[3])) - imin(imin(v[0], v[1]), imin(v[2], v[3])) <=
            frame->jump;
        const int left_value = v[0] * (one - lower) + v[2] * lower,
                  right_value = v[1] * (one - lower) + v[3] * lower;
        for (int right = 2 * x + 1 - one / 2 - column * one; right < one && x < full->width;
             right += 2, x++) {
            if (smooth) {
                row[x] = (uint16_t)round_shift(left_value * (one - right) + right_value * right,
                                               2 * bits);
                continue;
            }
            for (int i = 0; i < CORNERS; i++)
                corners.weights[i] = (i % 2 ? right : one - right) * (i / 2 ? lower : one - lower);
            row[x] = (uint16_t)interpolate_at_edge(frame, &corners, x, y);
        }
    }
}

static void upsample_band(void *argument, int band) {
    const DepthFrame *frame = argument;
    for (int y = band << BAND_LOG2;
         y < imin((band + 1) << BAND_LOG2, frame->job->picture->format.height); y++)
        upsample_row(frame, y);
}

void mvd_upsample_depth(const DepthFrame *frame) {
    mvd_parallel_for(frame->job->pool, ceil_shift(frame->job->picture->format.height, BAND_LOG2),
                     upsample_band, (void *)frame);
}
