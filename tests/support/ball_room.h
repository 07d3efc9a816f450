/* A scene for any lens: a ball in a round room, both with patterns at several scales. Lengths are
 * in metres. The cameras stand on the x axis, and the ball 2 ahead of the origin. */
#ifndef MVD_BALL_ROOM_H
#define MVD_BALL_ROOM_H

#include <mvd/instant.h>

enum { ROOM_BALL_LEVEL = 150 }; /* the ball is brighter than this, and the wall darker */

typedef struct RoomView {
    MvdLensModel lens;
    double x, turn;     /* to the right, in metres and radians */
    double zoom;        /* 0 is 1 */
    double exposure;    /* the share by which it is brighter */
    double noise;       /* amplitude, in 8-bit steps */
    double depth_noise; /* amplitude, in metres */
    bool along_ray, no_texture, no_depth;
    bool deep; /* the texture has 16 bits */
} RoomView;

/* Grey textures, and depth in millimetres. `seed` changes only the noise. */
MvdInstant *room_instant(const RoomView *views, int count, uint32_t seed);

#endif
