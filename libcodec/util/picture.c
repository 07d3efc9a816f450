#include "libcodec/util/picture.h"

#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"

enum { HEAD_SIZE = (sizeof(Picture) + 63) & ~63 };

static int plane_border(const PictureFormat *format, int plane) {
    return PICTURE_BORDER >> (plane ? format->chroma_shift : 0);
}

Picture *mvd_picture_alloc(BufferCache *buffers, const PictureFormat *format) {
    MVD_ASSERT(format->plane_count == 1 || format->plane_count == 3);
    Plane planes[3] = {{0}};
    size_t offsets[3] = {0}, samples = 0;
    for (int p = 0; p < format->plane_count; p++) {
        const int shift = p ? format->chroma_shift : 0, border = plane_border(format, p);
        Plane *plane = &planes[p];
        plane->width = ceil_shift(format->width, shift);
        plane->height = ceil_shift(format->height, shift);
        plane->coded_width =
            ((format->width + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT) >> shift;
        plane->coded_height =
            ((format->height + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT) >> shift;
        plane->stride = (plane->coded_width + 2 * border + 15) & -16;
        offsets[p] = samples + border * plane->stride + border;
        samples += plane->stride * (plane->coded_height + 2 * border);
    }
    Picture *picture = mvd_buffer_get(buffers, HEAD_SIZE + samples * sizeof(uint16_t));
    if (!picture)
        return NULL;
    *picture = (Picture){.format = *format};
    atomic_init(&picture->references, 1);
    for (int p = 0; p < format->plane_count; p++) {
        picture->planes[p] = planes[p];
        picture->planes[p].data = (uint16_t *)((uint8_t *)picture + HEAD_SIZE) + offsets[p];
    }
    return picture;
}

Picture *mvd_picture_ref(Picture *picture) {
    MVD_ASSERT(atomic_load(&picture->references) > 0);
    atomic_fetch_add(&picture->references, 1);
    return picture;
}

void mvd_picture_unref(Picture **picture) {
    if (*picture && atomic_fetch_sub(&(*picture)->references, 1) == 1) {
        mvd_buffer_put((*picture)->state);
        mvd_buffer_put(*picture);
    }
    *picture = NULL;
}

void mvd_picture_follow_period(Picture *picture) {
    for (int p = 0; p < picture->format.plane_count; p++)
        picture->planes[p].wraps = picture->camera.period != 0;
}

static void wrap_row(uint16_t *row, int width, int border, ptrdiff_t right) {
    for (int x = -1; x >= -border; x--)
        row[x] = row[x + width];
    for (ptrdiff_t x = width; x < right; x++)
        row[x] = row[x - width];
}

static void extend_plane(const Plane *plane, int border) {
    const ptrdiff_t right = plane->stride - border;
    for (int y = 0; y < plane->height; y++) {
        uint16_t *row = plane_at(plane, 0, y);
        if (plane->wraps) {
            wrap_row(row, plane->width, border, right);
            continue;
        }
        const uint16_t first = row[0], last = row[plane->width - 1];
        for (int x = -border; x < 0; x++)
            row[x] = first;
        for (ptrdiff_t x = plane->width; x < right; x++)
            row[x] = last;
    }
    for (int y = -border; y < 0; y++)
        memcpy(plane_at(plane, -border, y), plane_at(plane, -border, 0),
               plane->stride * sizeof(uint16_t));
    for (int y = plane->height; y < plane->coded_height + border; y++)
        memcpy(plane_at(plane, -border, y), plane_at(plane, -border, plane->height - 1),
               plane->stride * sizeof(uint16_t));
}

void mvd_picture_extend(Picture *picture) {
    for (int p = 0; p < picture->format.plane_count; p++)
        extend_plane(&picture->planes[p], plane_border(&picture->format, p));
}
