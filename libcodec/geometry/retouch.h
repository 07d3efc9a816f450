/* Corrections of a fused picture's luma that the encoder fits and sends: a sharpening, since a
 * blend of views is softer than any one, and a gain that is tilted across the picture, which is
 * what two lenses' vignetting comes to where their pictures are shifted against each other. */
#ifndef MVD_RETOUCH_H
#define MVD_RETOUCH_H

#include "libcodec/util/picture.h"

enum { RETOUCH_SHARPNESS_BITS = 5, TILT_BITS = 7, MAX_RETOUCH = 31 };

/* Each pair is along x and along y. All zeros changes nothing. */
typedef struct Retouch {
    int sharpness[2]; /* the share of the second difference that is taken away */
    int tilt[2];      /* the change of gain from one edge to the other */
} Retouch;

/* The picture is extended, and its luma then no longer is. Returns false when out of memory. */
bool mvd_retouch(BufferCache *buffers, Picture *picture, const Retouch *retouch);

#endif
