/* The search for one row of a depth picture's trees, and the steps that it is made of. */
#ifndef MVD_DEPTH_SEARCH_H
#define MVD_DEPTH_SEARCH_H

#include "encoder/depth/depth_settings.h"
#include "encoder/depth/depth_target.h"
#include "libcodec/depth/depth_syntax.h"
#include "libcodec/depth/reconstruct.h"

typedef struct DepthSearch {
    const DepthFrame *frame;
    const PictureTarget *ideal;
    DepthSettings settings;
    DepthCursor cursor;
    double lambda;
    int reference_count; /* the first of the frame's, which are prepared */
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
} MotionHints;

typedef struct DepthOutcome {
    int64_t estimate, distortion; /* the second is judged */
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
    DepthTarget ideal;
    DepthBorder border;
    DepthShortlist list;
    DepthTrial finalists[MAX_FINALISTS]; /* by their estimates, in order */
    int finalist_count;
    double best_cost;

    DepthBlock block; /* the prediction in hand */
    int64_t prediction_bits;
    uint16_t prediction[DEPTH_CTU_AREA];
    uint8_t mask[DEPTH_CTU_AREA];
} BlockSearch;

static inline bool uses_only(const DepthMotion *motion, int reference_count) {
    return motion->reference[0] < reference_count && motion->reference[1] < reference_count;
}

static inline double cost_of(const DepthSearch *search, int64_t distortion, int64_t bits) {
    return (double)distortion + search->lambda * (double)bits;
}

static inline double bits_worth(const DepthSearch *search, double bits) {
    return search->lambda * COST_ONE * bits;
}

/* Whether a distortion is so large for the QP that the preset's shortcuts must give way. */
static inline bool needs_rescue(const DepthSearch *search, int64_t distortion) {
    return (double)distortion > bits_worth(search, search->settings.rescue_bits);
}

static inline int64_t block_distortion(const BlockSearch *at, const uint16_t *samples,
                                       ptrdiff_t stride) {
    return estimated_distortion(at->search->ideal, &at->ideal, samples, stride, at->width,
                                at->height, 0);
}

/* The best block at a node. In a full search `known` is empty, and gets what later ones retry. */
DepthTrial mvd_search_depth_block(const DepthSearch *search, const DepthNode *node,
                                  DepthShortlist *known, MotionHints *hints);

/* A block at least as good as `block`, where that may have lost its neighbours. */
DepthTrial mvd_polish_depth_block(const DepthSearch *search, const DepthBlock *block);

/* Reconstructs the trial's block in the frame, and fills in the rest. */
void mvd_measure_depth_trial(const DepthSearch *search, DepthTrial *trial, int64_t lead_in);

/* The finalist that is best once judged, nudged if the effort says so. Draws on the frame. */
DepthTrial mvd_measure_finalists(BlockSearch *at);

/* Predicts, and enters the choice in the shortlist. Returns its cost. */
double mvd_try_depth_choice(BlockSearch *at, DepthChoice choice, bool with_mean);

void mvd_search_depth_motion(BlockSearch *at, MotionHints *hints);
void mvd_search_depth_line(BlockSearch *at);

/* These offer residuals for the prediction in hand as finalists, and return the least cost. */
double mvd_try_null_residual(BlockSearch *at, int64_t distortion);
double mvd_try_mean(BlockSearch *at, int steps);
double mvd_try_sides(BlockSearch *at, int steps);
void mvd_try_mean_tree(BlockSearch *at);
void mvd_try_plane(BlockSearch *at);
void mvd_try_spectrum(BlockSearch *at);

/* Offers a block whose damage is known, or if that is negative is found by reconstruction. */
double mvd_offer_depth_block(BlockSearch *at, DepthBlock *block, int64_t distortion);

#endif
