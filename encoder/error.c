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

/* The usual case, in one pass and 16-bit lanes. */
static uint32_t narrowed_row_error(const uint16_t *coded, const uint8_t *given, int width) {
    int32_t sum = 0; /* as above, it cannot overflow */
    for (int x = 0; x < width; x++) {
        const int16_t value = (int16_t)((int16_t)(coded[x] + 2) >> (MIN_LOSSY_TEXTURE_BITS - 8));
        const int16_t difference = (int16_t)((value < UINT8_MAX ? value : UINT8_MAX) - given[x]);
        sum += difference * difference;
    }
    return (uint32_t)sum;
}

enum { ERROR_BANDS = 8 };

typedef struct ErrorMeasure {
    const Picture *picture;
    const AVFrame *frame;
    uint64_t sums[ERROR_BANDS][3];
} ErrorMeasure;

static void measure_band(void *argument, int band) {
    ErrorMeasure *measure = argument;
    const Picture *picture = measure->picture;
    const AVFrame *frame = measure->frame;
    const int bit_depth = mvd_sample_format(frame->format).bit_depth;
    uint16_t row[MVD_MAX_SIDE];
    for (int p = 0; p < picture->format.plane_count; p++) {
        const Plane *plane = &picture->planes[p];
        uint64_t sum = 0;
        for (int y = plane->height * band / ERROR_BANDS;
             y < plane->height * (band + 1) / ERROR_BANDS; y++) {
            const uint8_t *given = frame->data[p] + (ptrdiff_t)y * frame->linesize[p];
            if (bit_depth == 8 && picture->format.bit_depth == MIN_LOSSY_TEXTURE_BITS) {
                sum += narrowed_row_error(plane_at(plane, 0, y), given, plane->width);
                continue;
            }
            const uint16_t *shown = bit_depth == 16 ? plane_at(plane, 0, y) : row;
            if (shown == row)
                mvd_export_row((uint8_t *)row, plane_at(plane, 0, y), plane->width, bit_depth,
                               picture->format.bit_depth - bit_depth);
            sum += row_error((const uint8_t *)shown, given, plane->width, bit_depth);
        }
        measure->sums[band][p] = sum;
    }
}

void mvd_measure_error(Pool *pool, const Picture *picture, const AVFrame *frame,
                       double squared_error[3]) {
    ErrorMeasure measure = {.picture = picture, .frame = frame};
    mvd_parallel_for(pool, ERROR_BANDS, measure_band, &measure);
    for (int p = 0; p < picture->format.plane_count; p++) {
        uint64_t sum = 0;
        for (int band = 0; band < ERROR_BANDS; band++)
            sum += measure.sums[band][p];
        squared_error[p] = (double)sum / picture->planes[p].width / picture->planes[p].height;
    }
}
