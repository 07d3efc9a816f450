/* An instant as it came in, and what is decided about it before it is coded. */
#ifndef MVD_ENCODER_SOURCE_H
#define MVD_ENCODER_SOURCE_H

#include "libcodec/stream/instant.h"

typedef struct SourceLayer {
    AVFrame *frame; /* NULL if absent */
    float qp, nominal_qp;
    float *qp_offsets; /* as in EncodeJob; from av_malloc(), or NULL */
} SourceLayer;

typedef struct Source {
    /* Has the number, timestamp, shots and presence. Planning adds key, leading, level and kept. */
    Instant *instant;
    SourceLayer *layers; /* by layer number */
    struct Source *next;
} Source;

/* Checks the user's instant against the sequence, and takes references to its frames. */
MvdResult mvd_source_create(Source **result, Sequence *sequence, const MvdInstant *given,
                            int64_t number, Message *message);
void mvd_source_free(Source **source);

#endif
