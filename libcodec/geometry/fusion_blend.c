/* Blends the sides of a fusion. Weights are set for each quad, in two rounds: the first gives a
 * consensus, and the second lowers the weight of a side where it strays from that. */
#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/carried_depth.h"
#include "libcodec/geometry/fusion.h"

enum {
    SHARE_BITS = 6,
    NEARNESS_WEIGHT_BITS = 10,
    STRAY_DEPTH = 10, /* strays are at this bit depth */
    CREDITS = 128,
    CREDIT_BITS = 8,
    CREDIT_STEP_LOG2 = 5,
    QUAD_SPAN = SPAN / 2,
};

typedef struct Blending {
    const Fusion *fusion;
    Picture *picture;
    int weights[MAX_VIEW_REFERENCES]; /* by the cameras' distances */
    uint16_t credits[CREDITS];        /* by a side's stray over 3x3 quads */
    /* For each side and quad, its distance from the consensus. Rows have a spare at each end. */
    uint16_t *strays;
} Blending;

static uint16_t *stray_row(const Blending *work, int side, int row) {
    const Fusion *fusion = work->fusion;
    return work->strays + 1 +
           ((ptrdiff_t)side * fusion->rows + iclip(row, 0, fusion->rows - 1)) *
               (fusion->columns + 2);
}

/* A side's weight falls with the distance to its camera, to the power of 1 + `falloff`. */
static void weigh_by_distance(Blending *work, int falloff) {
    const Fusion *fusion = work->fusion;
    int64_t distances[MAX_VIEW_REFERENCES], least = INT64_MAX;
    for (int side = 0; side < fusion->sides.count; side++) {
        distances[side] = 1 + mvd_camera_distance(&fusion->job->picture->camera,
                                                  &fusion->sides.references[side]->picture->camera);
        least = distances[side] < least ? distances[side] : least;
    }
    for (int side = 0; side < fusion->sides.count; side++) {
        int64_t weight = 1 << NEARNESS_WEIGHT_BITS;
        for (int power = 0; power <= falloff; power++)
            weight = weight * least / distances[side];
        work->weights[side] = imax((int)weight, 1);
    }
}

/* Cauchy's weight, which is a half at a mean difference of about 12. */
static void fill_credits(Blending *work) {
    enum { HALVING = 13 };
    for (int i = 0; i < CREDITS; i++)
        work->credits[i] =
            (uint16_t)((HALVING * HALVING << CREDIT_BITS) / (HALVING * HALVING + i * i));
}

/* Turns weights of at most 2^20 into shares that sum to 2^SHARE_BITS, by rounding their running
 * sums. The first side takes all if there is no weight. */
static void share_out(uint16_t shares[][QUAD_SPAN], uint32_t weights[][QUAD_SPAN], int sides,
                      int count) {
    enum { RECIPROCAL_BITS = 31, SHIFT = RECIPROCAL_BITS - SHARE_BITS };
    uint32_t reciprocals[QUAD_SPAN];
    for (int side = sides - 1; side > 0; side--)
        for (int i = 0; i < count; i++)
            weights[side - 1][i] += weights[side][i];
    for (int i = 0; i < count; i++) {
        reciprocals[i] = (1U << RECIPROCAL_BITS) / (weights[0][i] + !weights[0][i]);
        shares[0][i] = 1 << SHARE_BITS;
    }
    for (int side = 1; side < sides; side++) {
        for (int i = 0; i < count; i++) {
            shares[side][i] =
                (uint16_t)((weights[side][i] * reciprocals[i] + (1U << (SHIFT - 1))) >> SHIFT);
            shares[side - 1][i] -= shares[side][i];
        }
    }
}

static void weigh_by_trust(const Blending *work, int column, int row, int count,
                           uint32_t weights[][QUAD_SPAN]) {
    const Fusion *fusion = work->fusion;
    for (int side = 0; side < fusion->sides.count; side++) {
        const uint8_t *trust = fusion->trust[side] + (ptrdiff_t)row * fusion->columns + column;
        for (int i = 0; i < count; i++)
            weights[side][i] = (uint32_t)trust[i] * (uint16_t)work->weights[side];
    }
}

