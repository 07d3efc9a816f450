/* Follows features from picture to picture, and writes their tracks into a window. */
#ifndef MVD_TRACKER_H
#define MVD_TRACKER_H

#include "encoder/pose/window.h"
#include "libcodec/dsp/cost_dsp.h"

typedef struct Tracker Tracker;

/* For pictures of one size, of at least IMAGE_PYRAMID_MIN_SIDE. `far_apart` widens the search, for
 * the views of a rig. NULL when out of memory. */
Tracker *mvd_tracker_create(const CostDsp *cost, bool far_apart);
void mvd_tracker_destroy(Tracker *tracker);

/* Extends the tracks into the window's last frame, whose picture this is, and decides whether it
 * is a keyframe. The functions here return false when out of memory. */
bool mvd_tracker_advance(Tracker *tracker, TrackWindow *window, const Picture *picture);

/* Measures the inverse depth of the tracks that start in the last frame, whose camera is `camera`,
 * by finding them in the picture that another camera took at that time. */
bool mvd_tracker_measure(Tracker *tracker, TrackWindow *window, const FloatCamera *camera,
                         const Picture *picture, const FloatCamera *other);

#endif
