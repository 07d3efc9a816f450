/* Decoded sound, laid out along the stream's time, and the place in it that is being played. */
#ifndef MVD_SOUND_QUEUE_H
#define MVD_SOUND_QUEUE_H

#include "libio/media/sound_decoder.h"

/* All zero at first, but for the first two. Places count samples from the stream's time 0. */
typedef struct SoundQueue {
    int channels, sample_rate;
    float *samples;
    size_t capacity; /* in samples of each channel */
    int64_t first, end;
    int64_t cursor; /* the next to be played */
} SoundQueue;

/* A block that comes a little early or late goes on without a seam, and a longer gap is silent.
 * Returns false, without the block, if it would make the queue too long. */
bool sound_queue_add(SoundQueue *queue, const SoundBlock *block);

/* Moves the cursor to this time if it has strayed noticeably from it. */
void sound_queue_steer(SoundQueue *queue, double seconds);

/* Takes `count` samples of each channel from the cursor on, with silence where there are none. */
void sound_queue_play(SoundQueue *queue, float *samples, int count);

void sound_queue_free(SoundQueue *queue);

#endif
