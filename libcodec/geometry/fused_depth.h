/* The depth map of a fused picture: a vote among the depth of its sides, warped forward. */
#ifndef MVD_FUSED_DEPTH_H
#define MVD_FUSED_DEPTH_H

#include "libcodec/geometry/synthesis.h"

typedef struct FusedDepth {
    /* 0 where the depth is from coded maps, or 1 where it is carried, at half the resolution. */
    int level;
    int32_t step;    /* the nearness of a sample of parallax to the first side, at that level */
    NearnessMap map; /* without holes */
    NearnessMap votes[MAX_VIEW_REFERENCES]; /* with holes; no data for a side without depth */
} FusedDepth;

/* Whether the picture or any of these sides has a coded depth map. */
bool mvd_has_coded_depth(const PictureJob *job, const Sides *sides);

/* Returns false when out of memory; free the depth either way. */
bool mvd_fuse_depth(FusedDepth *depth, const PictureJob *job, const Sides *sides,
                    const Recipe *recipe);
void mvd_fused_depth_free(FusedDepth *depth);

#endif
