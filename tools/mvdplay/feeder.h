/* Decodes ahead in its own thread, so that the window stays responsive while a frame or a pipe is
 * slow. */
#ifndef MVD_FEEDER_H
#define MVD_FEEDER_H

#include <mvd/instant.h>

#include "tools/common/stream_input.h"
#include "tools/mvdplay/layer_set.h"

typedef struct Feeder Feeder;

typedef struct FeederStatus {
    const MvdInstant *next; /* or NULL; valid until the next take or seek */
    bool ended;             /* nothing more will come without a seek */
    bool failed;
    bool can_seek;
    int64_t length; /* in frames; 0 if not known */
} FeederStatus;

/* `wake` is called from the thread whenever the status changes. The thread reports to `cli`, whose
 * diagnostics are its own until feeder_stop(). An input that can seek gives pictures only
 * once a seek has named their layers, and any other gives all. NULL on failure. */
Feeder *feeder_start(const char *path, Cli *cli, StreamPoint start, bool mode_maps,
                     void (*wake)(void));

/* False if decoding failed or met damage. Accepts a null feeder. */
bool feeder_stop(Feeder **feeder);

FeederStatus feeder_status(Feeder *feeder);

/* An instant that waits, counting from `next`, and valid as long as that; or NULL. */
const MvdInstant *feeder_peek(Feeder *feeder, int index);

/* Removes and returns the status's `next` instant, which the caller frees. */
MvdInstant *feeder_take(Feeder *feeder);

/* Seeks, and drops what was decoded ahead. The input must be seekable; other inputs always have
 * mode maps. */
void feeder_seek(Feeder *feeder, int64_t frame, bool mode_maps, const LayerSet *layers);

#endif
