#include "encoder/lookahead/lowres_pyramid.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

enum { HEAD_SIZE = (sizeof(Pyramid) + 63) & ~63 };

static void extend(const Plane *level) {
    const size_t row_size = level->stride * sizeof(uint16_t);
    for (int y = 0; y < level->height; y++) {
        uint16_t *row = plane_at(level, 0, y);
        const uint16_t first = row[0], last = row[level->width - 1];
        for (int x = -PYRAMID_BORDER; x < 0; x++)
            row[x] = first;
        for (ptrdiff_t x = level->width; x < level->stride - PYRAMID_BORDER; x++)
            row[x] = last;
    }
    for (int y = -PYRAMID_BORDER; y < 0; y++)
        memcpy(plane_at(level, -PYRAMID_BORDER, y), plane_at(level, -PYRAMID_BORDER, 0), row_size);
    for (int y = level->height; y < level->coded_height + PYRAMID_BORDER; y++)
        memcpy(plane_at(level, -PYRAMID_BORDER, y),
               plane_at(level, -PYRAMID_BORDER, level->height - 1), row_size);
}

static void halve(const Dsp *dsp, const Plane *level, const Plane *source, int excess_bits) {
    for (int y = 0; y < level->height; y++) {
        uint16_t *row = plane_at(level, 0, y);
        dsp->analysis.halve_row(row, plane_at(source, 0, 2 * y), source->stride,
                                (level->width + 15) & -16);
        for (int x = 0; excess_bits > 0 && x < level->width; x++)
            row[x] >>= excess_bits;
    }
    extend(level);
}

Pyramid *mvd_pyramid_create(const Dsp *dsp, BufferCache *buffers, const Picture *picture) {
    MVD_ASSERT(picture->format.bit_depth >= PYRAMID_BIT_DEPTH);
    Pyramid shape;
    size_t offsets[PYRAMID_LEVELS], samples = 0;
    for (int i = 0; i < PYRAMID_LEVELS; i++) {
        Plane *level = &shape.levels[i];
        level->width = ceil_shift(picture->format.width, i + 1);
        level->height = ceil_shift(picture->format.height, i + 1);
        level->coded_width = (level->width + CELL - 1) & -CELL;
        level->coded_height = (level->height + CELL - 1) & -CELL;
        level->stride = (level->coded_width + 2 * PYRAMID_BORDER + 15) & -16;
        offsets[i] = samples + PYRAMID_BORDER * level->stride + PYRAMID_BORDER;
        samples += level->stride * (level->coded_height + 2 * PYRAMID_BORDER);
    }
    Pyramid *pyramid = mvd_buffer_get(buffers, HEAD_SIZE + samples * sizeof(uint16_t));
    for (int i = 0; pyramid && i < PYRAMID_LEVELS; i++) {
        Plane *level = &pyramid->levels[i];
        *level = shape.levels[i];
        level->data = (uint16_t *)((uint8_t *)pyramid + HEAD_SIZE) + offsets[i];
        if (i == 0)
            halve(dsp, level, &picture->planes[0], picture->format.bit_depth - PYRAMID_BIT_DEPTH);
        else
            halve(dsp, level, level - 1, 0);
    }
    return pyramid;
}

int mvd_cell_intra_cost(const Dsp *dsp, const Plane *level, int x, int y) {
    const uint16_t *cell = plane_at(level, x, y), *above = cell - level->stride;
    uint16_t flat[CELL], sideways[CELL][CELL];
    int sum = 0;
    for (int i = 0; i < CELL; i++) {
        const uint16_t left = cell[i * level->stride - 1];
        sum += above[i] + left;
        for (int k = 0; k < CELL; k++)
            sideways[i][k] = left;
    }
    for (int i = 0; i < CELL; i++)
        flat[i] = (uint16_t)round_shift(sum, CELL_LOG2 + 1);
    const uint16_t *const predictions[] = {flat, above, sideways[0]};
    int best = INT32_MAX;
    for (int i = 0; i < COUNT_OF(predictions); i++)
        best = imin(best, (int)dsp->cost.satd(cell, level->stride, predictions[i],
                                              i == 2 ? CELL : 0, CELL, CELL, PYRAMID_BIT_DEPTH));
    return best;
}
