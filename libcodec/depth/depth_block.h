/* The blocks of predictive depth coding (PDC, after Lucas, Rodrigues, Pagliari, da Silva and de
 * Faria): the nodes of a CTU's binary tree, and the syntax elements of a block. */
#ifndef MVD_DEPTH_BLOCK_H
#define MVD_DEPTH_BLOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
    DEPTH_CTU_LOG2 = 6,
    DEPTH_CTU_SIZE = 1 << DEPTH_CTU_LOG2,
    DEPTH_CTU_AREA = DEPTH_CTU_SIZE * DEPTH_CTU_SIZE,
    DEPTH_AREAS = 2 * DEPTH_CTU_LOG2 + 1, /* values of an area's log2 */
    MAX_ASPECT_LOG2 = 2,
    DEPTH_CELL_LOG2 = 2, /* a block's longer side is at least a cell's */

    MAX_MEAN_DEPTH = 4, /* splits from a block to a leaf of its tree of means */
    MEAN_BRANCHES = 1 << MAX_MEAN_DEPTH,
    SPECTRUM_SIDE = 8, /* frequencies that a transformed residual may have along a side */
    DEPTH_LEVELS = SPECTRUM_SIDE * SPECTRUM_SIDE,
    MAX_DEPTH_LEVEL = 32767,
    MAX_DEPTH_VECTOR = 8191,
};

typedef enum DepthSplit { CUT_NONE, CUT_WIDTH, CUT_HEIGHT } DepthSplit;

typedef struct DepthNode {
    int x, y;
    int log2_width, log2_height;
    int above_right, below_left; /* decoded samples that continue its borders */
} DepthNode;

/* Unused fields are zero and there is no padding, so that two motions compare as bytes. */
typedef struct DepthMotion {
    int16_t mv[2][2]; /* x and y of each, in samples */
    uint8_t reference[2];
    uint8_t count;  /* of references; 0 for a block that is not inter */
    bool inherited; /* the texture's motion is added to each vector across time, cell by cell */
} DepthMotion;

typedef enum DepthPrediction { DEPTH_INTRA, DEPTH_INTER, DEPTH_LINE } DepthPrediction;

/* Intra modes, numbered as in HEVC. */
enum {
    DEPTH_PLANAR,
    DEPTH_DC,
    DEPTH_FIRST_ANGLE,
    DEPTH_HORIZONTAL = 10,
    DEPTH_DIAGONAL = 18,
    DEPTH_VERTICAL = 26,
    DEPTH_MODES = 35
};

typedef enum DepthResidual {
    RESIDUAL_NULL,
    RESIDUAL_MEANS,    /* levels[i] is the mean of node i, whose children are 2i and 2i + 1 */
    RESIDUAL_SIDES,    /* a mean for each side of an edge */
    RESIDUAL_PLANE,    /* a mean, then slopes across and down */
    RESIDUAL_SPECTRUM, /* DCT coefficients, in rows of SPECTRUM_SIDE */
    RESIDUAL_KINDS
} DepthResidual;

typedef struct DepthBlock {
    DepthNode node;
    DepthPrediction prediction;
    int intra_mode;
    int candidate;         /* inter: the merge candidate, or -1 for coded MVs */
    int direction, offset; /* line: its direction, and its distance from the centre */
    DepthMotion motion;
    DepthResidual residual;
    uint8_t mean_splits[MEAN_BRANCHES]; /* DepthSplit of each node; the root is node 1 */
    int16_t levels[DEPTH_LEVELS];
} DepthBlock;

static inline int depth_width(const DepthNode *node) {
    return 1 << node->log2_width;
}
static inline int depth_height(const DepthNode *node) {
    return 1 << node->log2_height;
}
static inline int depth_log2_area(const DepthNode *node) {
    return node->log2_width + node->log2_height;
}

/* Thin blocks have intra prediction and means only. */
static inline bool is_thin(const DepthNode *node) {
    return node->log2_width < DEPTH_CELL_LOG2 || node->log2_height < DEPTH_CELL_LOG2;
}

static inline bool has_edge(const DepthBlock *block) {
    return block->prediction == DEPTH_LINE;
}

static inline bool same_depth_motion(const DepthMotion *a, const DepthMotion *b) {
    return memcmp(a, b, sizeof(*a)) == 0;
}

/* Whether the halves are among PDC's 29 block shapes: 1x1 to 64x64, with sides at most 4 to 1. */
static inline bool can_halve(const DepthNode *node, DepthSplit split) {
    const int cut = split == CUT_WIDTH ? node->log2_width : node->log2_height;
    const int kept = depth_log2_area(node) - cut;
    return cut > 0 && kept - cut < MAX_ASPECT_LOG2;
}

/* Whether the halves may have predictions of their own. */
static inline bool can_split(const DepthNode *node, DepthSplit split) {
    return can_halve(node, split) && (node->log2_width - (split == CUT_WIDTH) >= DEPTH_CELL_LOG2 ||
                                      node->log2_height - (split == CUT_HEIGHT) >= DEPTH_CELL_LOG2);
}

static inline DepthNode half_of(const DepthNode *node, DepthSplit split, int index) {
    DepthNode half = *node;
    if (split == CUT_WIDTH) {
        half.log2_width--;
        half.x += index * depth_width(&half);
        half.above_right += index ? 0 : depth_width(&half);
        half.below_left = index ? 0 : half.below_left;
    } else {
        half.log2_height--;
        half.y += index * depth_height(&half);
        half.below_left += index ? 0 : depth_height(&half);
        half.above_right = index ? 0 : half.above_right;
    }
    return half;
}

#endif
