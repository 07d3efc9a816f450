#include "libcodec/depth/gaps.h"

#include <string.h>

#include "libcodec/util/memory.h"

enum { RUN = 16, MARGIN = 2, PATTERN_BITS = 11, KINDS = MAX_INVALID_VALUES + 1 };

typedef struct GapCoder {
    Coder *coder;
    const DepthScale *scale;
    int width;
    uint8_t *rows[3]; /* the kinds in this row and the two above, with margins of zeros */
    uint8_t *earlier; /* those in this row of the nearest picture in time */
    Context repeats[2][2][2], gap[1 << PATTERN_BITS], kind[KINDS][MAX_INVALID_VALUES];
} GapCoder;

static void classify(const DepthScale *scale, const Picture *picture, int y, uint8_t *kinds) {
    const Plane *plane = &picture->planes[0];
    const uint16_t *row = plane_at(plane, 0, y);
    memset(kinds, 0, plane->width);
    for (int i = scale->invalid_count - 1; i >= 0; i--)
        for (int x = 0; x < plane->width; x++)
            kinds[x] = row[x] == scale->invalid[i] ? (uint8_t)(i + 1) : kinds[x];
}

static void code_sample(GapCoder *gaps, int x) {
    uint8_t *row = gaps->rows[0] + x;
    const uint8_t *above = gaps->rows[1] + x, *top = gaps->rows[2] + x;
    const uint8_t around[PATTERN_BITS] = {
        row[-1], row[-2], above[-2],        above[-1],           above[0], above[1], above[2],
        top[0],  top[1],  gaps->earlier[x], gaps->earlier[x + 1]};
    int pattern = 0;
    for (int i = 0; i < PATTERN_BITS; i++)
        pattern = 2 * pattern + (around[i] != 0);
    if (!code_bit(gaps->coder, &gaps->gap[pattern], *row != 0))
        *row = 0;
    else
        *row = (uint8_t)(1 + mvd_code_unary(gaps->coder, gaps->kind[row[-1] ? row[-1] : *above],
                                            MAX_INVALID_VALUES, gaps->scale->invalid_count - 1,
                                            *row - 1));
}

static bool is_even(const uint8_t *kinds, int count) {
    return memcmp(kinds, kinds + 1, count - 1) == 0;
}

/* Where the row above is uniform, one flag tells whether a run repeats it. */
static void code_row(GapCoder *gaps) {
    bool repeated = true;
    for (int start = 0; start < gaps->width; start += RUN) {
        const int count = imin(RUN, gaps->width - start);
        uint8_t *run = gaps->rows[0] + start;
        const uint8_t *above = gaps->rows[1] + start;
        Context *context =
            &gaps->repeats[repeated][*above != 0][is_even(gaps->earlier + start, count)];
        repeated =
            is_even(above, count) && code_bit(gaps->coder, context, memcmp(run, above, count) == 0);
        if (repeated)
            memcpy(run, above, count);
        else
            for (int x = start; x < start + count; x++)
                code_sample(gaps, x);
    }
}

/* The nearest value that is a reading; of two, the larger. */
static uint16_t nearest_reading(const DepthScale *scale, int value, int max_value) {
    for (int distance = 1;; distance++) {
        if (value + distance <= max_value && !gap_kind(scale, value + distance))
            return (uint16_t)(value + distance);
        if (value >= distance && !gap_kind(scale, value - distance))
            return (uint16_t)(value - distance);
    }
}

static void apply_row(const Picture *picture, int y, const uint8_t *kinds) {
    const DepthScale *scale = &picture->depth_scale;
    const int max_value = (1 << picture->format.bit_depth) - 1;
    uint16_t *row = plane_at(&picture->planes[0], 0, y);
    for (int x = 0; x < picture->format.width; x++) {
        if (kinds[x])
            row[x] = (uint16_t)imin(scale->invalid[kinds[x] - 1], max_value);
        else if (gap_kind(scale, row[x]))
            row[x] = nearest_reading(scale, row[x], max_value);
    }
}

bool mvd_code_depth_gaps(Coder *coder, const PictureJob *job, const Picture *source) {
    const Picture *picture = job->picture;
    if (!picture->depth_scale.invalid_count)
        return true;
    const ptrdiff_t pitch = picture->format.width + 2 * MARGIN;
    uint8_t *memory = mvd_calloc(4, pitch);
    if (!memory)
        return false;
    GapCoder gaps = {.coder = coder,
                     .scale = &picture->depth_scale,
                     .width = picture->format.width,
                     .earlier = memory + 3 * pitch + MARGIN};
    for (int y = 0; y < picture->format.height; y++) {
        for (int i = 0; i < 3; i++)
            gaps.rows[i] = memory + (y + 3 - i) % 3 * pitch + MARGIN;
        if (job->temporal_count)
            classify(gaps.scale, job->temporal[0].picture, y, gaps.earlier);
        if (source)
            classify(gaps.scale, source, y, gaps.rows[0]);
        code_row(&gaps);
        apply_row(picture, y, gaps.rows[0]);
    }
    mvd_free(memory);
    return true;
}
