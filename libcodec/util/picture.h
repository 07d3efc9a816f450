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
#include "libcodec/util/pool.h"

enum {
    PICTURE_ALIGNMENT = 8, /* the coded area is the picture rounded up to this many luma samples */
    PICTURE_BORDER = 96,   /* luma samples around the coded area; half in subsampled planes */
    NARROW_BORDER = 16,    /* in every plane of a lossy layer's reconstruction, to save memory */
};

typedef struct Plane {
    uint16_t *data;                /* sample (0, 0), aligned to 32 bytes */
    ptrdiff_t stride;              /* in samples, a multiple of 16 */
    int width, height;             /* the visible area */
    int coded_width, coded_height; /* the coded area */
    int border;                    /* samples around that area, once the plane is extended */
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
    void *carried_depth;       /* another buffer, or NULL; see geometry/carried_depth.h */

    /* These three are the decoder's. A coder that can do so exports rows to `frame` as it finishes
     * them, and then clears the pointer. If it lets other tasks follow `task`, it counts the luma
     * rows that they may read, with the motion of those rows; otherwise that count is INT_MAX. */
    struct AVFrame *frame;
    Task *task;
    atomic_int final_rows;

    void *samples;
    atomic_int references;
} Picture;

/* Samples are uninitialised, the other fields zero. Returns NULL when out of memory. */
Picture *mvd_picture_alloc(BufferCache *buffers, const PictureFormat *format);

/* The same in two steps, so that a picture holds samples only while it needs them. `border` is
 * PICTURE_BORDER or NARROW_BORDER. Either leaves room to write whole 64x64 blocks. */
Picture *mvd_picture_create(const PictureFormat *format);
bool mvd_picture_add_samples(Picture *picture, BufferCache *buffers, int border);

/* Frees the samples and the state early. */
void mvd_picture_empty(Picture *picture);

Picture *mvd_picture_ref(Picture *picture);
void mvd_picture_unref(Picture **picture);

/* Makes the planes wrap around, if the picture's camera does. */
void mvd_picture_follow_period(Picture *picture);

/* Fills the coded area and the border by repeating the edges of the visible picture, or to the left
 * and right of a plane that wraps, with its other side. */
void mvd_picture_extend(Picture *picture);

/* The part of that which belongs to some luma rows. `first` is even, and so is `end` unless it is
 * the picture's height. */
void mvd_picture_extend_rows(const Picture *picture, int first, int end);

/* Copies a rectangle that may lie anywhere, as if the plane were extended without limit. */
void mvd_gather_block(uint16_t *target, ptrdiff_t stride, const Plane *plane, int x, int y,
                      int width, int height);

/* Whether a rectangle can be read in place instead. */
static inline bool plane_holds(const Plane *plane, int x, int y, int width, int height) {
    return x >= -plane->border && y >= -plane->border &&
           x + width <= plane->coded_width + plane->border &&
           y + height <= plane->coded_height + plane->border;
}

static inline uint16_t *plane_at(const Plane *plane, int x, int y) {
    return plane->data + y * plane->stride + x;
}

/* Such a rectangle, in place or else as a packed copy in `scratch`. Kernels may read past it, so
 * `scratch` needs their margin too. */
static inline const uint16_t *plane_block(const Plane *plane, int x, int y, int width, int height,
                                          uint16_t *scratch, ptrdiff_t *stride) {
    const bool held = plane_holds(plane, x, y, width, height);
    *stride = held ? plane->stride : width;
    if (held)
        return plane_at(plane, x, y);
    mvd_gather_block(scratch, width, plane, x, y, width, height);
    return scratch;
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
