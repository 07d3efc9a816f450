/* Turns the base QP, which is the user's or rate control's, into a QP for each picture. */
#ifndef MVD_QUALITY_H
#define MVD_QUALITY_H

#include "encoder/encoder_options.h"
#include "encoder/lookahead/gop_weights.h"

/* The *headroom* leads from the base QP to the QP of a non-reference picture. It cancels what the
 * reference structure adds to the quality, so that one base QP suits stills, films and light
 * fields. */
typedef struct Allocation {
    float still_headroom;   /* for a single picture */
    float typical_headroom; /* for the stream's length, whatever its content */
    float headroom;         /* of the latest GOP */
    float last_error;       /* of the latest GOP; see GopError */
} Allocation;

/* `length` is the stream's, in instants, or INT64_MAX if its end is not in sight. */
Allocation mvd_start_allocation(const EncoderOptions *options, int64_t length);

/* Runs the lookahead's propagation over a GOP, and sets the headroom. `qp` is about the base QP
 * that the GOP will get. Returns false when out of memory. */
bool mvd_allocate_gop(Allocation *allocation, const Gop *gop, const EncoderOptions *options,
                      const Runtime *runtime, float qp);

/* Makes each layer's `offset` final, and relative to the base QP. A layer that the lookahead has
 * not weighed gets what is typical for its place in the hierarchy. */
void mvd_settle_offsets(Source *source, const EncoderOptions *options,
                        const Allocation *allocation);

/* Sets the QPs of a planned source from the base QP. */
void mvd_choose_quality(Source *source, const EncoderOptions *options, float qp);

/* Sets the QPs of a depth layer, whose `offset` is that of its view's texture. */
void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp);

#endif
