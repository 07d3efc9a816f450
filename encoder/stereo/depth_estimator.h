/* The option estimate-depth: completes a rig and its instants with depth from the pictures, and
 * with cameras if it has none. */
#ifndef MVD_DEPTH_ESTIMATOR_H
#define MVD_DEPTH_ESTIMATOR_H

#include "encoder/source.h"
#include "encoder/stereo/stereo_scene.h"

typedef struct DepthEstimator DepthEstimator;

/* Leaves `*estimator` NULL if every texture has its depth. `sequence` is that of the rig as given.
 * The runtime must outlive the estimator. */
MvdResult mvd_depth_estimator_create(DepthEstimator **estimator, const MvdRig *rig,
                                     Sequence *sequence, const Runtime *runtime, Message *message);
void mvd_depth_estimator_destroy(DepthEstimator *estimator);

/* Checks an instant as mvd_source_create() does, and completes it. `*whole` and its rig, which is
 * the same for all, are valid until the next call. A view that gets no depth sets `warning`. */
MvdResult mvd_estimate_depth(DepthEstimator *estimator, const MvdInstant *given, int64_t earliest,
                             const StereoProgress *progress, const MvdInstant **whole,
                             Message *message, Message *warning);

#endif
