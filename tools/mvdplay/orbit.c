#include "tools/mvdplay/orbit.h"

#include <libavutil/common.h>

#include "libio/rig/pose_math.h"

#define OVERSHOOT 0.5 /* views, past either end of the rig */
#define WIDEST_TURN (30 * RADIANS_PER_DEGREE)
#define APPROACH_A_CLICK 0.04
#define CLOSEST 0.8

void orbit_slide(Orbit *orbit, double across, int view_count) {
    orbit->position =
        av_clipd(orbit->position + across * view_count, -OVERSHOOT, view_count - 1 + OVERSHOOT);
}

void orbit_turn(Orbit *orbit, double across, double up) {
    orbit->yaw = av_clipd(orbit->yaw + across * WIDEST_TURN, -WIDEST_TURN, WIDEST_TURN);
    orbit->pitch = av_clipd(orbit->pitch + up * WIDEST_TURN, -WIDEST_TURN, WIDEST_TURN);
}

void orbit_approach(Orbit *orbit, double clicks) {
    orbit->approach = av_clipd(orbit->approach + clicks * APPROACH_A_CLICK, -1, CLOSEST);
}

/* The world moves to the pivot, turns about it, and moves back. */
MvdPose orbit_pose(const Orbit *orbit, const MvdPose *base, double pivot_distance) {
    MvdPose moves[] = {pose_turn(1, orbit->yaw), pose_turn(0, orbit->pitch), pose_identity()};
    moves[0].position[2] = pivot_distance;
    moves[2].position[2] = -pivot_distance * (1 - orbit->approach);
    MvdPose pose = *base;
    for (size_t i = 0; i < sizeof moves / sizeof *moves; i++)
        pose = pose_then(&pose, &moves[i]);
    return pose;
}
