/* The state of the mode decision in one row of CTUs. A cost is the rate-distortion cost D + lambda
 * R, with D the squared error at the coded bit depth. A rough cost is SATD + sqrt(lambda) R, and
 * serves to rank candidates before they are coded in full. */
#ifndef MVD_SEARCH_H
#define MVD_SEARCH_H

#include <stdalign.h>

#include "encoder/texture/quantise.h"
#include "encoder/texture/search_settings.h"
#include "encoder/texture/wide_search.h"
#include "libcodec/texture/block_odds.h"
#include "libcodec/texture/partition.h"
#include "libcodec/texture/residual.h"
#include "libcodec/texture/texture_inter.h"
#include "libcodec/texture/texture_syntax.h"
#include "libcodec/texture/wedge.h"

#define NO_COST 1e30

/* A way to code a block, worked out in full. */
typedef struct Choice {
    alignas(32) uint16_t samples[3][CTU_AREA + 16];
    Block block;
    double cost;
    double psy; /* a further cost, which is kept apart as it is not updated with the transform */
    double unquantised; /* the cost of the squared error of the prediction */
    double luma_change; /* what the luma levels do to the cost */
    Levels levels[3];
    Target prediction; /* points into `samples` */
    BlockMotion motion;
    int16_t values[3][MAX_LEVELS];
} Choice;

/* The vectors that a block's motion search found, from which the search of its parts starts. */
typedef struct MotionSeeds {
    Vector mv[MAX_REFERENCES];
    uint8_t known;     /* a bit for each reference with a vector */
    uint8_t promising; /* a bit for each reference that is worth searching */
} MotionSeeds;

/* The same rectangle is reached by several sequences of splits, and searched in full only once. */
typedef struct Memo {
    bool has_intra, has_motion;
    IntraSyntax intra;
    uint8_t transform;
    uint8_t winner; /* the Prediction that won */
    Motion motion;  /* the best coded one */
    MotionSeeds seeds;
} Memo;

/* For each wedge and each row of a grid of 8x8 over the block, the span on the second side. */
typedef struct WedgeMap {
    uint8_t spans[WEDGE_COUNT][8][2];
} WedgeMap;

void mvd_map_wedges(WedgeMap *map);

/* The learned odds of a node's syntax. Those of the residual depend on the prediction, and are kept
 * until that changes. */
typedef struct NodeOdds {
    NodeFeatures features;
    Mixer *prediction, *residual; /* NULL without the tool, or until needed */
    Mixer mixers[2];
    uint8_t predicted_by; /* the Prediction, and the intra modes, that `residual` is for */
    IntraSyntax intra;
} NodeOdds;

typedef struct Search {
    const TextureFrame *frame;
    const Picture *source;
    const SearchSettings *settings;
    const WideSearch *wide;
    int searched; /* the set of references that the motion search looks at */
    const WedgeMap *wedges;
    Cursor cursor;

    int qp;
    double lambda, rough_lambda; /* for 1/COST_ONE bit */
    double chroma_weight;
    LevelPrices prices;
    bool prices_stale;
    NodeOdds *odds; /* of the node whose block is being searched */

    Choice *best, *trial;
    Choice *spare[2];                       /* for a search within a search */
    Vector wide_vectors[MAX_REFERENCES][4]; /* for each quarter of the CTU */
    uint8_t wide_known[MAX_REFERENCES];
    alignas(32) uint16_t scratch[3][CTU_AREA + 16];
    alignas(32) uint16_t merge_samples[MERGE_CANDIDATES][CTU_AREA];
} Search;

/* A coder that prices how the node's block is predicted. */
static inline Coder prediction_pricer(const Search *search) {
    return (Coder){.mode = CODER_PRICE, .mixer = search->odds->prediction};
}

static inline const uint16_t *source_at(const Search *search, const Area *area) {
    return plane_at(&search->source->planes[area->plane], area->x, area->y);
}

static inline ptrdiff_t source_stride(const Search *search, int plane) {
    return search->source->planes[plane].stride;
}

static inline double plane_weight(const Search *search, int plane) {
    return plane ? search->chroma_weight : 1;
}

/* The weighted squared error of a block's samples in one plane. */
static inline double plane_error(const Search *search, const Node *node, int plane,
                                 const Target *samples) {
    const Area area = node_area(search->frame, node, plane);
    return plane_weight(search, plane) *
           (double)search->frame->dsp->cost.sse(source_at(search, &area),
                                                source_stride(search, plane), samples->data[plane],
                                                samples->stride[plane], area.width, area.height);
}

static inline uint32_t plane_satd(const Search *search, const Node *node, int plane,
                                  const uint16_t *samples, ptrdiff_t stride) {
    const Area area = node_area(search->frame, node, plane);
    return search->frame->dsp->cost.satd(source_at(search, &area), source_stride(search, plane),
                                         samples, stride, area.width, area.height,
                                         search->frame->bit_depth);
}

/* Readies the trial for a block, with its prediction packed at the block's width. */
static inline Choice *start_trial(Search *search, const Block *block) {
    Choice *trial = search->trial;
    trial->block = *block;
    trial->psy = 0;
    for (int p = 0; p < 3; p++) {
        trial->prediction.data[p] = trial->samples[p];
        trial->prediction.stride[p] = node_width(&block->node) >> plane_shift(search->frame, p);
        trial->levels[p] = (Levels){trial->values[p], 0};
    }
    return trial;
}

static inline double total_cost(const Choice *choice) {
    return choice->cost + choice->psy;
}

static inline bool keep_if_better(Search *search) {
    Choice *trial = search->trial;
    if (total_cost(trial) >= total_cost(search->best))
        return false;
    search->trial = search->best;
    search->best = trial;
    return true;
}

/* Estimates the sub-sample minimum from three SADs a sample apart, by fitting two lines of equal
 * and opposite slope. The result is a multiple of a quarter sample. */
static inline int fit_vertex(int before, int at, int after) {
    const int rise = imax(before, after) - at;
    const int quarters = rise > 0 ? (int)round_divide(2 * (int64_t)(before - after), rise) : 0;
    return iclip(quarters, -2, 2) * (1 << VECTOR_BITS) / 4;
}

/* The few blocks with the lowest rough cost so far, best first. */
enum { SHORTLIST_SIZE = 6 };
typedef struct Shortlist {
    int count, capacity;
    double costs[SHORTLIST_SIZE];
    Block blocks[SHORTLIST_SIZE];
} Shortlist;

static inline void start_shortlist(Shortlist *list, int capacity) {
    list->count = 0;
    list->capacity = imax(capacity, 1);
    list->costs[0] = NO_COST;
}

static inline void shortlist(Shortlist *list, const Block *block, double cost) {
    if (list->count >= list->capacity && cost >= list->costs[list->count - 1])
        return;
    int at = list->count < list->capacity ? list->count++ : list->count - 1;
    for (; at > 0 && cost < list->costs[at - 1]; at--) {
        list->costs[at] = list->costs[at - 1];
        list->blocks[at] = list->blocks[at - 1];
    }
    list->costs[at] = cost;
    list->blocks[at] = *block;
}

#endif
