#include "libcodec/texture/compensate.h"

#include <stdalign.h>
#include <stdlib.h>

/* Below this a gradient moves no sample of a cell by 1/32, and the cell is simply translated. */
enum { MIN_WARPED_GRADIENT = 1 << (SHEAR_BITS - 7), FILTER_REACH = 4 };

const uint8_t mvd_bcw_weights[WEIGHT_COUNT] = {16, 12, 20, 8, 24};

void mvd_translate(const TextureFrame *frame, const Area *area, int reference, Vector mv,
                   uint16_t *target, ptrdiff_t stride) {
    const Plane *plane = &frame->references[reference].picture->planes[area->plane];
    const int bits = area->plane ? CHROMA_PHASE_BITS : LUMA_PHASE_BITS;
    if (area->plane && !frame->chroma_shift)
        mv = (Vector){mv.x * 2, mv.y * 2};
    const uint16_t *source =
        reference_samples(plane, area->x + (mv.x >> bits), area->y + (mv.y >> bits), area->width,
                          area->height, FILTER_REACH);
    if (frame->reads_once) /* the next CTU probably has similar motion */
        prefetch_block(source - (FILTER_REACH - 1) * plane->stride +
                           (CTU_SIZE >> plane_shift(frame, area->plane)) + 16,
                       plane->stride, area->width, area->height + 2 * FILTER_REACH - 1);
    Interpolate *interpolate = area->plane ? frame->dsp->inter.chroma : frame->dsp->inter.luma;
    interpolate(target, stride, source, plane->stride, area->width, area->height,
                mv.x & ((1 << bits) - 1), mv.y & ((1 << bits) - 1), frame->bit_depth);
}

static void warp_cell(const TextureFrame *frame, const Area *cell, int reference, Vector mv,
                      const int16_t gradient[4], uint16_t *target, ptrdiff_t stride) {
    const Plane *plane = &frame->references[reference].picture->planes[cell->plane];
    const int mask = (1 << VECTOR_BITS) - 1;
    const uint16_t *source =
        reference_samples(plane, cell->x + (mv.x >> VECTOR_BITS), cell->y + (mv.y >> VECTOR_BITS),
                          CELL_SIZE, CELL_SIZE, WARP_REACH);
    frame->dsp->inter.warp(target, stride, source, plane->stride, mv.x & mask, mv.y & mask,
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
