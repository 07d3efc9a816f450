/* Makes a view's texture fit for an ordinary screen. */
#ifndef MVD_PRESENTATION_H
#define MVD_PRESENTATION_H

#include <mvd/instant.h>

/* Blends interlaced fields, maps HDR to SDR, lays the picture over a chequered ground by its alpha,
 * and turns it upright, each only if the view calls for it. `alpha` may be NULL. The caller frees
 * the result, which is NULL when out of memory. */
AVFrame *present_texture(const MvdView *view, const AVFrame *texture, const AVFrame *alpha);

#endif
