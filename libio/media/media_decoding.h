/* Takes a video track's frames from libavformat and libavcodec, around any damage. */
#ifndef MVD_MEDIA_DECODING_H
#define MVD_MEDIA_DECODING_H

#include "libio/media/media_container.h"
#include "libio/media/media_headers.h"

enum { MEDIA_CAUSE_SIZE = 256 };

typedef struct MediaReader {
    PictureReader base;
    MvdLayerKind kind;
    MediaContainer container;
    bool is_picture_file;
    bool looks_for_layers; /* no survey has looked for a second layer of HEVC */
    int eye;               /* of MV-HEVC: 1 for the left, 2 for the right; otherwise 0 */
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

    bool at_end;        /* of the file */
    bool packet_waits;  /* the latest packet is whole, and was not decoded as it follows a hole */
    bool resumed;       /* decoding has gone on after damage, from a key frame */
    int64_t resumed_at; /* in bytes, at the latest failure of the demuxer */
} MediaReader;

/* Runs avformat_find_stream_info(), and remembers any damage that it meets. */
int media_probe_streams(MediaReader *self);

/* The reader's read() and resume(). */
bool media_read_frame(PictureReader *reader, AVFrame **frame);
bool media_resume(PictureReader *reader);

#endif
