/* Improves a depth map of the current picture, at half its resolution, by stereo matching between
 * decoded pictures. Whole maps are proposed in turn, and each sample keeps the one through which
 * the pictures agree best around it. This is PatchMatch's propagation (Bleyer, Rhemann and Rother)
 * without its random search, as good proposals are at hand. */
#ifndef MVD_DEPTH_MATCH_H
#define MVD_DEPTH_MATCH_H

#include "libcodec/geometry/nearness_map.h"
#include "libcodec/stream/picture_job.h"

enum { MAX_MATCHED = 3 };

typedef struct DepthMatch {
    Resources resources;
    /* If the first picture is the current one, each other is compared with it alone. */
    bool has_own;
    int count;
    Picture *details[MAX_MATCHED]; /* each picture's luma, halved and high-pass filtered */
    Warp warps[MAX_MATCHED];
    int32_t step; /* the nearness of one sample of parallax to the first other view */

    NearnessMap best; /* the result, which has no holes */
    NearnessMap trial, anchor;
    bool is_priced;                /* the first cost plane is that of `best` */
    uint16_t *costs[3], *row_sums; /* planes with the maps' stride */
} DepthMatch;

/* `pictures` are two or three, and extended. The caller then fills `best`. Returns false when out
 * of memory; close the match either way. */
bool mvd_match_open(DepthMatch *match, const PictureJob *job, const Picture *const *pictures,
                    int count);
void mvd_match_close(DepthMatch *match);

/* Proposes `trial`, which the caller has filled without holes. */
void mvd_match_try(DepthMatch *match);

/* Proposes the best map, moved by `distance` samples in each of four directions. */
void mvd_match_spread(DepthMatch *match, int distance);

/* Moves each sample by up to half a step, to the least of a V through three costs. */
void mvd_match_settle(DepthMatch *match);

/* Takes the best map's median of 3x3. Returns false when out of memory. */
bool mvd_match_smooth(DepthMatch *match);

#endif
