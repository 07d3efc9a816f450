/* Motion compensation (MC) of rectangles, one plane at a time: translational, affine, and
 * bi-prediction with block weights (BCW). */
#ifndef MVD_COMPENSATE_H
#define MVD_COMPENSATE_H

#include "libcodec/texture/texture_frame.h"

/* In one plane's samples. Sides are powers of two from 4 to 64. */
typedef struct Area {
    int plane;
    int x, y, width, height;
} Area;

static inline Area node_area(const TextureFrame *frame, const Node *node, int plane) {
    const int shift = plane_shift(frame, plane);
    return (Area){plane, node->x >> shift, node->y >> shift, node_width(node) >> shift,
                  node_height(node) >> shift};
}

/* Translational MC from one reference. */
void mvd_translate(const TextureFrame *frame, const Area *area, int reference, Vector mv,
                   uint16_t *target, ptrdiff_t stride);

/* MC from one of a motion's references. The MV holds at the area's centre. An area with affine
 * motion consists of whole cells. */
void mvd_compensate_one(const TextureFrame *frame, const Area *area, const Motion *motion, int slot,
                        uint16_t *target, ptrdiff_t stride);

/* Mixes the second prediction into the first, by the motion's weight. */
void mvd_mix_predictions(const TextureFrame *frame, const Area *area, int weight, uint16_t *target,
                         ptrdiff_t stride, const uint16_t *second);

/* MC from all of a motion's references. */
void mvd_compensate(const TextureFrame *frame, const Area *area, const Motion *motion,
                    uint16_t *target, ptrdiff_t stride);

/* The BCW weight of the second prediction, in 1/2^BLEND_BITS, by Motion.weight. */
extern const uint8_t mvd_bcw_weights[WEIGHT_COUNT];

#endif
