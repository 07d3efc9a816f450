/* Depth-image-based rendering (DIBR) by backward warping: a picture as another camera sees it, with
 * its depth and its holes. */
#ifndef MVD_WARPED_VIEW_H
#define MVD_WARPED_VIEW_H

#include "libcodec/geometry/align.h"

enum { VIEW_WEIGHT_BITS = 6 };

typedef struct WarpedView {
    Picture *picture;
    NearnessMap map;
    uint8_t *seen; /* 0 for a hole, otherwise 1; it has the stride of the map */
} WarpedView;

/* The contents are uninitialised. Returns false when out of memory; the view is freed either way by
 * mvd_view_free(), which also accepts one of all zeros. */
bool mvd_view_alloc(WarpedView *view, BufferCache *buffers, const PictureFormat *format);
void mvd_view_free(WarpedView *view);

/* Notes the map's holes in `seen`, and fills them in the map. */
void mvd_view_mark_holes(WarpedView *view);

/* Where a view's samples come from. */
typedef struct ViewSource {
    const Picture *picture;
    Warp warp;                    /* from the view to the picture */
    const NearnessMap *occluders; /* the picture's own map, or NULL */
    const Flow *flow;             /* moves the samples further, or is NULL */
    int side;                     /* of the flow */
} ViewSource;

/* Fetches every sample from where the map, which has no holes, says that the source has it. A
 * sample is no longer seen if it lies outside the source or behind its occluders. */
void mvd_view_fetch(const Resources *resources, WarpedView *view, const ViewSource *source);

/* Blends `other` into `view`. `weight` has VIEW_WEIGHT_BITS fractional bits. Where only one of the
 * two is seen, that one is taken. */
void mvd_view_blend(WarpedView *view, const WarpedView *other, int weight);

/* Replaces the holes of the picture with a smooth continuation of the background around them.
 * `tolerance` is the nearness by which a border may stand out and still be background. Returns
 * false when out of memory. */
bool mvd_view_inpaint(const Resources *resources, WarpedView *view, int32_t tolerance);

static inline uint8_t *seen_row(const WarpedView *view, int y) {
    return view->seen + y * view->map.stride;
}

#endif
