/* Playback control: which instant is displayed, and when the next is due. Times are in seconds on
 * any monotonic clock. */
#ifndef MVD_TRANSPORT_H
#define MVD_TRANSPORT_H

#include "tools/mvdplay/feeder.h"

typedef struct Transport {
    Feeder *feeder;
    MvdInstant *shown; /* owned; NULL before the first */
    double shown_at;   /* when it was due */
    double speed;
    bool paused, loops, mode_maps;
    int64_t steps;  /* instants to take at once, paused or not */
    int64_t target; /* the frame that will then be on show */
    int64_t shown_count, dropped_count, seek_count;
    bool finished; /* the last instant has been displayed for its duration */

    /* Of an input that can seek: the layers that are being decoded, and those of `shown`. */
    LayerSet layers, shown_layers;
    bool reloading;   /* `shown` is being decoded again, with other layers */
    double fitted_at; /* when the layers were last no more than those wanted */
} Transport;

/* Advances to the next instant if it is due, and returns whether `shown` changed. `*wait` is the
 * time until the next call, unless the feeder wakes the caller sooner. */
bool transport_advance(Transport *transport, double now, double *wait);

void transport_pause(Transport *transport, bool paused, double now);

/* Goes to a frame, clamped to the stream. Returns false if that needs a seek that the input cannot
 * do. */
bool transport_go(Transport *transport, int64_t frame);

/* Returns the displayed frame, or the target of a seek that is under way. */
int64_t transport_frame(const Transport *transport);

/* From now on instants have mode maps, starting with the one on show. */
void transport_need_mode_maps(Transport *transport);

/* Whether the instant on show was decoded with these layers. */
bool transport_has(const Transport *transport, const LayerSet *needed);

/* Sees to it that `shown` and the instants after it get the layers that are `needed`. Whenever that
 * takes a new start, they get all that are `wanted`, which must include those. Layers that have not
 * been wanted for a while are given up. */
void transport_follow(Transport *transport, const LayerSet *needed, const LayerSet *wanted,
                      double now);

/* An instant's time in its stream. */
double instant_seconds(const MvdInstant *instant);

#endif
