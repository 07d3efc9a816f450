/* The one warp: where a sample of one camera, at a given nearness, lands in another. */
#ifndef MVD_WARP_H
#define MVD_WARP_H

#include "libcodec/geometry/camera.h"

enum {
    WARP_BITS = 8, /* fractional bits of the positions that go in and come out */
    WARP_ONE = 1 << WARP_BITS,
    MAX_WARP_POSITION = 1 << (14 + WARP_BITS),
    MAX_MAP_NEARNESS = MAX_NEARNESS / 2, /* of a sample of a depth map */

    /* The divisor w is the point's depth in the second camera over that in the first. Outside
     * these limits the point counts as behind the camera. */
    DIVISOR_BITS = 24,
    MIN_DIVISOR = 1 << (DIVISOR_BITS - 6),
    MAX_DIVISOR = 1 << (DIVISOR_BITS + 6),
};

/* (u, v, w) = h (x, y, 1) + t nearness / 2^t_shift, with 32 fractional bits; the sample lands at
 * (u / w, v / w). The first two columns of h are within 2^36, and the last within 2^50. Each t is
 * within 2^32, and has 22 significant bits. */
typedef struct Warp {
    bool valid;
    int64_t h[3][3], t[3];
    int t_shift[3];
} Warp;

/* Safe for any field values. The warp is not valid if either camera is not, or if the pair is past
 * the limits of the arithmetic; every point is then behind the camera. */
void mvd_warp_init(Warp *warp, const Camera *from, const Camera *to);

/* Safe for any nearness, negative too, and any position within 2^14 samples. Returns false, and the
 * position unmoved, for a point behind the camera. The result is clipped to 2^14 samples. */
bool mvd_warp_point(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]);

/* The same for a nearness from 0 to MAX_MAP_NEARNESS; landed[2] is the point's nearness in the
 * second camera. For a point behind it, `landed` is left alone. */
bool mvd_warp_surface(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[3]);

/* The nearness at which (x, y) lands closest to `target`: any vector, read back as a depth.
 * It may be negative, and is 0 for a zero baseline. */
int32_t mvd_warp_nearness(const Warp *warp, int32_t x, int32_t y, const int32_t target[2]);

/* The change of nearness that moves a typical sample of a picture of this size by one sample.
 * At least 1, and at most MAX_NEARNESS (a zero baseline). */
int32_t mvd_warp_nearness_per_sample(const Warp *warp, int width, int height);

/* The distance between two cameras, roughly, with POSITION_BITS. At most 2^32. */
int64_t mvd_camera_distance(const Camera *a, const Camera *b);

bool mvd_same_pose(const Camera *a, const Camera *b);

/* The camera of the same field of view on a grid of `to` samples in place of `from`, each given as
 * width and height. */
Camera mvd_camera_resized(const Camera *camera, const int from[2], const int to[2]);

#endif
