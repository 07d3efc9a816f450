/* The syntax of a depth block. Each function reads, writes or prices. A block to be read has its
 * node and is otherwise zero. */
#ifndef MVD_DEPTH_SYNTAX_H
#define MVD_DEPTH_SYNTAX_H

#include "libcodec/depth/cursor.h"

/* A candidate's motion is left to the caller. */
void mvd_code_depth_prediction(Coder *coder, const DepthCursor *cursor, DepthBlock *block);
void mvd_code_depth_residual(Coder *coder, const DepthCursor *cursor, DepthBlock *block);

/* All of a block, which then becomes a neighbour. */
void mvd_code_depth_block(Coder *coder, DepthCursor *cursor, DepthBlock *block);

/* The parts of a residual that the encoder prices alone. */
DepthSplit mvd_code_mean_split(Coder *coder, DepthContexts *contexts, const DepthNode *node,
                               int index, DepthSplit split);
int mvd_code_mean(Coder *coder, DepthContexts *contexts, const DepthBlock *block,
                  const DepthNode *node, int index, int level);

bool mvd_has_depth_residual(const DepthFrame *frame, const DepthBlock *block, DepthResidual kind);

/* The places in `levels` of a node's coefficients, by rising frequency. Returns how many. */
int mvd_depth_scan(const DepthNode *node, uint8_t scan[DEPTH_LEVELS]);

#endif
