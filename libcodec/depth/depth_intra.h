/* Prediction of a depth block from its decoded border. */
#ifndef MVD_DEPTH_INTRA_H
#define MVD_DEPTH_INTRA_H

#include "libcodec/depth/depth_frame.h"

enum { BORDER_LENGTH = 2 * DEPTH_CTU_SIZE + 2 };

/* Entry 0 of both is the corner; width + height + 1 samples follow. */
typedef struct DepthBorder {
    uint16_t above[BORDER_LENGTH], left[BORDER_LENGTH];
} DepthBorder;

void mvd_depth_border(const DepthFrame *frame, const DepthNode *node, DepthBorder *border);

/* Lists, in rising order, the slanted modes that the node's shape has. Returns how many. */
int mvd_depth_slanted_modes(const DepthNode *node, uint8_t modes[DEPTH_MODES]);

void mvd_depth_predict_intra(const DepthFrame *frame, const DepthNode *node,
                             const DepthBorder *border, int mode, uint16_t *target,
                             ptrdiff_t stride);

static inline bool is_slanted(int mode) {
    return mode >= DEPTH_FIRST_ANGLE && mode != DEPTH_HORIZONTAL && mode != DEPTH_VERTICAL;
}

#endif
