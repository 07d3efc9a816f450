/* Renders the contribution of a neighbouring view to a virtual view. */
#ifndef MVD_NEIGHBOUR_VIEW_H
#define MVD_NEIGHBOUR_VIEW_H

#include "libcodec/geometry/warped_view.h"
#include "libcodec/stream/picture_job.h"

/* Renders luma only. The nearness and luma of holes are undefined. Returns false when out of
 * memory. */
bool mvd_draw_neighbour(const PictureJob *job, const Camera *camera, const Picture *depth,
                        const Picture *texture, WarpedView *view);

#endif
