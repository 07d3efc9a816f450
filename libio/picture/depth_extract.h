/* Takes depth values out of pictures of any kind, and never through a colour conversion. */
#ifndef MVD_DEPTH_EXTRACT_H
#define MVD_DEPTH_EXTRACT_H

#include "libio/file/diagnostics.h"
#include "libio/picture/frames.h"

/* How lengths become sample values. */
typedef struct DepthConversion {
    const MvdView *view; /* linear or inverse, with a value for "no reading" */
    double z_near, z_far;
    double float_unit; /* the length of 1.0 */
} DepthConversion;

/* The grey format that holds the values of `format`; 16 bits for floats. AV_PIX_FMT_NONE if there
 * is none. */
enum AVPixelFormat depth_pixel_format(enum AVPixelFormat format);

/* Whether the frame's first plane is already a picture in depth_pixel_format(). */
bool depth_is_first_plane(enum AVPixelFormat format);

/* Whether a YUV frame's chroma varies, as it does in a colour map and not in grey depth. */
bool depth_looks_coloured(const AVFrame *frame);

/* Fails on colours, and on lengths that the scale cannot hold. `place` starts each message. */
bool extract_depth(const AVFrame *from, AVFrame *to, const DepthConversion *scale,
                   const char *place, Diagnostics *diagnostics);

#endif
