/* An open file of libavformat's, and what its tags say. */
#ifndef MVD_MEDIA_CONTAINER_H
#define MVD_MEDIA_CONTAINER_H

#include <jansson.h>

#include "libio/media/media_library.h"

typedef struct MediaContainer {
    FILE *file;
    int64_t file_size;  /* -1 for a pipe */
    bool read_past_end; /* the demuxer has asked for more bytes than the file has */
    AVIOContext *io;
    AVFormatContext *format;
} MediaContainer;

/* Reads the file's header. Returns an FFmpeg error code. The libraries must be loaded. The
 * container owns `file`, must not move in memory, and must be closed even after a failure. */
int container_open(MediaContainer *container, FILE *file, const char *name);

/* Opens a path and probes its streams, or sets an error. */
bool container_open_path(MediaContainer *container, const char *path, Diagnostics *diagnostics);
void container_close(MediaContainer *container);

/* Lets the demuxer pass over all other streams. */
void container_select(const MediaContainer *container, const AVStream *stream);

bool container_is_picture(const MediaContainer *container);

/* Whether an Ogg file lacks the whole page that ends a stream. */
bool container_is_cut_ogg(const MediaContainer *container);

/* Nanoseconds from a timestamp to the device's clock, or AV_NOPTS_VALUE if the file does not say.
 */
int64_t container_capture_offset(const MediaContainer *container);

/* Returns "" if the tag is missing. */
const char *media_tag(const AVDictionary *tags, const char *key);

/* Adds the tags that are about the recording, and not about the file, to a JSON object. */
bool media_tags_to_json(const AVDictionary *tags, json_t **object);

/* Cover art is not video. */
bool stream_is_video(const AVStream *stream);
bool stream_is_depth(const AVStream *stream);

/* Returns NULL if the stream has no such data of at least `size` bytes. */
const void *stream_side_data(const AVStream *stream, enum AVPacketSideDataType type, size_t size);

/* Whether this build decodes both eyes of the stream, which is MV-HEVC. */
bool stream_has_two_eyes(const AVStream *stream);

#endif
