/* Estimates of the memory that a sequence takes. The decoder checks them against its limit, and the
 * encoder chooses its GOPs so that they fit. All are in bytes. */
#ifndef MVD_FOOTPRINT_H
#define MVD_FOOTPRINT_H

#include "libcodec/stream/sequence.h"

enum { MIB_BITS = 20 };

/* One instant, or a part of one, in its two forms. */
typedef struct Footprint {
    int64_t pictures; /* as the coders hold it, with borders, motion and contexts */
    int64_t frames;   /* as the user does */
} Footprint;

Footprint mvd_layer_footprint(const Sequence *sequence, int layer);

/* The least that decoding needs while the DPB holds `instants`, the current one included. One more
 * has just left the DPB, and the caller and the concealment each hold the frames of one. */
static inline int64_t decoding_memory(Footprint instant, int instants) {
    return instant.pictures * (instants + 1) + instant.frames * (instants + 2);
}

#endif
