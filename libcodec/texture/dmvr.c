#include "libcodec/texture/dmvr.h"

#include <stdalign.h>
#include <stdlib.h>

enum {
    TILE_SIZE = 16,
    TILE_AREA = TILE_SIZE * TILE_SIZE,
    MAX_STEPS = 2,
    MAX_STEP = 1 << VECTOR_BITS,
    MIN_STEP = 3,  /* in 1/16 sample; smaller steps are left to BDOF */
    AGREEMENT = 6, /* mean difference of 10-bit samples, under which a tile is left alone */
    DAMPING = 256, /* squared gradient per 10-bit sample that is put down to noise */
    SUM_BITS = 24,
};

typedef struct DmvrTile {
    Motion motion;
    uint32_t difference;
    alignas(32) uint16_t samples[2][TILE_AREA + 16];
} DmvrTile;

bool mvd_can_refine(const TextureFrame *frame, const Motion *motion) {
    if (!frame->header.refinement || motion->reference[1] < 0 || motion->weight ||
        motion->illumination || has_gradient(motion))
        return false;
    const int distance = frame->references[motion->reference[0]].distance;
    return distance != 0 && distance == -frame->references[motion->reference[1]].distance;
}

static void predict_tile(const TextureFrame *frame, const Area *area, DmvrTile *tile) {
    for (int i = 0; i < 2; i++)
        mvd_translate(frame, area, tile->motion.reference[i], tile->motion.mv[i], tile->samples[i],
                      area->width);
    tile->difference = frame->dsp->cost.sad_without_mean(
        tile->samples[0], area->width, tile->samples[1], area->width, area->width, area->height);
}

/* One Gauss-Newton step: how far the first vector should move if the second moves the other way. */
static Vector best_step(const TextureFrame *frame, const Area *area, const DmvrTile *tile) {
    int32_t parts[TILE_AREA >> (2 * CELL_LOG2)][5];
    int64_t sums[5] = {0};
    frame->dsp->cost.gradient_sums(parts, tile->samples[1], area->width, tile->samples[0],
                                   area->width, area->width, area->height);
    for (int i = 0; i < area->width * area->height >> (2 * CELL_LOG2); i++)
        for (int k = 0; k < 5; k++)
            sums[k] += parts[i][k];
    const int64_t damping = (int64_t)DAMPING * area->width * area->height
                            << 2 * (frame->bit_depth - 10);
    sums[0] += damping;
    sums[2] += damping;
    while ((sums[0] | sums[2] | llabs(sums[3]) | llabs(sums[4])) >> SUM_BITS)
        for (int k = 0; k < 5; k++)
            sums[k] /= 2;
    const int64_t determinant = sums[0] * sums[2] - sums[1] * sums[1];
    if (determinant <= 0)
        return (Vector){0, 0};
    /* Central differences double the gradient, and each MV moves half of the way; the two factors
     * cancel. */
    const int64_t x =
        round_divide((sums[2] * sums[3] - sums[1] * sums[4]) * (1 << VECTOR_BITS), determinant);
    const int64_t y =
        round_divide((sums[0] * sums[4] - sums[1] * sums[3]) * (1 << VECTOR_BITS), determinant);
    return (Vector){(int32_t)clip64(x, -MAX_STEP, MAX_STEP),
                    (int32_t)clip64(y, -MAX_STEP, MAX_STEP)};
}

/* Starts from tiles[0], and returns whichever of the two holds the result. */
static const DmvrTile *search_tile(const TextureFrame *frame, const Area *area, DmvrTile tiles[2],
                                   uint32_t agreement) {
    DmvrTile *best = &tiles[0], *trial = &tiles[1];
    for (int i = 0; i < MAX_STEPS && best->difference >= 2 * agreement; i++) {
        const Vector step = best_step(frame, area, best);
        if (abs(step.x) < MIN_STEP && abs(step.y) < MIN_STEP)
            break;
        trial->motion = best->motion;
        trial->motion.mv[0] =
            clip_vector(best->motion.mv[0].x + step.x, best->motion.mv[0].y + step.y);
        trial->motion.mv[1] =
            clip_vector(best->motion.mv[1].x - step.x, best->motion.mv[1].y - step.y);
        predict_tile(frame, area, trial);
        if (trial->difference >= best->difference - best->difference / 8)
            break;
        DmvrTile *better = trial;
        trial = best;
        best = better;
    }
    return best;
}

static void predict_chroma(const TextureFrame *frame, const Area *tile, const Area *whole,
                           const Motion *motion, const Target *target) {
    const int shift = frame->chroma_shift;
    for (int p = 1; p < 3; p++) {
        const Area area = {p, tile->x >> shift, tile->y >> shift, tile->width >> shift,
                           tile->height >> shift};
        mvd_compensate(frame, &area, motion,
                       target->data[p] + ((tile->y - whole->y) >> shift) * target->stride[p] +
                           ((tile->x - whole->x) >> shift),
                       target->stride[p]);
    }
}

/* Copies a tile out of the block's two predictions. */
static void cut_tile(const TextureFrame *frame, const Area *area, const uint16_t *const samples[2],
                     const ptrdiff_t strides[2], DmvrTile *tile) {
    for (int i = 0; i < 2; i++)
        frame->dsp->inter.luma(tile->samples[i], area->width, samples[i], strides[i], area->width,
                               area->height, 0, 0, frame->bit_depth);
}

/* Most tiles agree and are just averaged, so both predictions are made for the whole block first.
 */
void mvd_predict_refined(const TextureFrame *frame, const Area *luma, const Motion *motion,
                         bool search, int planes, const Target *target) {
    alignas(64) uint16_t second[CTU_AREA + 16];
    const InterDsp *dsp = &frame->dsp->inter;
    const int width = imin(luma->width, TILE_SIZE), height = imin(luma->height, TILE_SIZE);
    const uint32_t agreement = AGREEMENT * width * height << (frame->bit_depth - 10);
    const ptrdiff_t strides[2] = {target->stride[0], luma->width};
    if (planes & PLANES_CHROMA)
        predict_chroma(frame, luma, luma, motion, target);
    mvd_translate(frame, luma, motion->reference[0], motion->mv[0], target->data[0], strides[0]);
    mvd_translate(frame, luma, motion->reference[1], motion->mv[1], second, strides[1]);
    for (int y = 0; y < luma->height; y += height) {
        for (int x = 0; x < luma->width; x += width) {
            const Area area = {0, luma->x + x, luma->y + y, width, height};
            uint16_t *samples = target->data[0] + y * strides[0] + x;
            const uint16_t *other = second + y * strides[1] + x;
            DmvrTile tiles[2];
            tiles[0].difference = frame->dsp->cost.sad_without_mean(samples, strides[0], other,
                                                                    strides[1], width, height);
            if (tiles[0].difference < agreement) {
                dsp->average(samples, strides[0], samples, strides[0], other, strides[1], width,
                             height);
                continue;
            }
            tiles[0].motion = *motion;
            cut_tile(frame, &area, (const uint16_t *const[]){samples, other}, strides, &tiles[0]);
            const DmvrTile *tile = search ? search_tile(frame, &area, tiles, agreement) : &tiles[0];
            if (tile->difference < agreement)
                dsp->average(samples, strides[0], tile->samples[0], width, tile->samples[1], width,
                             width, height);
            else
                dsp->average_with_flow(samples, strides[0], tile->samples[0], tile->samples[1],
                                       width, height, frame->bit_depth);
            if (planes & PLANES_CHROMA && !same_motion(&tile->motion, motion))
                predict_chroma(frame, &area, luma, &tile->motion, target);
        }
    }
}
