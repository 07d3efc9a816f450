/* The cap on the error of lossy depth. It is the encoder's alone: a sample beyond its cap costs so
 * much that the search mends it, if need be with a mean of its own. */
#ifndef MVD_ERROR_CAP_H
#define MVD_ERROR_CAP_H

#include "encoder/depth/depth_target.h"

/* Needs the target's measure and unit. */
ErrorCap mvd_choose_error_cap(const PictureTarget *target);

/* Fills a CTU's caps. Needs its weights. */
void mvd_set_error_caps(const PictureTarget *target, const DepthNode *ctu, CtuTarget *out);

/* Whether, with these scales, a mean for a single sample can always bring it within the cap. */
bool mvd_scales_suit_cap(const PictureTarget *target, const DepthScales *scales);

/* Refines the scales until they do. */
void mvd_fit_scales_to_cap(const PictureTarget *target, DepthScales *scales);

/* Whether one of a node's samples in the frame is beyond its cap. */
bool mvd_exceeds_cap(const PictureTarget *target, const DepthNode *node);

#endif