/* Blends `count` samples of a row from (x, y), with a share for each. */
static void blend_span(const Fusion *fusion, int p, int x, int y, int count,
                       uint16_t shares[][SPAN], uint16_t *restrict out) {
    uint32_t sums[SPAN] = {0};
    for (int side = 0; side < fusion->sides.count; side++) {
        const uint16_t *in = plane_at(&fusion->views[side].picture->planes[p], x, y);
        for (int i = 0; i < count; i++)
            sums[i] += (uint32_t)in[i] * shares[side][i];
    }
    for (int i = 0; i < count; i++)
        out[i] = (uint16_t)round_shift((int)sums[i], SHARE_BITS);
}

static void spread_shares(uint16_t spread[][SPAN], uint16_t shares[][QUAD_SPAN], int sides,
                          int count, bool doubled) {
    for (int side = 0; side < sides; side++) {
        for (ptrdiff_t i = 0; doubled && i < count; i++)
            spread[side][2 * i] = spread[side][2 * i + 1] = shares[side][i];
        if (!doubled)
            memcpy(spread[side], shares[side], count * sizeof(uint16_t));
    }
}

static void measure_span(const Blending *work, int column, int row, int count) {
    const Fusion *fusion = work->fusion;
    const int sides = fusion->sides.count, excess = work->picture->format.bit_depth - STRAY_DEPTH;
    uint32_t weights[MAX_VIEW_REFERENCES][QUAD_SPAN] = {{0}};
    uint16_t shares[MAX_VIEW_REFERENCES][QUAD_SPAN], spread[MAX_VIEW_REFERENCES][SPAN];
    uint16_t consensus[2][SPAN];
    weigh_by_trust(work, column, row, count, weights);
    share_out(shares, weights, sides, count);
    spread_shares(spread, shares, sides, count, true);
    for (int line = 0; line < 2; line++)
        blend_span(fusion, 0, 2 * column, 2 * row + line, 2 * count, spread, consensus[line]);
    for (int side = 0; side < sides; side++) {
        const Plane *luma = &fusion->views[side].picture->planes[0];
        const uint16_t *above = plane_at(luma, 2 * column, 2 * row), *below = above + luma->stride;
        uint16_t sums[SPAN] = {0}, *restrict strays = stray_row(work, side, row) + column;
        for (int i = 0; i < 2 * count; i++)
            sums[i] = (uint16_t)(abs(above[i] - consensus[0][i]) + abs(below[i] - consensus[1][i]));
        for (ptrdiff_t i = 0; i < count; i++)
            strays[i] = (uint16_t)(sums[2 * i] + sums[2 * i + 1]) >> excess;
    }
}

static void measure_band(void *argument, int band) {
    const Blending *work = argument;
    const Fusion *fusion = work->fusion;
    for (int row = band * BAND_ROWS; row < imin((band + 1) * BAND_ROWS, fusion->rows); row++) {
        for (int column = 0; column < fusion->columns; column += QUAD_SPAN)
            measure_span(work, column, row, imin(QUAD_SPAN, fusion->columns - column));
        for (int side = 0; side < fusion->sides.count; side++) {
            uint16_t *strays = stray_row(work, side, row);
            strays[-1] = strays[0];
            strays[fusion->columns] = strays[fusion->columns - 1];
        }
    }
}

static void weigh_by_strays(const Blending *work, int side, int column, int row, int count,
                            uint32_t *restrict weights) {
    const uint16_t *above = stray_row(work, side, row - 1) + column - 1,
                   *own = stray_row(work, side, row) + column - 1,
                   *below = stray_row(work, side, row + 1) + column - 1;
    uint16_t sums[QUAD_SPAN + 2] = {0}, steps[QUAD_SPAN];
    for (int i = 0; i < count + 2; i++)
        sums[i] = (uint16_t)(above[i] + own[i] + below[i]);
    for (int i = 0; i < count; i++)
        steps[i] = (uint16_t)imin(
            (uint16_t)(sums[i] + sums[i + 1] + sums[i + 2]) >> CREDIT_STEP_LOG2, CREDITS - 1);
    for (int i = 0; i < count; i++)
        weights[i] =
            (uint32_t)ceil_shift((int)weights[i] * work->credits[steps[i]], CREDIT_BITS / 2);
}

