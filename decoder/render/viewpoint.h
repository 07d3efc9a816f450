/* Cameras between a rig's views, and the views that a camera is best rendered from. */
#ifndef MVD_VIEWPOINT_H
#define MVD_VIEWPOINT_H

#include <mvd/instant.h>

enum { MAX_RENDER_VIEWS = 4 };

/* The format whose pixels a view's camera is in. */
const MvdFormat *mvd_camera_format(const MvdView *view);

/* A view's camera in an instant, for a picture of this size. */
MvdCamera mvd_shot_camera(const MvdInstant *instant, int view, int width, int height);

/* `a` at 0 and `b` at 1; the turn is at a steady rate. */
MvdCamera mvd_camera_between(const MvdCamera *a, const MvdCamera *b, double share);

/* A distance at which a view that has depth sees its nearest things. */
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
