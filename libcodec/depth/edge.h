/* Depth blocks of two surfaces, like the wedgelets of 3D-HEVC's depth modelling modes (DMM). A mask
 * has a 0 or a 1 for each sample, in rows of DEPTH_CTU_SIZE. */
#ifndef MVD_EDGE_H
#define MVD_EDGE_H

#include "libcodec/depth/depth_intra.h"

enum { LINE_DIRECTIONS = 32 };

/* Sample (x, y) of the block is on side 1 if across x + down y > threshold. */
typedef struct DepthLine {
    int across, down, threshold;
} DepthLine;

/* A node may use the directions that are multiples of this step. */
int mvd_line_direction_step(const DepthNode *node);

/* The largest magnitude of a line's offset. */
int mvd_line_reach(const DepthNode *node, int direction);

DepthLine mvd_depth_line(const DepthNode *node, int direction, int offset);

void mvd_depth_line_mask(const DepthBlock *block, uint8_t *mask);

/* Marks the samples that lie in the upper half of the block's range. */
void mvd_depth_threshold_mask(const DepthNode *node, const uint16_t *samples, ptrdiff_t stride,
                              uint8_t *mask);

/* Fills each side from the border samples that touch it. */
void mvd_depth_predict_sides(const DepthNode *node, const DepthBorder *border, const uint8_t *mask,
                             uint16_t *target, ptrdiff_t stride);

#endif
