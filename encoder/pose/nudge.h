/* Chooses how a steering camera is coded: its guide, its precision and its nudge. */
#ifndef MVD_POSE_NUDGE_H
#define MVD_POSE_NUDGE_H

#include "encoder/pose/refine.h"
#include "libcodec/stream/instant.h"

Pinhole mvd_pinhole_of_coded(const CodedCamera *camera);

/* The steering with the fewest bits, its own and those that its distance from `target` costs. */
Steering mvd_choose_steering(const Instant *instant, int view, const Pinhole *target,
                             const Stiffness *stiffness, double typical_nearness);

#endif