static void blend_quads(const Blending *work, int column, int row, int count) {
    const Fusion *fusion = work->fusion;
    const PictureFormat *format = &work->picture->format;
    const int sides = fusion->sides.count;
    uint32_t weights[MAX_VIEW_REFERENCES][QUAD_SPAN] = {{0}};
    uint16_t shares[MAX_VIEW_REFERENCES][QUAD_SPAN], spread[MAX_VIEW_REFERENCES][SPAN];
    weigh_by_trust(work, column, row, count, weights);
    for (int side = 0; work->strays && side < sides; side++)
        weigh_by_strays(work, side, column, row, count, weights[side]);
    share_out(shares, weights, sides, count);
    for (int p = 0; p < format->plane_count; p++) {
        const int side = p && format->chroma_shift ? 1 : 2;
        if (p < 2)
            spread_shares(spread, shares, sides, count, side == 2);
        for (int y = side * row; y < side * (row + 1); y++)
            blend_span(fusion, p, side * column, y, side * count, spread,
                       plane_at(&work->picture->planes[p], side * column, y));
    }
}

static void blend_band(void *argument, int band) {
    const Blending *work = argument;
    const Fusion *fusion = work->fusion;
    for (int row = band * BAND_ROWS; row < imin((band + 1) * BAND_ROWS, fusion->rows); row++)
        for (int column = 0; column < fusion->columns; column += QUAD_SPAN)
            blend_quads(work, column, row, imin(QUAD_SPAN, fusion->columns - column));
}

/* A sample is a hole unless some side has it in its picture and, if it has depth, in that too. */
static bool inpaint_unseen(const Fusion *fusion, Picture *picture) {
    const PictureJob *job = fusion->job;
    const int level = fusion->depth.level, width = picture->format.width;
    WarpedView view = {picture, fusion->views[0].map, NULL};
    view.seen = mvd_buffer_get(job->buffers, (size_t)view.map.stride * view.map.height);
    if (!view.seen)
        return false;
    for (int y = 0; y < view.map.height; y++) {
        uint8_t *restrict seen = seen_row(&view, y);
        memset(seen, 0, width);
        for (int side = 0; side < fusion->sides.count; side++) {
            const NearnessMap *votes = &fusion->depth.votes[side];
            const int32_t *vote = map_row(votes->data ? votes : &fusion->depth.map, y >> level);
            const uint8_t *inside = seen_row(&fusion->views[side], y);
            for (int x = 0; x < width; x++)
                seen[x] |= inside[x] & (vote[level ? x >> 1 : x] >= 0);
        }
    }
    const bool done = mvd_view_inpaint(&(Resources){job->dsp, job->pool, job->buffers}, &view,
                                       fusion->depth.step >> level);
    mvd_buffer_put(view.seen);
    return done;
}

static bool hand_on_depth(const Fusion *fusion, Picture *picture) {
    const NearnessMap *map = &fusion->depth.map;
    NearnessMap copy;
    if (!mvd_map_alloc(&copy, fusion->job->buffers, map->width, map->height))
        return false;
    mvd_map_copy(&copy, map);
    picture->carried_depth = copy.memory;
    return true;
}

Picture *mvd_fusion_blend(const Fusion *fusion, const Recipe *recipe) {
    const PictureJob *job = fusion->job;
    const int sides = fusion->sides.count;
    Blending work = {.fusion = fusion,
                     .picture = mvd_picture_alloc(job->buffers, &job->picture->format)};
    work.strays = sides > 1 ? mvd_buffer_get(job->buffers, sizeof(uint16_t) * sides * fusion->rows *
                                                               (fusion->columns + 2))
                            : NULL;
    bool done = work.picture && (work.strays || sides == 1);
    if (done) {
        weigh_by_distance(&work, recipe->falloff);
        fill_credits(&work);
        if (work.strays)
            mvd_parallel_for(job->pool, band_count(fusion->rows), measure_band, &work);
        mvd_parallel_for(job->pool, band_count(fusion->rows), blend_band, &work);
        done = (!recipe->inpaint || inpaint_unseen(fusion, work.picture)) &&
               (!fusion->depth.level || hand_on_depth(fusion, work.picture));
    }
    mvd_buffer_put(work.strays);
    if (!done) {
        mvd_picture_unref(&work.picture);
        return NULL;
    }
    mvd_describe_synthesised(work.picture, job, &fusion->sides);
    mvd_picture_extend(work.picture);
    return work.picture;
}
