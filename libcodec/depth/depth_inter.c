#include "libcodec/depth/depth_inter.h"

#include "libcodec/geometry/motion_vector.h"

enum { INHERIT_SIZE = 8 };

ALWAYS_INLINE void copy_rows(uint16_t *target, ptrdiff_t stride, const uint16_t *source,
                             ptrdiff_t source_stride, int width, int height) {
    for (int y = 0; y < height; y++, target += stride, source += source_stride) {
        for (int x = 0; x < width; x += 32) {
            prefetch_next_ctu(source + x);
            prefetch_next_ctu(target + x);
        }
        memcpy(target, source, width * sizeof(uint16_t));
    }
}

/* A constant width makes each row a few moves. */
static void copy_block(uint16_t *target, ptrdiff_t stride, const Plane *plane, int x, int y,
                       int width, int height) {
    if (!plane_holds(plane, x, y, width, height)) {
        mvd_gather_block(target, stride, plane, x, y, width, height);
        return;
    }
    const uint16_t *source = plane_at(plane, x, y);
    if (width == 4)
        copy_rows(target, stride, source, plane->stride, 4, height);
    else if (width == 8)
        copy_rows(target, stride, source, plane->stride, 8, height);
    else if (width == 16)
        copy_rows(target, stride, source, plane->stride, 16, height);
    else if (width == 32)
        copy_rows(target, stride, source, plane->stride, 32, height);
    else if (width == DEPTH_CTU_SIZE)
        copy_rows(target, stride, source, plane->stride, DEPTH_CTU_SIZE, height);
    else
        for (int i = 0; i < width; i += INHERIT_SIZE)
            copy_rows(target + i, stride, source + i, plane->stride, INHERIT_SIZE, height);
}

static int in_coded_samples(int component, int coded_size, int texture_size) {
    if (coded_size == texture_size)
        return (int)round_shift_symmetric(component, VECTOR_BITS);
    return (int)clip64(
        round_divide((int64_t)component * coded_size, (int64_t)texture_size << VECTOR_BITS),
        -MAX_DEPTH_VECTOR, MAX_DEPTH_VECTOR);
}

/* The latest motion that was looked up in the texture, as most cells share their neighbour's. */
typedef struct TextureMotion {
    const StoredMotion *cell;
    Vector mv; /* in coded samples */
} TextureMotion;

/* The texture's motion at a coded sample. */
static Vector texture_vector(const DepthFrame *frame, TextureMotion *latest, int x, int y,
                             int64_t time) {
    const Plane *plane = &frame->plane, *luma = &frame->texture->planes[0];
    const MotionField *field = frame->texture->motion;
    if (!field || !field->has_temporal)
        return (Vector){0, 0};
    x = texture_position(x, plane->width, luma->width);
    y = texture_position(y, plane->height, luma->height);
    const StoredMotion *cell = stored_motion_at(field, x, y);
    __builtin_prefetch(cell + (DEPTH_CTU_SIZE >> CELL_LOG2));
    if (!latest->cell || !same_temporal_motion(cell, latest->cell)) {
        Vector mv = {0, 0};
        mvd_texture_motion_at(frame->texture, x, y, time, &mv);
        *latest = (TextureMotion){cell,
                                  {in_coded_samples(mv.x, plane->width, luma->width),
                                   in_coded_samples(mv.y, plane->height, luma->height)}};
    }
    return latest->mv;
}

/* Cells in a row that move alike are copied as one. */
static void follow_texture(const DepthFrame *frame, const DepthNode *node,
                           const DepthReference *reference, const int16_t mv[2], uint16_t *target,
                           ptrdiff_t stride) {
    const int width = imin(depth_width(node), INHERIT_SIZE),
              height = imin(depth_height(node), INHERIT_SIZE);
    const int cells = depth_width(node) / width;
    TextureMotion latest = {0};
    for (int y = node->y; y < node->y + depth_height(node);
         y += height, target += height * stride) {
        Vector moved[DEPTH_CTU_SIZE / INHERIT_SIZE];
        for (int i = 0; i < cells; i++)
            moved[i] = texture_vector(frame, &latest, node->x + i * width + width / 2,
                                      y + height / 2, reference->picture->time);
        for (int first = 0, end = 1; first < cells; first = end++) {
            while (end < cells && same_vector(moved[end], moved[first]))
                end++;
            copy_block(target + first * width, stride, reference->plane,
                       node->x + first * width + mv[0] + moved[first].x, y + mv[1] + moved[first].y,
                       (end - first) * width, height);
        }
    }
}

static void predict_one(const DepthFrame *frame, const DepthNode *node, const DepthMotion *motion,
                        int index, uint16_t *target, ptrdiff_t stride) {
    const DepthReference *reference = &frame->references[motion->reference[index]];
    const int16_t *mv = motion->mv[index];
    if (motion->inherited && reference->distance)
        follow_texture(frame, node, reference, mv, target, stride);
    else
        copy_block(target, stride, reference->plane, node->x + mv[0], node->y + mv[1],
                   depth_width(node), depth_height(node));
}

void mvd_depth_predict_inter(const DepthFrame *frame, const DepthNode *node,
                             const DepthMotion *motion, uint16_t *target, ptrdiff_t stride) {
    const int width = depth_width(node), height = depth_height(node);
    predict_one(frame, node, motion, 0, target, stride);
    if (motion->count < 2)
        return;
    const Plane *plane = frame->references[motion->reference[1]].plane;
    const int x = node->x + motion->mv[1][0], y = node->y + motion->mv[1][1];
    if (motion->inherited || !plane_holds(plane, x, y, width, height)) {
        uint16_t second[DEPTH_CTU_AREA];
        predict_one(frame, node, motion, 1, second, width);
        frame->dsp->average(target, stride, second, width, width, height, frame->jump);
    } else {
        frame->dsp->average(target, stride, plane_at(plane, x, y), plane->stride, width, height,
                            frame->jump);
    }
}
