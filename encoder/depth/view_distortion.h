/* An estimate of what depth errors do to the views that are rendered between the cameras. */
#ifndef MVD_VIEW_DISTORTION_H
#define MVD_VIEW_DISTORTION_H

#include "encoder/depth/depth_target.h"
#include "libcodec/geometry/warp.h"

enum {
    WEIGHT_OF_SLOPE = 2, /* the weight of a texture that changes by one 8-bit step a sample */
    PLAIN_WEIGHT = 64,
};

/* The cameras on either side of a depth picture. */
typedef struct SideViews {
    int count;
    Warp warps[2];
    const Picture *sources[2];
    const Picture *decoded[2]; /* that view's depth, if it is a reference */
} SideViews;

void mvd_find_sides(SideViews *sides, const EncodeJob *job);

/* Finds how far a depth change of one value moves a sample, across and down, in the virtual view
 * where it moves most. Returns the length. The unit is a sample of the texture, or without one of
 * the depth. */
float mvd_parallax_at(const SideViews *sides, const EncodeJob *job, int x, int y,
                      float movement[2]);

/* Fills a CTU's weights and knees. */
void mvd_weigh_by_views(const PictureTarget *target, const SideViews *sides, const DepthNode *ctu,
                        CtuTarget *out);

/* Two views with the same small depth error move a point in opposite directions, and their blend
 * stays in place. So this adds most of a decoded neighbour's error to the CTU's target values. */
void mvd_follow_neighbours(const PictureTarget *target, const SideViews *sides,
                           const DepthNode *ctu, CtuTarget *out);

#endif
