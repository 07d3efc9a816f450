/* Chooses how a prediction camera is coded: its predictor, its precision and its delta. */
#ifndef MVD_CAMERA_DELTA_H
#define MVD_CAMERA_DELTA_H

#include "encoder/pose/camera_refine.h"
#include "libcodec/stream/coded_instant.h"

/* Returns the delta with the fewest bits in all: its own, and those that the picture loses by the
 * camera's distance from `target`. */
CameraDelta mvd_choose_camera_delta(const Instant *instant, int view, const FloatCamera *target,
                                    const InformationMatrix *information,
                                    double typical_inverse_depth);

#endif
