/* Draws one view of an instant as another camera sees it. */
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

typedef struct Drawing {
    WarpedView view;
    float weight;
    int32_t per_sample; /* the nearness of a sample of parallax */
} Drawing;

/* The caller frees drawing->view either way. Returns false when out of memory. */
bool mvd_draw_view(const RenderSetup *stage, const RenderView *view, Drawing *drawing);

#endif
