#include "libcodec/dsp/warp_point.h"

#include "libcodec/util/integer.h"

static int64_t coordinate(const Warp *warp, int row, int32_t x, int32_t y, int32_t nearness) {
    return warp_at_infinity(warp, row, x, y) + (warp->t[row] * nearness >> warp->t_shift[row]);
}

/* Returns the divisor, or 0 for a point behind the camera. */
static int64_t land(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]) {
    const int64_t w = coordinate(warp, 2, x, y, nearness) >> WARP_BITS;
    if (w < MIN_DIVISOR || w > MAX_DIVISOR)
        return 0;
    for (int i = 0; i < 2; i++)
        landed[i] = (int32_t)clip64(coordinate(warp, i, x, y, nearness) / w, -MAX_WARP_POSITION,
                                    MAX_WARP_POSITION);
    return w;
}

bool mvd_warp_point(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[2]) {
    landed[0] = x;
    landed[1] = y;
    return land(warp, x, y, iclip(nearness, -MAX_NEARNESS, MAX_NEARNESS), landed) != 0;
}

bool mvd_warp_surface(const Warp *warp, int32_t x, int32_t y, int32_t nearness, int32_t landed[3]) {
    const int64_t w = land(warp, x, y, nearness, landed);
    if (w)
        landed[2] = (int32_t)clip64(((int64_t)nearness << DIVISOR_BITS) / w, 0, MAX_MAP_NEARNESS);
    return w != 0;
}
