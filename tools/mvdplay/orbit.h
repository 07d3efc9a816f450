/* The free viewpoint: a place along the rig, and an orbit about the scene from there. */
#ifndef MVD_ORBIT_H
#define MVD_ORBIT_H

#include <mvd/rig.h>

typedef struct Viewpoint {
    double position;   /* as mvd_renderer_camera() takes it */
    double yaw, pitch; /* radians, to the right and upwards */
    double approach;   /* the share of the way to the pivot */
} Viewpoint;

/* Each keeps to the places from which a rig can show something. Amounts are in window widths or
 * heights, and in clicks of the wheel. */
void viewpoint_slide(Viewpoint *viewpoint, double across, int view_count);
void viewpoint_orbit(Viewpoint *viewpoint, double across, double up);
void viewpoint_approach(Viewpoint *viewpoint, double clicks);

/* Moves the pose that belongs to the viewpoint's position about a pivot this far ahead of it. */
MvdPose viewpoint_pose(const Viewpoint *viewpoint, const MvdPose *base, double pivot_distance);

#endif
