/* Reads all the layers and tracks of a rig, one instant at a time. */
#ifndef MVD_RIG_INPUTS_H
#define MVD_RIG_INPUTS_H

#include "libio/recording/input_layer.h"
#include "libio/recording/survey.h"
#include "libio/text/timestamp_file.h"

typedef struct InputOptions {
    TextureWish wish;
    PairingRule pairing;
    int64_t start, frames;
    int64_t start_time;       /* nanoseconds after the first instant */
    bool even_times;          /* the instants do not take the files' own timestamps */
    TimestampList timestamps; /* if it is not empty, it replaces the files' timestamps */
} InputOptions;

/* All zeros when closed. */
typedef struct Inputs {
    const RigFile *file;
    const InputOptions *options;
    Diagnostics *diagnostics;
    MvdRig *rig; /* a copy of the file's rig, with formats and rates filled in */
    InputLayer *layers;
    Pairing pairing; /* its layers go with those above */
    TrackReader *tracks;

    int64_t first, next; /* numbers of instants */
    int64_t length;      /* how many instants to expect; 0 if unknown */
    bool live;           /* some input cannot be read again */
    bool ended;          /* every layer has been read to its end */

    bool prepared;      /* the pairing has chosen the pictures of instant `next` */
    int64_t timestamp;  /* of the latest instant that was prepared */
    bool has_backlog;   /* the latest instant was too small for its packets */
    int64_t backlog_at; /* that instant's timestamp */

    int64_t damage_count;
    char damage[DIAGNOSTIC_SIZE],
        latest_damage[DIAGNOSTIC_SIZE]; /* the first and the latest place */
} Inputs;

/* `inputs` must not move in memory, and must be closed even after a failure. The caller may then
 * add readers to `tracks`, and calls inputs_seek_start(). */
bool inputs_open(Inputs *inputs, const RigFile *file, const InputOptions *options,
                 Diagnostics *diagnostics);
bool inputs_seek_start(Inputs *inputs);
void inputs_close(Inputs *inputs);

/* Once every layer has ended, this returns true and a null instant. The caller frees the instant.
 * Damage is no failure: it is counted, and leaves pictures absent or ends their layer. */
bool inputs_read(Inputs *inputs, MvdInstant **instant);

/* Warns of gaps and drift, and of layers and lists whose length differs from the others'. */
void inputs_report(const Inputs *inputs);

#endif
