/* Decides which layers' next pictures make up an instant, and keeps the figures of gaps and drift.
 * docs/recordings.md gives the rules. */
#ifndef MVD_PAIRING_H
#define MVD_PAIRING_H

#include "libio/picture/picture_reader.h"

typedef enum PairingRule {
    PAIR_AUTO,
    PAIR_TIME,  /* trust timestamps and numbers, even where they look wrong */
    PAIR_ORDER, /* the first pictures of all layers, then the second, and so on */
} PairingRule;

/* What places a layer's pictures. */
typedef enum LayerClock {
    LAYER_TIMESTAMPS,
    LAYER_NUMBERS,  /* those in its file names */
    LAYER_RATE,     /* its frame rate, from the start of the recording */
    LAYER_FOLLOWER, /* another layer's picture of the same count */
} LayerClock;

/* Sums for a least-squares line. */
typedef struct LineSums {
    double count, x, y, xx, xy;
} LineSums;

/* Times and periods are in the pairing's ticks. */
typedef struct PairedLayer {
    /* The caller sets these before pairing_start(). */
    const char *name;
    const char *path; /* tracks of one file share a clock; may be NULL */
    int view;
    PictureReader timing; /* a copy, of which only the rates, length and flags are used */
    int64_t first_pts;

    LayerClock clock;
    struct PairedLayer *leader; /* of a follower */
    bool follows_count;         /* and not the place that gaps in file numbers would give */
    int64_t shift;              /* added to its timestamps or numbers */
    double period;              /* 0 if unknown */

    bool waiting; /* its next picture is known, and has the following fields */
    int64_t pts, time;
    int64_t count; /* of its pictures before that one */
    bool chosen;   /* it belongs to the instant */

    bool interrupted; /* frames were lost to damage since its latest picture */
    double phase;     /* how late it was when it was last beside the reference */
    int64_t gaps, missing, first_gap, unordered, first_unordered;
    double lag; /* behind the reference, not wrapped to a period */
    LineSums lags;
} PairedLayer;

typedef struct Pairing {
    PairedLayer *layers;
    int layer_count;
    PairingRule rule;
    Diagnostics *diagnostics;

    PairedLayer *reference; /* the fastest layer with a clock of its own */
    AVRational time_base;   /* of the ticks; 0/1 if they are not times */
    AVRational frame_rate;  /* 0/1 if no layer has one */
    double window;          /* the shortest period */
    int64_t origin, time;   /* of the first and the latest instant */
} Pairing;

/* The first four fields must be set. */
void pairing_start(Pairing *pairing);

/* Announces the next picture of a layer that is not `waiting`. */
void pairing_offer(Pairing *pairing, PairedLayer *layer, int64_t pts);

/* Once every layer that has not ended is waiting: marks those of the next instant as `chosen` and
 * no longer waiting, and sets the instant's `time`. Returns false if no layer was waiting. */
bool pairing_choose(Pairing *pairing);

/* Warns of gaps, offsets and drift. */
void pairing_report(const Pairing *pairing);

#endif
