/* Plays a sound track in step with the transport, whose clock leads. It is silent while the
 * transport is paused, or at another speed than 1. */
#ifndef MVD_SPEAKER_H
#define MVD_SPEAKER_H

#include <SDL.h>

#include "tools/mvdplay/sound_queue.h"
#include "tools/mvdplay/transport.h"

/* All zero at first, but for the first two. It must then stay where it is. */
typedef struct Speaker {
    const Cli *cli;         /* for messages */
    const char *track_name; /* NULL for the first sound track */

    MvdInstant *rig_holder; /* keeps alive the rig whose track is open */
    int track;
    SoundDecoder *decoder; /* NULL if there is nothing to play */
    SDL_AudioDeviceID device;
    double latency; /* in seconds, from the queue to the ear */
    bool playing;
    int64_t seek_count, next_number; /* of the instants whose sound is still to be queued */
    SoundQueue queue;                /* shared with SDL's thread, under the device's lock */
} Speaker;

/* Call it before and after the transport advances. Trouble gives a message and silence. */
void speaker_follow(Speaker *speaker, const Transport *transport, double now);

void speaker_close(Speaker *speaker);

#endif
