/* Psycho-visual rate-distortion optimisation, as x264 and x265 know it. The eye prefers a block
 * with the right amount of detail to a blurred one with less squared error, so a change in detail
 * is added to the distortion. */
#ifndef MVD_PSY_H
#define MVD_PSY_H

#include "encoder/texture/search.h"

/* The cost of the change in luma detail between the source and the choice, with its residual if
 * `with_residual`. It is 0 unless the encoder is tuned for the eye. */
double mvd_psy_cost(const Search *search, const Choice *choice, bool with_residual);

#endif
