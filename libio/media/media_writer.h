/* The writing that needs libavformat and libavcodec. In a build without them, each call fails with
 * a message that says so. The extension of `name` chooses the type of file. */
#ifndef MVD_MEDIA_WRITER_H
#define MVD_MEDIA_WRITER_H

#include <mvd/track.h>

#include "libio/file/output_file.h"
#include "libio/picture/video_tags.h"

/* Writes a whole PNG or TIFF from grey or packed RGB, with or without alpha, or a JPEG from
 * full-range YUV. */
bool media_write_picture(OutputFile *file, const char *name, const AVFrame *frame,
                         Diagnostics *diagnostics);

typedef struct MediaWriter MediaWriter;

typedef struct MediaSpec {
    const char *name;        /* must outlive the writer */
    const MvdFormat *format; /* NULL for sound alone */
    AVRational frame_rate, time_base;
    VideoTags tags;
    MvdTrack *const *tracks; /* those that are sound go into the file */
    int track_count;
    int64_t origin; /* in nanoseconds: the time that becomes the file's 0 */
} MediaSpec;

/* Matroska and NUT get lossless FFV1. MP4 and MOV get H.264 from 4:2:0 of 8 bits, and HEVC from 10.
 * Sound keeps its packets, except that MP4 gets AAC in place of a codec that its players lack. A
 * track that the file cannot hold is left out with a warning. NULL on failure. */
MediaWriter *media_writer_open(OutputFile *file, const MediaSpec *spec, Diagnostics *diagnostics);

bool media_writer_write(MediaWriter *writer, const AVFrame *frame, int64_t timestamp);

/* Adds a packet to the file's track of the same name. Does nothing if there is none. */
bool media_writer_write_sound(MediaWriter *writer, const MvdTrack *track,
                              const MvdTrackPacket *packet);

/* Finishes the file if `keep` is set, and returns whether all went well. The file stays open. */
bool media_writer_close(MediaWriter **writer, bool keep);

/* The extension of a file that holds this sound track's own packets, or NULL after a warning. */
const char *media_sound_extension(const MvdTrack *track, Diagnostics *diagnostics);

#endif
