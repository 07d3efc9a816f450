/* The cameras of a rig's views, and those between them. */
#ifndef MVD_VIEWPOINT_H
#define MVD_VIEWPOINT_H

#include <mvd/render.h>

#include "libcodec/rig/ray_camera.h"

/* Returns the format of the layer in whose pixels the view's camera is given. */
const MvdFormat *mvd_camera_format(const MvdView *view);

/* A view's camera at an instant, with its depth map's convention. */
RayCamera mvd_shot_ray_camera(const MvdInstant *instant, int view);

/* Whether a lens may see past 90 degrees, where depth along the axis has no meaning. */
static inline bool needs_ray_depth(MvdLensModel model) {
    return model == MVD_LENS_FISHEYE || model == MVD_LENS_EQUIRECTANGULAR;
}

/* Interpolates from one view, at share 0, to another, at share 1. The rotation uses slerp. The size
 * is the first view's, and so are the intrinsics if the two lenses are of different models. */
MvdViewpoint mvd_viewpoint_between(const MvdInstant *instant, int from, int to, double share);

#endif
