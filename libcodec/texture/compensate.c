#include "libcodec/texture/compensate.h"

#include <stdalign.h>
#include <stdlib.h>

/* Below this a gradient moves no sample of a cell by 1/32, and the cell is simply translated. */
enum { MIN_WARPED_GRADIENT = 1 << (SHEAR_BITS - 7), FILTER_REACH = 4 };

const uint8_t mvd_bcw_weights[WEIGHT_COUNT] = {16, 12, 20, 8, 24};

/* Room for a block, the reach of its filter, and what kernels read beyond that. */
enum { GATHERED_STRIDE = CTU_SIZE + 2 * 16, GATHERED_ROWS = CTU_SIZE + 2 * FILTER_REACH + 4 };

typedef struct ReferenceBlock {
    const uint16_t *samples;
    ptrdiff_t stride;
    alignas(32) uint16_t gathered[GATHERED_ROWS * GATHERED_STRIDE];
} ReferenceBlock;

/* Finds an area of a reference, moved by whole samples, with `reach` samples around it. It waits
 * for rows that are still being decoded, and copies what the border does not hold. */
ALWAYS_INLINE void fetch_block(ReferenceBlock *block, const TextureFrame *frame, int reference,
                               const Area *area, int dx, int dy, int reach) {
    enum { OVERREAD_ROWS = 4 };
    const Picture *picture = frame->references[reference].picture;
    const Plane *plane = &picture->planes[area->plane];
    const int x = plane->wraps ? floor_mod(area->x + dx, plane->width) : area->x + dx,
              y = area->y + dy, width = area->width + 2 * reach, height = area->height + 2 * reach;
    const int needed = imax(y - reach + height + OVERREAD_ROWS, 1)
                       << plane_shift(frame, area->plane);
    if (frame->follows)
        mvd_progress_wait(frame->job->pool, &picture->final_rows, needed);
    if (plane_holds(plane, x - reach, y - reach, width, height)) {
        block->samples = plane_at(plane, x, y);
        block->stride = plane->stride;
        return;
    }
    mvd_gather_block(block->gathered, GATHERED_STRIDE, plane, x - reach, y - reach, width, height);
    block->samples = block->gathered + (ptrdiff_t)reach * (GATHERED_STRIDE + 1);
    block->stride = GATHERED_STRIDE;
}

void mvd_translate(const TextureFrame *frame, const Area *area, int reference, Vector mv,
                   uint16_t *target, ptrdiff_t stride) {
    const bool is_short = area->plane || frame_has(frame, TOOL_SHORT_FILTER);
    const int bits = is_short ? CHROMA_PHASE_BITS : LUMA_PHASE_BITS;
    ReferenceBlock source;
    if (is_short && !plane_shift(frame, area->plane))
        mv = (Vector){mv.x * 2, mv.y * 2};
    fetch_block(&source, frame, reference, area, mv.x >> bits, mv.y >> bits, FILTER_REACH);
    Interpolate *interpolate = is_short ? frame->dsp->inter.chroma : frame->dsp->inter.luma;
    interpolate(target, stride, source.samples, source.stride, area->width, area->height,
                mv.x & ((1 << bits) - 1), mv.y & ((1 << bits) - 1), frame->bit_depth);
}

static void warp_cell(const TextureFrame *frame, const Area *cell, int reference, Vector mv,
                      const int16_t gradient[4], int reach, uint16_t *target, ptrdiff_t stride) {
    const int mask = (1 << VECTOR_BITS) - 1;
    ReferenceBlock source;
    fetch_block(&source, frame, reference, cell, mv.x >> VECTOR_BITS, mv.y >> VECTOR_BITS, reach);
    frame->dsp->inter.warp(target, stride, source.samples, source.stride, mv.x & mask, mv.y & mask,
                           gradient, frame->bit_depth);
}

void mvd_compensate_one(const TextureFrame *frame, const Area *area, const Motion *motion, int slot,
                        uint16_t *target, ptrdiff_t stride) {
    const int16_t *gradient = motion->gradient[slot];
    const int steepest =
        imax(imax(abs(gradient[0]), abs(gradient[1])), imax(abs(gradient[2]), abs(gradient[3])));
    if (steepest == 0) {
        mvd_translate(frame, area, motion->reference[slot], motion->mv[slot], target, stride);
        return;
    }
    const int shift = plane_shift(frame, area->plane), size = CELL_SIZE >> shift;
    for (int y = 0; y < area->height; y += size) {
        for (int x = 0; x < area->width; x += size) {
            const Area cell = {area->plane, area->x + x, area->y + y, size, size};
            const Vector mv =
                vector_at(motion->mv[slot], gradient, (x + (size - area->width) / 2) * (1 << shift),
                          (y + (size - area->height) / 2) * (1 << shift));
            if (!shift && steepest >= MIN_WARPED_GRADIENT)
                warp_cell(frame, &cell, motion->reference[slot], mv, gradient,
                          steepest <= MILD_SHEAR ? MILD_WARP_REACH : WARP_REACH,
                          target + y * stride + x, stride);
            else
                mvd_translate(frame, &cell, motion->reference[slot], mv, target + y * stride + x,
                              stride);
        }
    }
}

void mvd_mix_predictions(const TextureFrame *frame, const Area *area, int weight, uint16_t *target,
                         ptrdiff_t stride, const uint16_t *second) {
    const InterDsp *dsp = &frame->dsp->inter;
    if (weight == 0) {
        dsp->average(target, stride, target, stride, second, area->width, area->width,
                     area->height);
        return;
    }
    uint8_t mask[CTU_SIZE];
    memset(mask, mvd_bcw_weights[weight], sizeof(mask));
    dsp->blend(target, stride, target, stride, second, area->width, mask, 0, area->width,
               area->height);
}

void mvd_compensate(const TextureFrame *frame, const Area *area, const Motion *motion,
                    uint16_t *target, ptrdiff_t stride) {
    mvd_compensate_one(frame, area, motion, 0, target, stride);
    if (motion->reference[1] < 0)
        return;
    alignas(32) uint16_t second[CTU_AREA + 16];
    mvd_compensate_one(frame, area, motion, 1, second, area->width);
    mvd_mix_predictions(frame, area, motion->weight, target, stride, second);
}
