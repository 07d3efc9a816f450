/* Spreads the user's quality over pictures, views and depth. */
#ifndef MVD_QUALITY_H
#define MVD_QUALITY_H

#include "encoder/encoder_options.h"
#include "encoder/source.h"

/* From the user's QP to that of a picture that nothing leans on. The more pictures lean on each
 * other, the larger it is, so that a QP means about the same quality for a still as for a film.
 * `length` is the stream's, in instants. */
float mvd_quality_headroom(const EncoderOptions *options, int64_t length);

/* Makes each layer's `offset` final, and relative to the user's QP. A layer that the lookahead has
 * not weighed gets what is typical for its place. */
void mvd_settle_offsets(Source *source, const EncoderOptions *options, float headroom);

/* Sets the quantisers of a planned source. `qp` is on the user's scale. */
void mvd_choose_quality(Source *source, const EncoderOptions *options, float qp);

/* Sets those of a depth layer, whose `offset` is that of its view's texture. */
void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp);

#endif
