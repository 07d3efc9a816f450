/* Bundle adjustment: the cameras and inverse depths that best explain a window's tracks. */
#ifndef MVD_BUNDLE_H
#define MVD_BUNDLE_H

#include "encoder/pose/window.h"

typedef struct Adjustment {
    FrameSet used;      /* whose observations count */
    FrameSet moving;    /* whose poses may change; part of `used` */
    bool turn_only;     /* positions stay */
    double usual_focal; /* if not 0, the focal length of all frames may change, and tends to this */
    bool distorts;      /* with `usual_focal`, so may their radial distortion */
    bool lenient;       /* with large errors, to get out of a local minimum */
    int rounds;
} Adjustment;

typedef struct BundleFit {
    double cost;      /* robust, so that moving objects count little */
    int observations; /* that took part */
    int inliers;
} BundleFit;

typedef struct Bundle Bundle; /* working memory */

/* NULL when out of memory. Free it with mvd_free(). */
Bundle *mvd_bundle_create(void);

/* Levenberg and Marquardt's method, with the inverse depths eliminated. With no frame moving, only
 * they change. Returns false when out of memory. */
bool mvd_bundle_adjust(Bundle *bundle, TrackWindow *window, const Adjustment *adjustment,
                       BundleFit *fit);

#endif
