/* Checks a rig's cameras against the pictures of one instant, and finds those that are missing or
 * plainly wrong. */
#ifndef MVD_SELF_CALIBRATION_H
#define MVD_SELF_CALIBRATION_H

#include "encoder/pose/originals.h"
#include "encoder/pose/path.h"

typedef struct CalibratedView {
    bool matched; /* its picture was matched to the base view's; only then is `point` set */
    PathPoint point;
} CalibratedView;

typedef struct Calibration {
    bool matched;  /* some view besides the base view is matched */
    bool replaces; /* the points' cameras take the place of the given ones */
    CalibratedView views[MVD_MAX_VIEWS];
} Calibration;

/* Returns false when out of memory. */
bool mvd_calibrate(Calibration *calibration, const Source *source, const Runtime *runtime);

#endif
