/* The mode decision of the realtime preset. It reconstructs nothing: a block's cost is estimated
 * from its transformed luma residual, intra modes are judged with the source as their border, and
 * only the final pass quantises. Blocks are square and have plain vectors. Costs are as in
 * search.h. The constants in this folder were tuned by BD-rate and time on RGB-D films and small
 * rigs. */
#ifndef MVD_QUICK_SEARCH_H
#define MVD_QUICK_SEARCH_H

#include "encoder/texture/tree_search.h"

/* Luma samples at a block's corner. */
typedef struct SampleView {
    const uint16_t *data;
    ptrdiff_t stride;
} SampleView;

/* The luma that a motion predicts for a node, which also serves the nodes within it. */
typedef struct KeptPrediction {
    Motion motion;
    int x, y;
    SampleView samples;
} KeptPrediction;

enum { MAX_KEPT = 48, KEPT_SAMPLES = 20 * CTU_AREA };

typedef struct QuickSearch {
    Search *search;
    TreeSearch *tree;
    Node ctu;
    double chroma_error; /* of the blocks that luma alone would skip */
    bool has_borders;    /* the CTU in the picture has been filled with the source */

    /* A stack, from which a node takes its own predictions when it is done. */
    KeptPrediction kept[MAX_KEPT];
    int kept_count, kept_size;
    alignas(32) uint16_t samples[KEPT_SAMPLES + 16];
    alignas(32) uint16_t spare[2][CTU_AREA + 16]; /* for when the stack is full */
} QuickSearch;

/* A way to predict a block, with its rough cost. */
typedef struct QuickMode {
    Block block;
    Motion motion;
    double rough;
} QuickMode;

/* What coding a residual would do. */
typedef struct ResidualEstimate {
    double error; /* of the prediction */
    double gain;  /* how far levels would lower the cost; 0 if there would be none */
    int levels;
} ResidualEstimate;

/* As mvd_search_tree(), with `quick` as scratch memory. The blocks' `coded` names the planes that
 * the final pass is to try. */
void mvd_quick_search_tree(QuickSearch *quick, TreeSearch *tree, const Node *ctu);

/* The rest is for its parts. */

static inline double lesser(double a, double b) {
    return a < b ? a : b;
}

/* The rough cost of one bit for each luma sample of a node, by which thresholds follow the QP. */
static inline double rough_bit_a_sample(const Search *search, const Node *node) {
    return search->rough_lambda * COST_ONE * (1 << node_log2_area(node));
}

/* A block whose sides are longer than `side`, which is at least 8, is reduced to that before its
 * transform. Few levels lie beyond, and where many do, the block is better split. */
ResidualEstimate mvd_estimate_residual(const Search *search, const Block *block, int plane,
                                       SampleView prediction, int side);

/* Valid until the node is done, or if the stack is full, until the next call. */
SampleView mvd_quick_predict(QuickSearch *quick, const Node *node, const Motion *motion);

QuickMode mvd_quick_merge(QuickSearch *quick, const Node *node, CandidateLists *lists);

/* `seeds` has the parent's vectors, and gets this node's. */
QuickMode mvd_quick_motion(QuickSearch *quick, const Node *node, const CandidateLists *lists,
                           const QuickMode *merge, MotionSeeds *seeds);

/* Leaves the prediction in `target`. Gives up, with a rough cost of NO_COST, if that would not come
 * under `limit`. `hint` is the parent's mode. */
QuickMode mvd_quick_intra_luma(QuickSearch *quick, const Node *node, int hint, double limit,
                               const Target *target);

/* Sets the block's chroma mode, and leaves the prediction in `target`. */
void mvd_quick_intra_chroma(QuickSearch *quick, Block *block, const Target *target);

#endif
