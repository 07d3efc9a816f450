/* The state of the search in one row of a depth picture's CTUs, and the steps of a block's search.
 */
#ifndef MVD_DEPTH_SEARCH_H
#define MVD_DEPTH_SEARCH_H

#include "encoder/depth/depth_settings.h"
#include "encoder/depth/depth_target.h"
#include "libcodec/depth/depth_syntax.h"
#include "libcodec/depth/reconstruct.h"

typedef struct DepthSearch {
    const DepthFrame *frame;
    const PictureTarget *target;
    DepthSettings settings;
    DepthCursor cursor;
    double lambda;
    int reference_count; /* the frame's first references, which are ready for use */
} DepthSearch;

/* A prediction, and its cost with no residual or a single mean. */
typedef struct DepthChoice {
    double cost;
    DepthPrediction prediction;
    int intra_mode, candidate, direction, offset; /* as in DepthBlock */
    DepthMotion motion;
} DepthChoice;

/* The cheapest choices, in order. */
typedef struct DepthShortlist {
    int count;
    DepthChoice choices[MAX_SHORTLIST];
} DepthShortlist;

/* The best vector so far to each reference, from which a node's halves start. */
typedef struct MotionHints {
    int16_t mv[MAX_DEPTH_REFERENCES][2];
    DepthMotion best; /* the best of them */
} MotionHints;

typedef struct DepthOutcome {
    int64_t estimate, distortion; /* from the weights; and the final one, which may be rendered */
    int64_t bits;                 /* in 1/COST_ONE */
} DepthOutcome;

typedef struct DepthTrial {
    DepthBlock block;
    DepthOutcome outcome;
    double cost;
} DepthTrial;

/* The search for one block. Samples are in rows of DEPTH_CTU_SIZE. */
typedef struct BlockSearch {
    const DepthSearch *search;
    const BlockEffort *effort;
    DepthNode node;
    int width, height;
    DepthTarget target;
    DepthBorder border;
    DepthShortlist list;
    DepthTrial finalists[MAX_FINALISTS]; /* by their estimates, in order */
    int finalist_count;
    double best_cost;

    DepthBlock block; /* the current prediction */
    int64_t prediction_bits;
    uint16_t prediction[DEPTH_CTU_AREA];
    uint8_t mask[DEPTH_CTU_AREA];
} BlockSearch;

static inline bool uses_only(const DepthMotion *motion, int reference_count) {
    return motion->reference[0] < reference_count && motion->reference[1] < reference_count;
}

/* The Lagrangian cost D + lambda R, with `bits` in 1/COST_ONE bit. */
static inline double cost_of(const DepthSearch *search, int64_t distortion, int64_t bits) {
    return (double)distortion + search->lambda * (double)bits;
}

/* The distortion that a number of whole bits is worth. */
static inline double bits_worth(const DepthSearch *search, double bits) {
    return search->lambda * COST_ONE * bits;
}

/* Whether a distortion is so large for the QP that the preset's shortcuts must give way. */
static inline bool needs_rescue(const DepthSearch *search, int64_t distortion) {
    return (double)distortion > bits_worth(search, search->settings.rescue_bits);
}

static inline int64_t block_distortion(const BlockSearch *at, const uint16_t *samples,
                                       ptrdiff_t stride) {
    return estimated_distortion(at->search->target, &at->target, samples, stride, at->width,
                                at->height, 0);
}

/* Returns the best block for a node. If `known` is empty the search is a full one, and fills it;
 * otherwise the search tries those predictions again. */
DepthTrial mvd_search_depth_block(const DepthSearch *search, const DepthNode *node,
                                  DepthShortlist *known, MotionHints *hints);

/* Searches a chosen block again with the second pass's effort, now that its neighbours are final.
 * The result is at least as good as `block`. */
DepthTrial mvd_search_depth_block_again(const DepthSearch *search, const DepthBlock *block);

/* Reconstructs the trial's block in the frame, and fills in the rest. */
void mvd_measure_depth_trial(const DepthSearch *search, DepthTrial *trial, int64_t left_context);

/* Returns the finalist with the least final cost, after any refinement of its levels. It overwrites
 * the block's samples in the frame. */
DepthTrial mvd_measure_finalists(BlockSearch *at);

/* Predicts, and enters the choice in the shortlist. Returns its cost. */
double mvd_try_depth_choice(BlockSearch *at, DepthChoice choice, bool with_mean);

void mvd_search_depth_motion(BlockSearch *at, MotionHints *hints);
/* For a block too small for a search: the vector of the nearest larger node that had one. */
void mvd_try_hinted_motion(BlockSearch *at, const MotionHints *hints);
void mvd_search_depth_line(BlockSearch *at);

/* Each of these offers residuals for the current prediction as finalists. Those with a result
 * return the least cost. */
double mvd_try_null_residual(BlockSearch *at, int64_t distortion);
double mvd_try_mean(BlockSearch *at, int steps);
double mvd_try_sides(BlockSearch *at, int steps);
void mvd_try_mean_tree(BlockSearch *at);
void mvd_try_plane(BlockSearch *at);
void mvd_try_spectrum(BlockSearch *at);

/* Offers a block as a finalist, and returns its cost. A negative `distortion` is measured here. */
double mvd_offer_depth_block(BlockSearch *at, DepthBlock *block, int64_t distortion);

#endif
