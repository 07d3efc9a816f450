/* Decodes a sound track's packets to floats, through libavcodec. In a build without it, opening
 * fails with a message that says so. */
#ifndef MVD_SOUND_DECODER_H
#define MVD_SOUND_DECODER_H

#include <mvd/track.h>

#include "libio/file/diagnostics.h"

enum { MAX_SOUND_CHANNELS = 8 };

typedef struct SoundDecoder SoundDecoder;

typedef struct SoundBlock {
    const float *samples; /* interleaved, at the track's rate; valid until the next call */
    int count;            /* of samples in each channel */
    double seconds;       /* when the first is due */
} SoundBlock;

/* Of a track's channels, it gives as many as this. */
static inline int sound_channels(const MvdTrack *track) {
    return track->channels <= MAX_SOUND_CHANNELS ? track->channels : 2;
}

/* NULL on failure. */
SoundDecoder *sound_decoder_open(const MvdTrack *track, Diagnostics *diagnostics);

/* Clears the pointer. Accepts a null decoder. */
void sound_decoder_close(SoundDecoder **decoder);

/* Returns false for a packet that cannot be decoded; later ones may still be sent. */
bool sound_decoder_send(SoundDecoder *decoder, const MvdTrackPacket *packet);

/* Call it after each packet, until it returns false. */
bool sound_decoder_receive(SoundDecoder *decoder, SoundBlock *block);

/* Forgets earlier packets, after a seek. */
void sound_decoder_reset(SoundDecoder *decoder);

#endif
