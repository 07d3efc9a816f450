/* Takes depth values out of pictures in any pixel format, without any colour conversion. */
#ifndef MVD_DEPTH_EXTRACT_H
#define MVD_DEPTH_EXTRACT_H

#include "libio/file/diagnostics.h"
#include "libio/picture/frames.h"
#include "libio/rig/rig_file.h"

/* How the lengths in a picture of floats become sample values. */
typedef struct DepthConversion {
    const MvdView *view; /* its depth is linear or inverse, and has a "no reading" value */
    double z_near, z_far;
    double float_unit;          /* the length that the float 1.0 stands for, in the rig's unit */
    double background;          /* lengths from here on mean "no reading"; 0 if none was given */
    int64_t background_samples; /* extract_depth() adds those that it met */
    RigDisparity disparity;
} DepthConversion;

/* Returns the grey format that holds the values of `format`, which has 16 bits for floats, or
 * AV_PIX_FMT_NONE if there is none. */
enum AVPixelFormat depth_pixel_format(enum AVPixelFormat format);

/* Whether the frame's first plane is already a picture in depth_pixel_format(). */
bool depth_is_first_plane(enum AVPixelFormat format);

/* Whether a YUV frame's chroma varies, as it does in a colour map and not in grey depth. */
bool depth_looks_coloured(const AVFrame *frame);

/* Copies the depth values into the grey frame `to`. It fails on a coloured pixel, and on a length
 * that the scale cannot hold. `place` starts each message. Only floats need a `scale`. */
bool extract_depth(const AVFrame *from, AVFrame *to, DepthConversion *scale, const char *place,
                   Diagnostics *diagnostics);

#endif
