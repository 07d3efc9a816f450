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
    bool is_depth; /* depth values are never stretched or converted */
    AVRational frame_rate;
    AVRational time_base; /* 0/1 means the length of one frame */
} SinkSpec;

/* Conversions are reported as warnings. Returns NULL on failure. */
PictureSink *picture_sink_open(const SinkSpec *spec, Diagnostics *diagnostics);

/* Where each picture has its own file, `number` goes into the name. `timestamp` is for MKV and NUT.
 * A repeated picture has AV_NOPTS_VALUE, and those containers leave it out. */
bool picture_sink_write(PictureSink *sink, const AVFrame *frame, int64_t number, int64_t timestamp);

/* Keeps or removes the output as output_close() does, and frees the sink. */
bool picture_sink_close(PictureSink **sink, bool keep);

/* Writes one picture, in the file type that the path's extension names. The frame is RGB24 or has
 * one of the codec's formats. */
bool picture_save(const char *path, const AVFrame *frame, Diagnostics *diagnostics);

#endif
