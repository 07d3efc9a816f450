/* The adaptive probabilities of a depth picture. */
#ifndef MVD_DEPTH_CONTEXTS_H
#define MVD_DEPTH_CONTEXTS_H

#include "libcodec/depth/depth_block.h"
#include "libcodec/entropy/coder.h"

enum {
    MAX_DEPTH_REFERENCES = 7,
    MAX_DEPTH_CANDIDATES = 8,
    SIZE_CLASSES = 4,
    /* The prediction before a residual: planar or DC, angular, a line, merge, or a coded MV. */
    BLOCK_CLASSES = 5,
    LEVEL_CONTEXTS = 5,
    FREQUENCY_CLASSES = 3,
    MAX_TURN = 2, /* the largest coded difference from a neighbour's slanted mode */
};

typedef struct DepthContexts {
    Context split[DEPTH_AREAS - 3][3];
    Context split_height[3][3];

    Context inter[SIZE_CLASSES][3];
    Context merge[SIZE_CLASSES];
    Context candidate[2][MAX_DEPTH_CANDIDATES - 1];
    Context reference[2][MAX_DEPTH_REFERENCES - 1];
    Context two_references, inherited;
    Context vector[2][2][LEVEL_CONTEXTS];

    Context edge[SIZE_CLASSES][2];
    Context angular[SIZE_CLASSES][2], dc[SIZE_CLASSES];
    Context slanted[SIZE_CLASSES][2], vertical[3];
    Context follows[2], turn[MAX_TURN];
    Context angle[7];

    Context coded[BLOCK_CLASSES][SIZE_CLASSES][2];
    Context kind[BLOCK_CLASSES][SIZE_CLASSES][RESIDUAL_KINDS - 2];
    Context mean_split[2][SIZE_CLASSES], mean_split_height[3];
    Context mean_coded[3], side_coded[2], plane_coded[3][2];
    Context mean[3][SIZE_CLASSES][LEVEL_CONTEXTS], slope[LEVEL_CONTEXTS];
    Context last[2][LEVEL_CONTEXTS + 1];
    Context significant[FREQUENCY_CLASSES][3], coefficient[FREQUENCY_CLASSES][LEVEL_CONTEXTS];
} DepthContexts;

enum { DEPTH_CONTEXT_COUNT = sizeof(DepthContexts) / sizeof(Context) };

/* The probability of a 1 in 1/256, in the order of the struct: without references, then with. */
extern const uint8_t mvd_trained_depth_contexts[2][DEPTH_CONTEXT_COUNT];

/* Initialises the contexts of a picture that inherits none from a reference. */
void mvd_depth_contexts_init(DepthContexts *contexts, bool trained, bool has_references);

static inline int size_class(const DepthNode *node) {
    return iclip((depth_log2_area(node) - 3) >> 1, 0, SIZE_CLASSES - 1);
}

/* 0 for a wide node, 1 for a square one, 2 for a tall one. */
static inline int shape_class(const DepthNode *node) {
    return iclip(node->log2_height - node->log2_width, -1, 1) + 1;
}

#endif
