/* All the layers of a rig, read an instant at a time. */
#ifndef MVD_RIG_INPUTS_H
#define MVD_RIG_INPUTS_H

#include "libio/picture/picture_source.h"
#include "libio/text/timestamp_file.h"

typedef struct InputOptions {
    TextureWish wish;
    int64_t start, frames;
    bool even_times;          /* pass over the files' own timestamps */
    TimestampList timestamps; /* in place of them, if it has any */
} InputOptions;

typedef struct InputLayer {
    PictureSource *source; /* NULL once it has ended */
    char *name;
    int view, kind;
    int64_t end; /* the number after that of its last frame so far */
} InputLayer;

typedef struct Inputs {
    const RigFile *file;
    const InputOptions *options;
    Diagnostics *diagnostics;
    MvdRig *rig; /* the file's, with formats and rates */
    InputLayer layers[2 * MVD_MAX_VIEWS];
    int layer_count;
    const InputLayer *clock; /* whose timestamps count; NULL if none has any */
    int64_t next, latest_time;
    int64_t length; /* how many instants to expect; 0 if unknown */
    bool live;      /* some input cannot be read again */
    bool warned_of_time;
} Inputs;

/* `inputs` must stay where it is, and is to be closed even after a failure. */
bool inputs_open(Inputs *inputs, const RigFile *file, const InputOptions *options,
                 Diagnostics *diagnostics);
void inputs_close(Inputs *inputs);

/* True with a null instant once every layer has ended. The caller frees the instant. */
bool inputs_read(Inputs *inputs, MvdInstant **instant);

/* Warns of layers, poses and ranges that ended before the rest. */
void inputs_report_lengths(const Inputs *inputs);

#endif
