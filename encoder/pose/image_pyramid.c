/* Builds an image pyramid with a binomial filter. */
#include "encoder/pose/image_pyramid.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum {
    MAX_AREA = 1280 * 800, /* of level 0 */
    TOP_SIDE = 96,         /* levels are added until both sides are within this */
    MIN_LEVEL_SIDE = 12,
};

static int halved(int side, int times) {
    return ((side - 1) >> times) + 1;
}

static bool allocate(ImagePyramid *pyramid, const Plane *luma) {
    int reduction = 0;
    while (halved(luma->width, reduction) * halved(luma->height, reduction) > MAX_AREA)
        reduction++;
    size_t offsets[MAX_PYRAMID_LEVELS], size = 0;
    int count = 0;
    for (bool more = true; more; count++) {
        const int width = halved(luma->width, reduction + count);
        const int height = halved(luma->height, reduction + count);
        const int stride = width + 2 * IMAGE_PYRAMID_BORDER;
        pyramid->levels[count] = (Plane){.stride = stride, .width = width, .height = height};
        offsets[count] = size + (size_t)(stride + 1) * IMAGE_PYRAMID_BORDER;
        size += (size_t)stride * (height + 2 * IMAGE_PYRAMID_BORDER);
        more = count == 0 || (count + 1 < MAX_PYRAMID_LEVELS && imax(width, height) > TOP_SIDE &&
                              imin(width, height) >= 2 * MIN_LEVEL_SIDE);
    }
    /* A row of column sums follows the levels. */
    pyramid->memory = mvd_malloc_array(size + luma->width + 2, sizeof(uint16_t));
    if (!pyramid->memory)
        return false;
    for (int i = 0; i < count; i++)
        pyramid->levels[i].data = pyramid->memory + offsets[i];
    pyramid->level_count = count;
    pyramid->reduction = reduction;
    return true;
}

static void extend(const Plane *plane) {
    for (int y = 0; y < plane->height; y++) {
        uint16_t *row = plane_at(plane, 0, y);
        for (int i = 1; i <= IMAGE_PYRAMID_BORDER; i++) {
            row[-i] = row[0];
            row[plane->width - 1 + i] = row[plane->width - 1];
        }
    }
    const size_t bytes = plane->stride * sizeof(uint16_t);
    const int last = plane->height - 1;
    for (int i = 1; i <= IMAGE_PYRAMID_BORDER; i++) {
        memcpy(plane_at(plane, -IMAGE_PYRAMID_BORDER, -i),
               plane_at(plane, -IMAGE_PYRAMID_BORDER, 0), bytes);
        memcpy(plane_at(plane, -IMAGE_PYRAMID_BORDER, last + i),
               plane_at(plane, -IMAGE_PYRAMID_BORDER, last), bytes);
    }
}

/* A [1 2 1] filter each way around every `step`th sample, of up to 12 bits. */
ALWAYS_INLINE void smooth(const Plane *to, const Plane *from, int step, int shift,
                          uint16_t *restrict sums) {
    const int width = from->width, half = 1 << (shift - 1);
    for (int y = 0; y < to->height; y++) {
        const uint16_t *above = plane_at(from, 0, imax(y * step - 1, 0));
        const uint16_t *middle = plane_at(from, 0, y * step);
        const uint16_t *below = plane_at(from, 0, imin(y * step + 1, from->height - 1));
        for (int x = 0; x < width; x++)
            sums[x + 1] = (uint16_t)(above[x] + 2 * middle[x] + below[x]);
        sums[0] = sums[1];
        sums[width + 1] = sums[width];
        uint16_t *row = plane_at(to, 0, y);
        for (ptrdiff_t x = 0; x < to->width; x++)
            row[x] =
                (uint16_t)((sums[x * step] + 2 * sums[x * step + 1] + sums[x * step + 2] + half) >>
                           shift);
    }
    extend(to);
}

bool mvd_image_pyramid_build(ImagePyramid *pyramid, const Picture *picture) {
    const Plane *luma = &picture->planes[0];
    if (!pyramid->memory && !allocate(pyramid, luma))
        return false;
    MVD_ASSERT(pyramid->level_count >= 2 && pyramid->level_count <= MAX_PYRAMID_LEVELS);
    const Plane *top = &pyramid->levels[pyramid->level_count - 1];
    uint16_t *sums = plane_at(top, -IMAGE_PYRAMID_BORDER, top->height + IMAGE_PYRAMID_BORDER);
    const int shift = 4 + picture->format.bit_depth - IMAGE_PYRAMID_BIT_DEPTH;
    if (pyramid->reduction)
        smooth(&pyramid->levels[0], luma, 1 << pyramid->reduction, shift, sums);
    else
        smooth(&pyramid->levels[0], luma, 1, shift, sums);
    for (int i = 1; i < pyramid->level_count; i++)
        smooth(&pyramid->levels[i], &pyramid->levels[i - 1], 2, 4, sums);
    return true;
}

void mvd_image_pyramid_free(ImagePyramid *pyramid) {
    mvd_freep((void *)&pyramid->memory);
}
