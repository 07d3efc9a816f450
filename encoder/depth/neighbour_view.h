/* What a neighbouring view draws into a virtual camera. */
#ifndef MVD_NEIGHBOUR_VIEW_H
#define MVD_NEIGHBOUR_VIEW_H

#include "libcodec/geometry/warped_view.h"
#include "libcodec/stream/picture_job.h"

/* Draws luma only. Holes have any nearness and luma. Returns false when out of memory. */
bool mvd_draw_neighbour(const PictureJob *job, const Camera *camera, const Picture *depth,
                        const Picture *texture, WarpedView *view);

#endif
