/* The cost of matching each sample at each label, which is a step of nearness. Each tile has a
 * range of labels of its own. */
#ifndef MVD_COST_VOLUME_H
#define MVD_COST_VOLUME_H

#include "encoder/stereo/stereo_view.h"

enum { SWEEP_TILE = 20, LABEL_LANES = 8 };

typedef struct LabelRange {
    int first, count; /* the count is a multiple of LABEL_LANES */
    size_t offset;    /* of the tile's costs, which go by row, then column, then label */
} LabelRange;

typedef struct CostVolume {
    const StereoView *view;
    int level;
    bool guided; /* by the next coarser level */
    RayTransfer transfers[MAX_PARTNERS];
    float origin, step; /* a label's nearness is origin + label step */
    int columns, rows;  /* of tiles */
    LabelRange *tiles;
    int widest;  /* of their counts */
    size_t size; /* of `costs` */
    uint8_t *costs;
} CostVolume;

static inline const LabelRange *labels_at(const CostVolume *volume, int x, int y) {
    return &volume->tiles[y / SWEEP_TILE * volume->columns + x / SWEEP_TILE];
}

static inline size_t costs_offset(const LabelRange *range, int x, int y) {
    return range->offset + (size_t)(y % SWEEP_TILE * SWEEP_TILE + x % SWEEP_TILE) * range->count;
}

/* Sets a tile's costs by a plane sweep. The versions give the same result. */
typedef void SweepTile(const CostVolume *volume, int column, int row);
SweepTile mvd_sweep_tile_c, mvd_sweep_tile_avx2;

/* Sets the level's `matched` by semi-global matching. */
void mvd_match_semi_globally(StereoScene *scene, const CostVolume *volume);

#endif
