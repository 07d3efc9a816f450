/* The neighbours of a depth block, and the merge candidates and MV predictors that they give. */
#ifndef MVD_CURSOR_H
#define MVD_CURSOR_H

#include "libcodec/depth/depth_frame.h"

enum { DEPTH_CTU_CELLS = DEPTH_CTU_SIZE >> DEPTH_CELL_LOG2 };

/* The latest block in a column or row of cells. All zeros where there is none. */
typedef struct DepthNeighbour {
    DepthMotion motion;
    uint8_t narrowness; /* DEPTH_CTU_LOG2 less the log2 of its side along the border */
    uint8_t angle;      /* its intra mode if that is slanted, else 0 */
    bool has_edge, has_residual;
} DepthNeighbour;

typedef struct DepthCursor {
    const DepthFrame *frame;
    DepthContexts *contexts;
    DepthNeighbour *above; /* for the whole picture */
    DepthNeighbour left[DEPTH_CTU_CELLS];
} DepthCursor;

/* A cleared `above`, to be freed with mvd_free(). NULL when out of memory. */
DepthNeighbour *mvd_depth_neighbours_alloc(const DepthFrame *frame);

/* Records a block as the neighbour of those to come. */
void mvd_depth_leave_block(DepthCursor *cursor, const DepthBlock *block);

/* Lists the distinct merge candidates. Returns how many, at most `limit`. */
int mvd_depth_candidates(const DepthCursor *cursor, const DepthNode *node, int limit,
                         DepthMotion *candidates);

/* The predictor of MV `index` of a motion. The references and the earlier MV must be set. */
void mvd_depth_predict_vector(const DepthCursor *cursor, const DepthNode *node,
                              const DepthMotion *motion, int index, int mv[2]);

/* The neighbours at the middle of a node's borders. */
static inline const DepthNeighbour *neighbour_above(const DepthCursor *cursor,
                                                    const DepthNode *node) {
    return &cursor->above[(node->x + depth_width(node) / 2) >> DEPTH_CELL_LOG2];
}

static inline const DepthNeighbour *neighbour_left(const DepthCursor *cursor,
                                                   const DepthNode *node) {
    return &cursor->left[((node->y + depth_height(node) / 2) >> DEPTH_CELL_LOG2) % DEPTH_CTU_CELLS];
}

#endif
