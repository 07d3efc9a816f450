/* Sound tracks and their packets, to and from FFmpeg's. Only for builds with its libraries, and
 * after media_load(). */
#ifndef MVD_MEDIA_SOUND_H
#define MVD_MEDIA_SOUND_H

#include <libavutil/channel_layout.h>
#include <mvd/track.h>

#include "libio/media/media_library.h"

/* The channels of a frame, a codec's context or its parameters. FFmpeg 5.1 changed their fields. */
#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(57, 24, 100)
#define CHANNEL_COUNT(of) ((of)->ch_layout.nb_channels)
#define CHANNEL_MASK(of)                                                                           \
    ((of)->ch_layout.order == AV_CHANNEL_ORDER_NATIVE ? (of)->ch_layout.u.mask : 0)
#define SET_CHANNELS(of, count, bits)                                                              \
    ((of)->ch_layout =                                                                             \
         (AVChannelLayout){.order = (bits) ? AV_CHANNEL_ORDER_NATIVE : AV_CHANNEL_ORDER_UNSPEC,    \
                           .nb_channels = (count),                                                 \
                           .u.mask = (bits)})
#else
#define CHANNEL_COUNT(of) ((of)->channels)
#define CHANNEL_MASK(of) ((of)->channel_layout)
#define SET_CHANNELS(of, count, bits) ((of)->channels = (count), (of)->channel_layout = (bits))
#endif

/* Sets all of one of the rig's tracks but its name, metadata and capture offset. False when out of
 * memory. */
bool media_describe_sound(MvdRig *rig, MvdTrack *track, const AVCodecParameters *parameters,
                          AVRational time_base);

/* Adds a packet at `timestamp`, which is in the track's time base. False when out of memory. */
bool media_add_sound_packet(MvdInstant *instant, int track, const AVPacket *packet,
                            int64_t timestamp);

/* These return FFmpeg's error codes; AVERROR_DECODER_NOT_FOUND for a codec that it does not know.
 */
int media_sound_parameters(const MvdTrack *track, AVCodecParameters *parameters);
int media_sound_packet(const MvdTrackPacket *from, AVPacket *to);

#endif
