/* Reference-counted pictures of 16-bit samples, with what later pictures need to refer to them. */
#ifndef MVD_PICTURE_H
#define MVD_PICTURE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "libcodec/util/buffers.h"
#include "libcodec/util/motion_field.h"
#include "libcodec/util/picture_camera.h"

enum {
    PICTURE_ALIGNMENT = 8, /* the coded area is the picture rounded up to this many luma samples */
    PICTURE_BORDER = 96,   /* luma samples around the coded area; half in subsampled planes */
};

typedef struct Plane {
    uint16_t *data;                /* sample (0, 0), aligned to 32 bytes */
    ptrdiff_t stride;              /* in samples, a multiple of 16 */
    int width, height;             /* the visible area */
    int coded_width, coded_height; /* the coded area */
    bool wraps; /* the first column follows the last; the width is then the coded one */
} Plane;

typedef struct PictureFormat {
    int width, height;
    int plane_count;  /* 1 or 3 */
    int chroma_shift; /* 1 for 4:2:0, otherwise 0 */
    int bit_depth;    /* of the samples as stored here: 10 to 12 for the texture coder */
} PictureFormat;

typedef struct Picture {
    PictureFormat format;
    Plane planes[3];

    int layer;
    int64_t time; /* frame number in display order */
    int qp;
    Camera camera;          /* in this picture's own samples */
    DepthScale depth_scale; /* depth pictures only */

    /* What the picture's coder leaves for pictures that refer to it (contexts, motion, tables).
     * From mvd_buffer_get(); it goes with the picture. NULL if the picture was not decoded. */
    void *state;
    int coding;                /* the Coding that `state` belongs to */
    const MotionField *motion; /* lies within `state`; NULL unless `coding` is CODING_TEXTURE */

    atomic_int references;
} Picture;

/* Samples are uninitialised, the other fields zero. Returns NULL when out of memory. */
Picture *mvd_picture_alloc(BufferCache *buffers, const PictureFormat *format);
Picture *mvd_picture_ref(Picture *picture);
void mvd_picture_unref(Picture **picture);

/* Makes the planes wrap around, if the picture's camera does. */
void mvd_picture_follow_period(Picture *picture);

/* Fills the coded area and the border by repeating the edges of the visible picture, or to the left
 * and right of a plane that wraps, with its other side. */
void mvd_picture_extend(Picture *picture);

static inline uint16_t *plane_at(const Plane *plane, int x, int y) {
    return plane->data + y * plane->stride + x;
}

/* Prefetches a block. The hardware prefetcher misses it, as each row is a separate stream. */
static inline void prefetch_block(const uint16_t *samples, ptrdiff_t stride, int width,
                                  int height) {
    enum { LINE = 64 / sizeof(*samples) };
    for (ptrdiff_t y = 0; y < height; y++)
        for (int x = 0; x < width; x += LINE)
            __builtin_prefetch(samples + y * stride + x);
}

#endif
