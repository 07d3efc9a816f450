/* Judges whether a camera's motion is worth sending. Vectors already describe a picture that
 * slides evenly; geometry pays where it grows, turns or shears, or where the camera shakes. */
#ifndef MVD_WORTH_H
#define MVD_WORTH_H

#include "encoder/pose/path.h"

enum { WORTH_SPAN = 8 };

/* The latest cameras of one piece of a path, oldest first. All zeros at the start. */
typedef struct Recent {
    Pinhole cameras[WORTH_SPAN + 1];
    int count, piece;
} Recent;

/* Takes each point of a path in turn, and judges the motion that leads up to it. */
bool mvd_motion_is_worth(Recent *recent, const PathPoint *point, const PictureFormat *format);

#endif
