/* Chooses a prediction camera's delta: its predictor, its step size and its fields. */
#ifndef MVD_CAMERA_DELTA_H
#define MVD_CAMERA_DELTA_H

#include "encoder/pose/camera_refine.h"
#include "libcodec/stream/coded_instant.h"

Pinhole mvd_pinhole_of_coded(const CodedCamera *camera);

/* The steering with the fewest bits, its own and those that its distance from `target` costs. */
CameraDelta mvd_choose_camera_delta(const Instant *instant, int view, const Pinhole *target,
                                    const Stiffness *stiffness, double typical_nearness);

#endif
