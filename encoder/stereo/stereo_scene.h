/* Multi-view stereo on one instant. */
#ifndef MVD_STEREO_SCENE_H
#define MVD_STEREO_SCENE_H

#include "encoder/stereo/stereo_view.h"

typedef struct StereoProgress {
    void (*report)(void *opaque, int64_t number, double share); /* may be NULL */
    void *opaque;
    int64_t number;
} StereoProgress;

/* The views have their textures and cameras. Updates the range, and leaves the nearness in the
 * finest level of each view that has partners. Returns false when out of memory. Either way, the
 * caller then unloads the views. */
bool mvd_stereo_solve(StereoScene *scene, const StereoProgress *progress);

/* The samples of parallax that the range spans, in the view where they are most. */
float mvd_stereo_parallax(const StereoScene *scene);

#endif
