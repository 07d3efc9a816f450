#include "libcodec/geometry/retouch.h"

#include <string.h>

#include "libcodec/util/integer.h"

/* `lines` are copies of the row above and of this one, each from the sample before its first. */
static void sharpen_row(uint16_t *restrict row, uint16_t *const lines[2], const uint16_t *below,
                        int width, const int sharpness[2], int max_value) {
    const uint16_t *above = lines[0] + 1, *own = lines[1] + 1;
    const int16_t across = (int16_t)sharpness[0], down = (int16_t)sharpness[1];
    for (int x = 0; x < width; x++) {
        const int change = across * (int16_t)(2 * own[x] - own[x - 1] - own[x + 1]) +
                           down * (int16_t)(2 * own[x] - above[x] - below[x]);
        row[x] =
            (uint16_t)iclip(own[x] + round_shift(change, RETOUCH_SHARPNESS_BITS), 0, max_value);
    }
}

static bool sharpen(BufferCache *buffers, const Plane *plane, const int sharpness[2],
                    int max_value) {
    const size_t size = (plane->width + 2) * sizeof(uint16_t);
    uint16_t *copies = mvd_buffer_get(buffers, 2 * size);
    if (!copies)
        return false;
    uint16_t *const pair[2] = {copies, copies + plane->width + 2};
    memcpy(pair[0], plane_at(plane, -1, -1), size);
    for (int y = 0; y < plane->height; y++) {
        uint16_t *const lines[2] = {pair[y & 1], pair[!(y & 1)]};
        memcpy(lines[1], plane_at(plane, -1, y), size);
        sharpen_row(plane_at(plane, 0, y), lines, plane_at(plane, 0, y + 1), plane->width,
                    sharpness, max_value);
    }
    mvd_buffer_put(copies);
    return true;
}

static void tilt_gain(const Plane *plane, const int tilt[2], int max_value) {
    enum { SLOPE_BITS = 27, GAIN_BITS = 12 };
    const int across = tilt[0] * (1 << (SLOPE_BITS - TILT_BITS)) / plane->width,
              down = tilt[1] * (1 << (SLOPE_BITS - TILT_BITS)) / plane->height;
    for (int y = 0; y < plane->height; y++) {
        uint16_t *row = plane_at(plane, 0, y);
        int gain = down * (y - plane->height / 2) - across * (plane->width / 2);
        for (int x = 0, width = plane->width; x < width; x++, gain += across) {
            const int change = (int16_t)row[x] * (int16_t)(gain >> (SLOPE_BITS - GAIN_BITS));
            row[x] = (uint16_t)imin(row[x] + round_shift(change, GAIN_BITS), max_value);
        }
    }
}

bool mvd_retouch(BufferCache *buffers, Picture *picture, const Retouch *retouch) {
    const Plane *luma = &picture->planes[0];
    const int max_value = (1 << picture->format.bit_depth) - 1;
    if ((retouch->sharpness[0] || retouch->sharpness[1]) &&
        !sharpen(buffers, luma, retouch->sharpness, max_value))
        return false;
    if (retouch->tilt[0] || retouch->tilt[1])
        tilt_gain(luma, retouch->tilt, max_value);
    return true;
}
