#include "tools/mvdplay/sound_queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <libavutil/common.h>

/* In seconds. Viewers notice sound that is 45 ms early (ITU-R BT.1359). */
#define MOST_STRAY 0.04
#define MOST_JITTER 0.02 /* of a block's time, as from Matroska's milliseconds */
#define HISTORY 1.0      /* kept behind the cursor, which may be steered back */
#define LONGEST_SILENCE 60.0

enum { MAX_QUEUED = 1 << 26 }; /* floats */

static int64_t place_of(const SoundQueue *queue, double seconds) {
    return llround(av_clipd(seconds * queue->sample_rate, -0x1p61, 0x1p61));
}

static float *sample_at(const SoundQueue *queue, int64_t place) {
    return queue->samples + (place - queue->first) * queue->channels;
}

static size_t span_bytes(const SoundQueue *queue, int64_t count) {
    return (size_t)count * queue->channels * sizeof(float);
}

static bool make_room(SoundQueue *queue, int64_t end) {
    if ((size_t)(end - queue->first) <= queue->capacity)
        return true;
    const int64_t kept =
        av_clip64(queue->cursor - place_of(queue, HISTORY), queue->first, queue->end);
    if (kept > queue->first)
        memmove(queue->samples, sample_at(queue, kept), span_bytes(queue, queue->end - kept));
    queue->first = kept;
    const int64_t wanted = 2 * (end - kept);
    if ((size_t)wanted <= queue->capacity)
        return true;
    float *grown = wanted <= MAX_QUEUED / queue->channels
                       ? realloc(queue->samples, span_bytes(queue, wanted))
                       : NULL;
    if (!grown)
        return (size_t)(end - kept) <= queue->capacity;
    queue->samples = grown;
    queue->capacity = (size_t)wanted;
    return true;
}

bool sound_queue_add(SoundQueue *queue, const SoundBlock *block) {
    int64_t start = place_of(queue, block->seconds);
    if (queue->first == queue->end || start < queue->first ||
        start - queue->end > place_of(queue, LONGEST_SILENCE))
        queue->first = queue->end = start;
    if (llabs(start - queue->end) <= place_of(queue, MOST_JITTER))
        start = queue->end;
    queue->end = FFMIN(queue->end, start);
    if (block->count == 0 || !make_room(queue, start + block->count))
        return block->count == 0;
    memset(sample_at(queue, queue->end), 0, span_bytes(queue, start - queue->end));
    memcpy(sample_at(queue, start), block->samples, span_bytes(queue, block->count));
    queue->end = start + block->count;
    return true;
}

void sound_queue_steer(SoundQueue *queue, double seconds) {
    if (llabs(queue->cursor - place_of(queue, seconds)) > place_of(queue, MOST_STRAY))
        queue->cursor = place_of(queue, seconds);
}

void sound_queue_play(SoundQueue *queue, float *samples, int count) {
    const int64_t from = FFMAX(queue->cursor, queue->first),
                  to = FFMIN(queue->cursor + count, queue->end);
    memset(samples, 0, span_bytes(queue, count));
    if (from < to)
        memcpy(samples + (from - queue->cursor) * queue->channels, sample_at(queue, from),
               span_bytes(queue, to - from));
    queue->cursor += count;
}

void sound_queue_free(SoundQueue *queue) {
    free(queue->samples);
    *queue = (SoundQueue){0};
}
