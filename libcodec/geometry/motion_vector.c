#include "libcodec/geometry/motion_vector.h"

#include <stdlib.h>

bool mvd_texture_motion_at(const Picture *texture, int x, int y, int64_t time, Vector *mv) {
    const MotionField *field = texture->motion;
    if (!field || !field->has_temporal)
        return false;
    const StoredMotion *cell = stored_motion_at(field, x, y);
    if (!cell->distance[0])
        return false;
    const int distance = (int)clip64(time - texture->time, -MAX_DISTANCE, MAX_DISTANCE);
    const int slot =
        cell->distance[1] && abs(cell->distance[1] - distance) < abs(cell->distance[0] - distance);
    *mv =
        scale_vector((Vector){cell->mv[slot].x, cell->mv[slot].y}, cell->distance[slot], distance);
    return true;
}
