/* Spreads the user's quality over pictures, views and depth. */
#ifndef MVD_ENCODER_QUALITY_H
#define MVD_ENCODER_QUALITY_H

#include "encoder/options.h"
#include "encoder/source.h"

/* Sets the quantisers of a source whose place in its group is known. */
void mvd_choose_quality(Source *source, const EncoderOptions *options, int reach);

/* Sets those of a depth layer. `qp` is the stream's on the user's scale, and `offset` what the
 * picture's place in time is worth: 0 if nothing leans on it, otherwise negative. */
void mvd_choose_depth_quality(Source *source, int layer, const EncoderOptions *options, float qp,
                              float offset);

#endif
