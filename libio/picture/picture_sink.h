/* Writes one layer's pictures: Y4M, raw video, a container with sound, or a file for each picture.
 */
#ifndef MVD_PICTURE_SINK_H
#define MVD_PICTURE_SINK_H

#include <mvd/track.h>

#include "libio/file/diagnostics.h"
#include "libio/picture/stored_format.h"
#include "libio/picture/video_tags.h"

typedef struct PictureSink PictureSink;

typedef struct SinkSpec {
    const char *path; /* "-" is standard output; a file for each picture needs %d or %0Nd */
    const char *type; /* an extension of stored_format.h; NULL: the path's, or else y4m */
    MvdFormat format;
    bool is_depth; /* depth values are never stretched or converted */
    AVRational frame_rate;
    AVRational time_base; /* 0/1 means the length of one frame */
    VideoTags tags;       /* as far as the type records them */
    int alpha_bits;       /* 0 for none; a type that cannot hold alpha gives a warning */
    const MvdRig *sound;  /* the rig whose sound tracks go into a container, or NULL */
    int64_t start; /* in nanoseconds: the first picture's time, at which an MP4 file begins */
} SinkSpec;

/* Conversions are reported as warnings. Returns NULL on failure. */
PictureSink *picture_sink_open(const SinkSpec *spec, Diagnostics *diagnostics);

/* Where each picture has its own file, `number` goes into the name. `timestamp` is for containers.
 * A repeated picture has AV_NOPTS_VALUE, and they leave it out. */
bool picture_sink_write(PictureSink *sink, const AVFrame *frame, int64_t number, int64_t timestamp);

/* The alpha of the pictures that follow. They are opaque at first, and after NULL. */
bool picture_sink_set_alpha(PictureSink *sink, const AVFrame *alpha);

bool picture_sink_holds_sound(const PictureSink *sink);

/* Adds the instant's sound, if the file holds sound. */
bool picture_sink_write_sound(PictureSink *sink, const MvdInstant *instant);

/* Keeps or removes the output as output_close() does, and frees the sink. */
bool picture_sink_close(PictureSink **sink, bool keep);

/* Writes one picture, in the file type that the path's extension names. The frame is RGB24 or has
 * one of the codec's formats. */
bool picture_save(const char *path, const AVFrame *frame, Diagnostics *diagnostics);

#endif
