/* One view at one instant, downscaled and reduced to luma and inverse depth, for comparison with
 * another. */
#ifndef MVD_SNAPSHOT_H
#define MVD_SNAPSHOT_H

#include <mvd/projection.h>

#define DEPTH_TOLERANCE 0.02 /* two depths within this share of each other agree */

typedef struct ViewSnapshot {
    int view;
    int64_t frame;
    MvdCamera camera; /* in the pixels of the full picture */
    MvdLens lens;
    MvdDepthAlong along;
    int full_width, full_height;

    int step; /* full pixels a sample, either way */
    int width, height;
    float *luma;   /* from 0 to 255; NULL without a texture */
    float *detail; /* luma without its noise, its local mean and its exposure */
    /* 1/depth, and 0 for no reading; NULL without scaled depth. The second holds what the values
     * would mean if they ran the other way. */
    float *nearness[2];
} ViewSnapshot;

/* The view must have a camera and at least one frame. Returns false when out of memory; the
 * snapshot is to be cleared either way. */
bool snapshot_take(ViewSnapshot *snapshot, const MvdInstant *instant, int view);

void snapshot_clear(ViewSnapshot *snapshot);

/* How alike two snapshots of one view are as they stand: 1 if equal, about 0 if unrelated. */
double snapshot_likeness(const ViewSnapshot *a, const ViewSnapshot *b);

#endif
