/* Fits the encoder into the option "max-memory", and the stream's decoding into half of that, by
 * shortening GOPs and keeping fewer references. */
#ifndef MVD_MEMORY_PLAN_H
#define MVD_MEMORY_PLAN_H

#include "encoder/encoder_options.h"
#include "libcodec/stream/sequence.h"

typedef struct MemoryPlan {
    int gop_size;   /* the longest, in instants */
    int past_count; /* as in Sequence */
    int window; /* the most instants that may be coded at a time; it does not change the bytes */
} MemoryPlan;

/* The preset's plan, or the largest that fits; if none does, the smallest. The sequence needs its
 * views and their layers' codings. */
MemoryPlan mvd_plan_memory(const Sequence *sequence, const EncoderOptions *options);

#endif
