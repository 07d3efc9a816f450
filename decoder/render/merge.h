/* Makes one picture of several drawings. */
#ifndef MVD_MERGE_H
#define MVD_MERGE_H

#include "decoder/render/draw.h"

/* Blends the drawings into `out`, which is allocated. The nearest surface hides the others, and
 * samples beside a drawing's holes count for little. What no drawing has stays a hole. */
void mvd_merge_drawings(Pool *pool, const Drawing *drawings, int count, WarpedView *out);

/* Gives depth edges the softness that a lens would have. */
void mvd_soften_edges(WarpedView *view, int32_t tolerance);

void mvd_blacken_holes(WarpedView *view, const int black[3]);

#endif
