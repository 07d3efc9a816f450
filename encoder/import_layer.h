/* Turns the user's frames into the pictures that are coded. */
#ifndef MVD_IMPORT_LAYER_H
#define MVD_IMPORT_LAYER_H

#include "encoder/encode_job.h"
#include "encoder/source.h"

/* A present layer's picture, described, extended and, if it has neighbours, pre-filtered. Its
 * quantisers must be chosen. NULL when out of memory. */
Picture *mvd_import_layer(const Runtime *runtime, const Source *source, int layer, Preset preset);

#endif
