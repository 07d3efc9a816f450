/* The pixel format and colour tags in which each type of file stores a picture. A type is given by
 * a name that ends in its extension. */
#ifndef MVD_STORED_FORMAT_H
#define MVD_STORED_FORMAT_H

#include "libio/picture/frames.h"

#define SINK_VIDEO_TYPES "y4m,yuv,mkv,nut,mp4,mov"
#define SINK_PICTURE_TYPES "png,tif,tiff,pgm,ppm,jpg,jpeg,pfm,npy"
#define SINK_LOSSY_TYPES "mp4,mov,jpg,jpeg"
#define SINK_FLOAT_TYPES "pfm,npy" /* for depth, as lengths */

/* With `alpha_bits`, the result has alpha if the type can hold any beside this format. Depth keeps
 * its tags, since its values are never converted. */
MvdFormat stored_format(const char *name, const MvdFormat *format, int alpha_bits, bool is_depth);

/* Whether the type holds the view's alpha beside its texture, at no loss to either. */
bool stores_alpha_exactly(const char *name, const MvdView *view);

static inline bool pixel_format_has_alpha(enum AVPixelFormat format) {
    return av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_ALPHA;
}

#endif
