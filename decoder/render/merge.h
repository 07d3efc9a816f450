/* Blends several warped views into one picture. */
#ifndef MVD_MERGE_H
#define MVD_MERGE_H

#include "decoder/render/draw.h"

/* Blends the views into `out`, which the caller has allocated. The nearest surface hides the
 * others, and samples beside a view's holes get little weight. What no view sees stays a hole. */
void mvd_blend_views(Pool *pool, const WeightedView *warped_views, int count, WarpedView *out);

/* Blurs the picture slightly across depth edges, as a real lens would. */
void mvd_soften_edges(WarpedView *view, int32_t tolerance);

void mvd_blacken_holes(WarpedView *view, const int black[3]);

#endif
