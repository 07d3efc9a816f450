/* Turns a rig and the options into a sequence header: how each layer is coded, and from what. */
#ifndef MVD_LAYOUT_H
#define MVD_LAYOUT_H

#include "encoder/encoder_options.h"
#include "encoder/views/view_likeness.h"

/* `sequence` is fresh, and the rig has been checked. `likeness` may be NULL. Leaves the header
 * written. */
MvdResult mvd_lay_out_sequence(Sequence *sequence, const MvdRig *rig, const EncoderOptions *options,
                               ViewLikeness *likeness, Message *message);

/* Adds a coded view for each alpha of the rig, after the other views have been laid out. */
MvdResult mvd_append_alpha_views(Sequence *sequence, const MvdRig *rig,
                                 const EncoderOptions *options, Message *message);

#endif
