/* Gives each instant the cameras that prediction uses: estimated where the user gives none,
 * corrected where theirs are off, and left alone or out where nothing is to be gained. */
#ifndef MVD_CAMERA_ESTIMATOR_H
#define MVD_CAMERA_ESTIMATOR_H

#include "encoder/encoder_options.h"
#include "encoder/source.h"
#include "libcodec/stream/timeline.h"

typedef struct CameraEstimator CameraEstimator;

/* Whether a sequence is to have prediction cameras. All its other fields must be set. */
bool mvd_wants_prediction_cameras(const Sequence *sequence, const EncoderOptions *options);

/* The arguments must outlive the estimator. Returns NULL when out of memory. */
CameraEstimator *mvd_estimator_create(const Sequence *sequence, const EncoderOptions *options,
                                      const Runtime *runtime);
void mvd_estimator_destroy(CameraEstimator *estimator);

/* Adds each instant, in display order. The further this runs ahead of
 * mvd_choose_prediction_cameras(), the better the estimate; the stream's bytes depend on how far.
 * Returns false when out of memory. */
bool mvd_estimator_add(CameraEstimator *estimator, Source *source);

/* Sets the CameraDelta of each view of an instant, which has its references and QPs and is not yet
 * in the timeline. Returns false when out of memory. */
bool mvd_choose_prediction_cameras(CameraEstimator *estimator, const Source *source,
                                   const Timeline *timeline);

/* Before the first instant is coded. If the tool "lens" is on only in case the pictures show
 * distortion, and those in the lookahead show none, takes it out of the sequence, so that release
 * 1.0 can decode the stream. Returns false when out of memory. */
bool mvd_settle_distortion(CameraEstimator *estimator, const Source *first);

#endif
