#include "encoder/error.h"

#include <string.h>

#include "libcodec/util/integer.h"

static uint64_t row_error(const uint8_t *a, const uint8_t *b, int width, int bit_depth) {
    uint32_t narrow = 0; /* 8192 samples of 8 bits cannot overflow it */
    uint64_t wide = 0;
    if (bit_depth == 8) {
        for (int x = 0; x < width; x++)
            narrow += (a[x] - b[x]) * (a[x] - b[x]);
        return narrow;
    }
    if (memcmp(a, b, width * sizeof(uint16_t)) == 0) /* as most deep samples are coded exactly */
        return 0;
    for (int x = 0; x < width; x++) {
        const int64_t difference = ((const uint16_t *)a)[x] - ((const uint16_t *)b)[x];
        wide += difference * difference;
    }
    return wide;
}

void mvd_measure_error(const Picture *picture, const AVFrame *frame, double squared_error[3]) {
    const int bit_depth = mvd_sample_format(frame->format).bit_depth;
    uint16_t row[MVD_MAX_SIDE];
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane *plane = &picture->planes[p];
        uint64_t sum = 0;
        for (int y = 0; y < plane->height; y++) {
            const uint16_t *shown = bit_depth == 16 ? plane_at(plane, 0, y) : row;
            if (shown == row)
                mvd_export_row((uint8_t *)row, plane_at(plane, 0, y), plane->width, bit_depth,
                               picture->format.bit_depth - bit_depth);
            sum += row_error((const uint8_t *)shown,
                             frame->data[p] + (ptrdiff_t)y * frame->linesize[p], plane->width,
                             bit_depth);
        }
        squared_error[p] = (double)sum / plane->width / plane->height;
    }
}
