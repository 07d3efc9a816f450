/* Writes one layer's pictures: Y4M, raw video, FFV1 in a container, or a file for each picture. */
#ifndef MVD_PICTURE_SINK_H
#define MVD_PICTURE_SINK_H

#include "libio/file/diagnostics.h"
#include "libio/picture/frames.h"

#define SINK_VIDEO_TYPES "y4m,yuv,mkv,nut"
#define SINK_PICTURE_TYPES "png,tif,tiff,pgm,ppm"

typedef struct PictureSink PictureSink;

typedef struct SinkSpec {
    const char *path; /* "-" is standard output; a file for each picture needs %d or %0Nd */
    const char *type; /* one of the extensions above; NULL: the path's, or else y4m */
    MvdFormat format;
    bool is_depth; /* the values are not to be stretched to the file's bit depth */
    AVRational frame_rate;
    AVRational time_base; /* 0/1: one frame */
} SinkSpec;

/* Conversions are reported as warnings. NULL on failure. */
PictureSink *picture_sink_open(const SinkSpec *spec, Diagnostics *diagnostics);

/* `number` goes into the name of a file of its own, and `timestamp` into a container. A repeated
 * picture has AV_NOPTS_VALUE, and a container leaves it out. */
bool picture_sink_write(PictureSink *sink, const AVFrame *frame, int64_t number, int64_t timestamp);

/* As output_close(). */
bool picture_sink_close(PictureSink **sink, bool keep);

/* One picture, in the type that the path's extension names. Takes the codec's formats and RGB24. */
bool picture_save(const char *path, const AVFrame *frame, Diagnostics *diagnostics);

#endif
