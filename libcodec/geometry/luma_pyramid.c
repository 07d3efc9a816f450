#include "libcodec/geometry/luma_pyramid.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

/* Filters by (1, 3, 3, 1) in each direction. */
static void halve(const Plane *half, const FetchSource *full) {
    const ptrdiff_t stride = full->stride;
    for (int y = 0; y < half->height; y++) {
        for (int x = 0; x < half->width; x += SPAN) {
            const uint16_t *in = full->data + (2 * y - 1) * stride + 2 * x - 1;
            const int count = imin(SPAN, half->width - x);
            uint16_t *out = plane_at(half, x, y), sums[2 * SPAN + 2] = {0};
            for (int i = 0; i < 2 * count + 2; i++)
                sums[i] = (uint16_t)(in[i] + 3 * (in[i + stride] + in[i + 2 * stride]) +
                                     in[i + 3 * stride]);
            for (int i = 0; i < count; i++)
                out[i] = (uint16_t)round_shift(
                    sums[2 * i] + 3 * (sums[2 * i + 1] + sums[2 * i + 2]) + sums[2 * i + 3], 6);
        }
    }
}

bool mvd_pyramid_build_to(LumaPyramid *pyramid, BufferCache *buffers, const Picture *picture,
                          int top) {
    *pyramid = (LumaPyramid){.levels = {fetch_source(picture, 0)}};
    for (int level = 1; level <= top; level++) {
        const FetchSource *full = &pyramid->levels[level - 1];
        const PictureFormat format = {ceil_shift(full->width, 1), ceil_shift(full->height, 1), 1, 0,
                                      full->bit_depth};
        Picture *half = pyramid->owned[level] = mvd_picture_alloc(buffers, &format);
        if (!half)
            return false;
        halve(&half->planes[0], full);
        mvd_picture_extend(half);
        pyramid->levels[level] = fetch_source(half, 0);
    }
    return true;
}

bool mvd_pyramid_build(LumaPyramid *pyramid, BufferCache *buffers, const Picture *picture) {
    return mvd_pyramid_build_to(pyramid, buffers, picture, LUMA_PYRAMID_LEVELS - 1);
}

void mvd_pyramid_free(LumaPyramid *pyramid) {
    for (int level = 1; level < LUMA_PYRAMID_LEVELS; level++)
        mvd_picture_unref(&pyramid->owned[level]);
}

/* Positions count half samples of the fine grid, from the centre of the first cell. */
ALWAYS_INLINE void interpolate(int32_t *restrict out, const NearnessMap *cells, int factor_log2,
                               int x, int y, int count) {
    const int factor = 1 << factor_log2, bits = factor_log2 + 1;
    const int at_y = iclip(2 * y + 1 - factor, 0, (cells->height - 1) << bits),
              down = at_y & (2 * factor - 1);
    const int32_t *above = map_row(cells, at_y >> bits),
                  *below = down ? above + cells->stride : above;
    const int first = (2 * x + 1 - factor) >> bits;
    int32_t line[SPAN + 2 * MAP_MARGIN], *next = line, left = 0;
    const int skipped = x - first * factor - factor / 2;
    for (int cell = first; next < line + skipped + count; cell++) {
        const int column = iclip(cell, 0, cells->width - 1);
        const int32_t right =
            above[column] + (int32_t)((int64_t)(below[column] - above[column]) * down >> bits);
        const int32_t step = (right - left) >> bits;
        for (int i = 0; cell > first && i < factor; i++)
            *next++ = left + step * (2 * i + 1);
        left = right;
    }
    memcpy(out, line + skipped, count * sizeof(*out));
}

void mvd_interpolate_cells(int32_t *out, const NearnessMap *cells, int factor_log2, int x, int y,
                           int count) {
    MVD_ASSERT(factor_log2 >= 1 && factor_log2 <= 3 && count <= SPAN);
    if (factor_log2 == 1)
        interpolate(out, cells, 1, x, y, count);
    else if (factor_log2 == 2)
        interpolate(out, cells, 2, x, y, count);
    else
        interpolate(out, cells, 3, x, y, count);
}

void mvd_enlarge_cells(const NearnessMap *fine, const NearnessMap *cells, int factor_log2) {
    for (int y = 0; y < fine->height; y++)
        for (int x = 0; x < fine->width; x += SPAN)
            mvd_interpolate_cells(map_row(fine, y) + x, cells, factor_log2, x, y,
                                  imin(SPAN, fine->width - x));
}
