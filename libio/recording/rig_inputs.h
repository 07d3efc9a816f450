/* Reads all the layers of a rig, one instant at a time. */
#ifndef MVD_RIG_INPUTS_H
#define MVD_RIG_INPUTS_H

#include "libio/picture/picture_source.h"
#include "libio/text/timestamp_file.h"

typedef struct InputOptions {
    TextureWish wish;
    int64_t start, frames;
    bool even_times;          /* ignore the files' own timestamps */
    TimestampList timestamps; /* if it is not empty, it replaces the files' timestamps */
} InputOptions;

typedef struct InputLayer {
    PictureSource *source; /* NULL once it has ended */
    char *name;
    int view, kind;
    int64_t end; /* one more than the number of the last frame read */
} InputLayer;

typedef struct Inputs {
    const RigFile *file;
    const InputOptions *options;
    Diagnostics *diagnostics;
    MvdRig *rig; /* a copy of the file's rig, with formats and rates filled in */
    InputLayer layers[2 * MVD_MAX_VIEWS];
    int layer_count;
    const InputLayer *clock; /* the layer whose timestamps are used; NULL if none has any */
    int64_t next, latest_time;
    int64_t length; /* how many instants to expect; 0 if unknown */
    bool live;      /* some input cannot be read again */
    bool ended;     /* every layer has been read to its end */
    bool warned_of_time;
} Inputs;

/* `inputs` must not move in memory, and must be closed even after a failure. */
bool inputs_open(Inputs *inputs, const RigFile *file, const InputOptions *options,
                 Diagnostics *diagnostics);
void inputs_close(Inputs *inputs);

/* Once every layer has ended, this returns true and a null instant. The caller frees the instant.
 */
bool inputs_read(Inputs *inputs, MvdInstant **instant);

/* Warns of layers, poses, depth ranges and timestamps whose number differs from that of the frames.
 */
void inputs_report_lengths(const Inputs *inputs);

#endif
