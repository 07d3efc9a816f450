#include "libcodec/util/picture.h"

#include <limits.h>
#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum {
    LINE_SAMPLES = 32, /* of a cache line */
    WHOLE_BLOCK = 64,
    SPARE_ROWS =
        4, /* kernels that take several rows at once may read past the last that they need */
};

Picture *mvd_picture_create(const PictureFormat *format) {
    MVD_ASSERT(format->plane_count == 1 || format->plane_count == 3);
    Picture *picture = mvd_malloc(sizeof(*picture));
    if (!picture)
        return NULL;
    *picture = (Picture){.format = *format};
    atomic_init(&picture->final_rows, INT_MAX);
    atomic_init(&picture->references, 1);
    for (int p = 0; p < format->plane_count; p++) {
        const int shift = p ? format->chroma_shift : 0;
        Plane *plane = &picture->planes[p];
        plane->width = ceil_shift(format->width, shift);
        plane->height = ceil_shift(format->height, shift);
        plane->coded_width =
            ((format->width + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT) >> shift;
        plane->coded_height =
            ((format->height + PICTURE_ALIGNMENT - 1) & -PICTURE_ALIGNMENT) >> shift;
    }
    return picture;
}

/* A wide border has room for whole blocks anyway. */
static int padded_side(int coded_side, int border) {
    return border == NARROW_BORDER ? (coded_side + WHOLE_BLOCK - 1) & -WHOLE_BLOCK : coded_side;
}

bool mvd_picture_add_samples(Picture *picture, BufferCache *buffers, int border) {
    const bool narrow = border == NARROW_BORDER;
    const int count = picture->format.plane_count;
    size_t offsets[3] = {0}, samples = 0;
    MVD_ASSERT(!picture->samples && (narrow || border == PICTURE_BORDER));
    for (int p = 0; p < count; p++) {
        Plane *plane = &picture->planes[p];
        const int width = padded_side(plane->coded_width, border),
                  height = padded_side(plane->coded_height, border);
        plane->border = border >> (p && !narrow ? picture->format.chroma_shift : 0);
        plane->stride = (width + 2 * plane->border + 15) & -16;
        offsets[p] = (samples + plane->border * (plane->stride + 1) + LINE_SAMPLES - 1) &
                     ~(size_t)(LINE_SAMPLES - 1);
        samples = offsets[p] + plane->stride * (height + plane->border + SPARE_ROWS);
    }
    picture->samples = mvd_buffer_get(buffers, samples * sizeof(uint16_t));
    for (int p = 0; picture->samples && p < count; p++)
        picture->planes[p].data = (uint16_t *)picture->samples + offsets[p];
    return picture->samples != NULL;
}

Picture *mvd_picture_alloc(BufferCache *buffers, const PictureFormat *format) {
    Picture *picture = mvd_picture_create(format);
    if (picture && !mvd_picture_add_samples(picture, buffers, PICTURE_BORDER))
        mvd_picture_unref(&picture);
    return picture;
}

void mvd_picture_empty(Picture *picture) {
    mvd_buffer_put(picture->samples);
    mvd_buffer_put(picture->state);
    mvd_buffer_put(picture->carried_depth);
    picture->samples = picture->state = picture->carried_depth = NULL;
    picture->motion = NULL;
}

Picture *mvd_picture_ref(Picture *picture) {
    MVD_ASSERT(atomic_load(&picture->references) > 0);
    atomic_fetch_add(&picture->references, 1);
    return picture;
}

void mvd_picture_unref(Picture **picture) {
    if (*picture && atomic_fetch_sub(&(*picture)->references, 1) == 1) {
        mvd_picture_empty(*picture);
        mvd_free(*picture);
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

static void repeat_sample(uint16_t *row, ptrdiff_t count, uint16_t value) {
    for (ptrdiff_t x = 0; x < count; x++)
        row[x] = value;
}

static void extend_plane(const Plane *plane, int first, int end) {
    const int border = plane->border;
    const ptrdiff_t right = plane->stride - border;
    const size_t row_size = plane->stride * sizeof(uint16_t);
    for (int y = first; y < end; y++) {
        uint16_t *row = plane_at(plane, 0, y);
        if (plane->wraps) {
            wrap_row(row, plane->width, border, right);
        } else {
            repeat_sample(row - border, border, row[0]);
            repeat_sample(row + plane->width, right - plane->width, row[plane->width - 1]);
        }
    }
    for (int y = -border; first == 0 && y < 0; y++)
        memcpy(plane_at(plane, -border, y), plane_at(plane, -border, 0), row_size);
    const int bottom = padded_side(plane->coded_height, border) + border;
    for (int y = end; end == plane->height && y < bottom; y++)
        memcpy(plane_at(plane, -border, y), plane_at(plane, -border, end - 1), row_size);
}

void mvd_picture_extend_rows(const Picture *picture, int first, int end) {
    for (int p = 0; p < picture->format.plane_count; p++) {
        const int shift = p ? picture->format.chroma_shift : 0;
        extend_plane(&picture->planes[p], first >> shift, ceil_shift(end, shift));
    }
}

void mvd_picture_extend(Picture *picture) {
    mvd_picture_extend_rows(picture, 0, picture->planes[0].height);
}

static void gather_wrapped(uint16_t *target, const uint16_t *row, int period, int x, int width) {
    for (int done = 0, from = floor_mod(x, period); done < width; from = 0) {
        const int count = imin(width - done, period - from);
        memcpy(target + done, row + from, count * sizeof(*row));
        done += count;
    }
}

void mvd_gather_block(uint16_t *target, ptrdiff_t stride, const Plane *plane, int x, int y,
                      int width, int height) {
    const int left = iclip(-x, 0, width), right = iclip(x + width - plane->width, 0, width),
              inside = width - left - right;
    for (int j = 0; j < height; j++, target += stride) {
        const uint16_t *row = plane_at(plane, 0, iclip(y + j, 0, plane->height - 1));
        if (plane->wraps) {
            gather_wrapped(target, row, plane->width, x, width);
            continue;
        }
        repeat_sample(target, left, row[0]);
        if (inside > 0)
            memcpy(target + left, row + x + left, inside * sizeof(*row));
        repeat_sample(target + width - right, right, row[plane->width - 1]);
    }
}
