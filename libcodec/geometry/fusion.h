/* A picture fused from up to four other views. They are fetched through one depth map, brought to
 * one colour, and blended with weights that follow what each has seen and how far it strays from
 * the others. */
#ifndef MVD_FUSION_H
#define MVD_FUSION_H

#include "libcodec/geometry/fused_depth.h"
#include "libcodec/geometry/warped_view.h"

/* The sides, ready to be blended. An encoder may try several blends of them. */
typedef struct Fusion {
    const PictureJob *job;
    Sides sides;
    FusedDepth depth;
    NearnessMap enlarged; /* the depth for each sample, if `depth` has only half as many */
    WarpedView views[MAX_VIEW_REFERENCES]; /* they share one map, and do not own it */
    int columns, rows;                     /* of quads: squares of 2x2 samples */
    uint8_t *trust[MAX_VIEW_REFERENCES];   /* of each quad; 0 where the side has not seen it */
} Fusion;

/* Reads only the recipe's `median_radius`. Returns false when out of memory; close the fusion
 * either way. */
bool mvd_fusion_open(Fusion *fusion, const PictureJob *job, const Recipe *recipe);
void mvd_fusion_close(Fusion *fusion);

/* An extended picture, blended by the recipe's `falloff` and `inpaint`, or NULL when out of memory.
 * If the depth was carried, the picture has it as its own. */
Picture *mvd_fusion_blend(const Fusion *fusion, const Recipe *recipe);

#endif
