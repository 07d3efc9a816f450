/* Takes a video track's frames from libavformat and libavcodec, up to the first damage. */
#ifndef MVD_MEDIA_DECODING_H
#define MVD_MEDIA_DECODING_H

#include "libio/media/media_headers.h"

enum { MEDIA_CAUSE_SIZE = 256 };

typedef struct MediaReader {
    PictureReader base;
    MvdLayerKind kind;
    FILE *file;
    int64_t file_size;  /* -1 for a pipe */
    bool read_past_end; /* the demuxer has asked for more bytes than the file has */
    bool is_picture_file;
    AVIOContext *io;
    AVFormatContext *container;
    AVStream *stream;
    AVCodecContext *decoder;
    AVPacket *packet;    /* the latest */
    SampleCoding coding; /* of that packet */
    int64_t packets, frames, latest_pts;
    int64_t latest_position; /* of a packet, in bytes */

    /* The start of a capture that began between key frames. */
    int64_t key_packets, first_key_pts;
    int64_t packets_before_key; /* these are not decoded */
    int64_t leading_packets;    /* these follow the first key frame but are shown before it */

    /* The demuxer reads ahead, so its error counts only for the packets from this byte on. */
    char demuxer_error[MEDIA_CAUSE_SIZE];
    int64_t demuxer_error_at;

    /* Once there is a cause, the decoder is drained of the frames before the damage. */
    char cause[MEDIA_CAUSE_SIZE];
    bool decoder_has_damage; /* it was given the damaged packet, whose pts is damaged_pts */
    int64_t damaged_pts;
    bool draining;
} MediaReader;

/* Runs avformat_find_stream_info(), and remembers any damage that it meets. */
int media_probe_streams(MediaReader *self);

/* The reader's read(). */
bool media_read_frame(PictureReader *reader, AVFrame **frame);

#endif
