/* Turns the user's frames into the pictures that are coded. */
#ifndef MVD_IMPORT_LAYER_H
#define MVD_IMPORT_LAYER_H

#include "encoder/encode_job.h"
#include "encoder/source.h"

/* Returns a present layer's picture, with its camera and borders, and filtered by the MCTF if it
 * has neighbours. The layer's QPs must have been chosen. Returns NULL when out of memory. */
Picture *mvd_import_layer(const Runtime *runtime, const Source *source, int layer, Preset preset);

#endif
