/* The free viewpoint: a place along the rig, and an orbit about the scene from there. */
#ifndef MVD_ORBIT_H
#define MVD_ORBIT_H

#include <mvd/rig.h>

typedef struct Orbit {
    double position;   /* as mvd_renderer_camera() takes it */
    double yaw, pitch; /* radians, to the right and upwards */
    double approach;   /* the share of the way to the pivot */
    double distance;   /* of the pivot; 0 until it is known */
} Orbit;

/* Each function keeps the viewpoint where the rig can still render it. Amounts are in window widths
 * or heights, and in clicks of the wheel. */
void orbit_slide(Orbit *orbit, double across, int view_count);
void orbit_turn(Orbit *orbit, double across, double up);
void orbit_approach(Orbit *orbit, double clicks);

/* Moves the pose that belongs to the viewpoint's position about a pivot this far ahead of it. */
MvdPose orbit_pose(const Orbit *orbit, const MvdPose *base, double pivot_distance);

#endif
