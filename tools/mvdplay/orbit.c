#include "tools/mvdplay/orbit.h"

#include <libavutil/common.h>

#include "libio/rig/pose_math.h"

#define OVERSHOOT 0.5 /* views, past either end of the rig */
#define WIDEST_TURN (30 * RADIANS_PER_DEGREE)
#define APPROACH_A_CLICK 0.04
#define CLOSEST 0.8

void viewpoint_slide(Viewpoint *viewpoint, double across, int view_count) {
    viewpoint->position =
        av_clipd(viewpoint->position + across * view_count, -OVERSHOOT, view_count - 1 + OVERSHOOT);
}

void viewpoint_orbit(Viewpoint *viewpoint, double across, double up) {
    viewpoint->yaw = av_clipd(viewpoint->yaw + across * WIDEST_TURN, -WIDEST_TURN, WIDEST_TURN);
    viewpoint->pitch = av_clipd(viewpoint->pitch + up * WIDEST_TURN, -WIDEST_TURN, WIDEST_TURN);
}

void viewpoint_approach(Viewpoint *viewpoint, double clicks) {
    viewpoint->approach = av_clipd(viewpoint->approach + clicks * APPROACH_A_CLICK, -1, CLOSEST);
}

/* The world moves to the pivot, turns about it, and moves back. */
MvdPose viewpoint_pose(const Viewpoint *viewpoint, const MvdPose *base, double pivot_distance) {
    MvdPose moves[] = {pose_turn(1, viewpoint->yaw), pose_turn(0, viewpoint->pitch),
                       pose_identity()};
    moves[0].position[2] = pivot_distance;
    moves[2].position[2] = -pivot_distance * (1 - viewpoint->approach);
    MvdPose pose = *base;
    for (size_t i = 0; i < sizeof moves / sizeof *moves; i++)
        pose = pose_then(&pose, &moves[i]);
    return pose;
}
