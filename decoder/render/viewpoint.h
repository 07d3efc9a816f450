/* Cameras between a rig's views, and the views that a camera is best rendered from. */
#ifndef MVD_VIEWPOINT_H
#define MVD_VIEWPOINT_H

#include <mvd/instant.h>

enum { MAX_RENDER_VIEWS = 4 };

/* Returns the format of the layer in whose pixels the view's camera is given. */
const MvdFormat *mvd_camera_format(const MvdView *view);

/* Returns a view's camera at an instant, scaled to a picture of this size. */
MvdCamera mvd_shot_camera(const MvdInstant *instant, int view, int width, int height);

/* Interpolates from `a`, at share 0, to `b`, at share 1. The rotation uses slerp. */
MvdCamera mvd_camera_between(const MvdCamera *a, const MvdCamera *b, double share);

/* Estimates the distance of the nearest objects in a view that has depth. */
double mvd_near_distance(const MvdInstant *instant, int view);

typedef struct RenderView {
    int texture, depth; /* views of the rig */
    double weight;      /* the weights sum to one */
} RenderView;

/* Chooses up to `wanted` views with a texture that is sampled like `format`, nearest first, and
 * around the camera where it can. Returns their number. */
int mvd_choose_views(const MvdInstant *instant, const MvdCamera *camera, const MvdFormat *format,
                     int wanted, RenderView *views);

#endif
