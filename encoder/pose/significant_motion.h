/* Decides whether a camera's motion is worth sending. Vectors already describe a picture that
 * slides evenly; geometry gains where it grows, rotates or shears, or where the camera shakes. */
#ifndef MVD_SIGNIFICANT_MOTION_H
#define MVD_SIGNIFICANT_MOTION_H

#include "encoder/pose/path.h"

enum { MOTION_SPAN = 8 };

/* The latest cameras of one segment of a path, oldest first. All zeros at the start. */
typedef struct RecentCameras {
    FloatCamera cameras[MOTION_SPAN + 1];
    int count, segment;
} RecentCameras;

/* Takes each point of a path in turn, and returns whether the motion up to it is significant. */
bool mvd_motion_is_significant(RecentCameras *recent, const PathPoint *point,
                               const PictureFormat *format);

#endif
