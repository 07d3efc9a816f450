/* The motion-compensated temporal filter (MCTF), a relative of the one in VVC's encoders. A picture
 * that many others refer to serves them best if it holds what they have in common, without its own
 * noise. */
#ifndef MVD_PREFILTER_H
#define MVD_PREFILTER_H

#include "libcodec/dsp/dsp.h"
#include "libcodec/util/picture.h"
#include "libcodec/util/pool.h"

enum { PREFILTER_RADIUS = MAX_MATCHES / 2 };

typedef struct PrefilterJob {
    const Dsp *dsp;
    Pool *pool;
    BufferCache *buffers;
    const Picture *neighbours[MAX_MATCHES]; /* originals of the same format, extended */
    int distances[MAX_MATCHES];             /* 1 to PREFILTER_RADIUS */
    int count;
    float qp;        /* of the pictures that will be predicted from this one */
    float strength;  /* the weight of a perfect match, against 1 for the picture itself */
    int finest_step; /* of the motion, in 1/16 sample */
} PrefilterJob;

/* Filters an extended picture of 10 to 12 bits in place, and extends it again. Returns false when
 * out of memory. */
bool mvd_prefilter(const PrefilterJob *job, Picture *picture);

#endif
