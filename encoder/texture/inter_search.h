/* Chooses an inter block's motion. */
#ifndef MVD_INTER_SEARCH_H
#define MVD_INTER_SEARCH_H

#include "encoder/texture/search.h"

/* One node's search, as its stages share it. */
typedef struct InterSearch {
    Search *search;
    Node node;
    Area area; /* luma */
    CandidateLists lists;
    Shortlist list;
    double best_rough;

    double merge_costs[MERGE_CANDIDATES]; /* rough; NO_COST for those that were not measured */
    MotionSeeds seeds;                    /* the parent's, then this node's own */
    Motion translation;                   /* the best that the motion search found, if any */
} InterSearch;

/* Starts a node's search with the merge modes, whose motion is inferred. The best is in
 * search->best. */
void mvd_search_inferred(InterSearch *inter, Search *search, const Node *node,
                         const MotionSeeds *seeds);

/* Goes on with the modes that need a search, and leaves seeds for the node's parts in the memo. */
void mvd_search_motion(InterSearch *inter, Memo *memo);

/* Predicts a block's luma into `samples`, packed, and returns its rough cost. */
double mvd_rough_cost(InterSearch *inter, Block *block, uint16_t *samples);

double mvd_rough_price(const InterSearch *inter, Block *block);

static inline Block inter_block(const InterSearch *inter, Prediction prediction) {
    return (Block){.node = inter->node, .prediction = (uint8_t)prediction};
}

static inline void propose(InterSearch *inter, const Block *block, double rough_cost) {
    shortlist(&inter->list, block, rough_cost);
    if (rough_cost < inter->best_rough)
        inter->best_rough = rough_cost;
}

/* The stages. Each proposes what it finds. */
void mvd_search_wedge(InterSearch *inter);
void mvd_search_depth(InterSearch *inter);

/* These return the rough cost of `*found`, their best. */
double mvd_search_vectors(InterSearch *inter, Motion *found);
double mvd_search_affine(InterSearch *inter, Motion *found);

/* The cheapest PREDICT_VECTOR block with this motion, or with the nearest that the syntax can
 * express. */
Block mvd_express_motion(const InterSearch *inter, const Motion *motion, Affinity affinity);

#endif
