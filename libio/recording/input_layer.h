/* One layer of the inputs: its pictures, with their alpha and their capture times. */
#ifndef MVD_INPUT_LAYER_H
#define MVD_INPUT_LAYER_H

#include "libio/picture/picture_source.h"
#include "libio/recording/pairing.h"
#include "libio/text/capture_file.h"

typedef struct InputLayer {
    PictureSource *source;
    PictureSource *alpha_source; /* if the alpha is in files of its own */
    MvdView alpha_view;          /* that source's */
    CaptureList times;           /* if it is not empty, it has an entry for each instant */
    bool has_stand_ins;          /* the source has a picture even where that list has none */
    char *name;
    int view, kind;
    PairedLayer *paired;
    Diagnostics *diagnostics;
    bool ended, gives_capture_times;
    int64_t pictures;   /* that were taken */
    int64_t lost_poses; /* of its view */
    int64_t first, end; /* the number of the instant of the first, and one past that of the last */
} InputLayer;

/* `view`, `kind`, `paired` and `diagnostics` are set, and the rest is zero. It describes the layer
 * in the rig's view and in `paired`. The layer must be closed even after a failure. */
bool input_layer_open(InputLayer *layer, const RigEntry *entry, MvdView *view,
                      const TextureWish *wish);
void input_layer_close(InputLayer *layer);

/* As picture_source_peek(). */
bool input_layer_peek(InputLayer *layer, bool *follows, int64_t *pts);

/* Moves the next picture into the shot, or skips it if `shot` is NULL. */
bool input_layer_take(InputLayer *layer, MvdShot *shot);

#endif
