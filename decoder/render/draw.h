/* Depth-image-based rendering (DIBR) of one view: its depth is warped forward into the virtual
 * camera, and its texture is fetched backward. */
#ifndef MVD_DRAW_H
#define MVD_DRAW_H

#include "decoder/render/viewpoint.h"
#include "libcodec/geometry/warped_view.h"

/* The virtual camera is the origin, and lengths are in 2^unit_log2 of the user's unit. */
typedef struct RenderSetup {
    Resources resources;
    const MvdInstant *instant;
    const MvdCamera *camera;
    PictureFormat format;
    int unit_log2;
} RenderSetup;

typedef struct WeightedView {
    WarpedView view;
    float weight;
    int32_t
        per_sample; /* the change in nearness (inverse depth) that shifts a point by one sample */
} WeightedView;

/* Returns false when out of memory. The caller frees `warped->view` even then. */
bool mvd_draw_view(const RenderSetup *setup, const RenderView *view, WeightedView *warped);

#endif
