/* Tracks: sound and timed data that a stream carries beside its pictures, byte for byte. */
#ifndef MVD_TRACK_H
#define MVD_TRACK_H

#include <mvd/instant.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    MVD_MAX_TRACKS = 256,
    MVD_MAX_TRACK_PACKETS = 1 << 18, /* in one instant */
    MVD_MAX_TRACK_BYTES = 1 << 28,   /* in the packets of one instant */
};

typedef enum MvdTrackKind { MVD_SOUND, MVD_DATA } MvdTrackKind;

typedef struct MvdTrack {
    MvdTrackKind kind;
    char name[MVD_MAX_NAME + 1]; /* by the rules of a view's name; unique among the tracks */
    /* Printable ASCII. Sound: FFmpeg's name of the codec, such as "aac". Data: a media type. */
    char type[MVD_MAX_NAME + 1];
    AVRational time_base; /* of its packets */
    /* Nanoseconds to add to a packet's time to get its time on the rig's capture clock. */
    int64_t capture_offset;
    const uint8_t *setup; /* what the packets cannot be read without: extradata, or a schema */
    size_t setup_size;
    const char *metadata; /* a JSON object, or NULL */

    /* Sound only, as in AVCodecParameters. 0 if unknown, except for the first two. */
    int sample_rate, channels;
    uint64_t channel_mask; /* of AV_CH_ bits */
    int bits_per_sample, block_align, frame_size, initial_padding, seek_preroll;
    int64_t bit_rate;
} MvdTrack;

typedef struct MvdTrackPacket {
    int track;
    /* In the track's time base, and from the same zero as the instants' timestamps. */
    int64_t timestamp, duration;
    const uint8_t *data; /* followed by 64 zero bytes, as FFmpeg's decoders need */
    size_t size;
    int skip_start, skip_end; /* sound: samples to drop from each end of the decoded packet */
} MvdTrackPacket;

/* Appends a track that is timed in nanoseconds, for the caller to fill in. NULL when out of memory,
 * past MVD_MAX_TRACKS, or if a text is longer than MVD_MAX_NAME. */
MVD_API MvdTrack *mvd_rig_add_track(MvdRig *rig, MvdTrackKind kind, const char *name,
                                    const char *type);

/* Appends a packet with a copy of the data, and no duration. It belongs into the last instant that
 * is not later than it, so that it is found after a seek and survives a cut. NULL when out of
 * memory. */
MVD_API MvdTrackPacket *mvd_instant_add_packet(MvdInstant *instant, int track, int64_t timestamp,
                                               const void *data, size_t size);

#ifdef __cplusplus
}
#endif

#endif
