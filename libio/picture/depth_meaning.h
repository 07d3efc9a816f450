/* Reads single samples of decoded pictures, and turns depth samples into geometry. */
#ifndef MVD_DEPTH_MEANING_H
#define MVD_DEPTH_MEANING_H

#include "libio/picture/frames.h"

static inline int frame_sample(const AVFrame *frame, int plane, int bits, int x, int y) {
    const void *row = frame_row(frame, plane, y);
    return bits > 8 ? ((const uint16_t *)row)[x] : ((const uint8_t *)row)[x];
}

static inline bool depth_is_reading(const MvdView *view, int value) {
    for (int i = 0; i < view->invalid_count; i++)
        if (value == view->invalid[i])
            return false;
    return value > 0 || view->depth_kind != MVD_DEPTH_LINEAR;
}

/* Returns 1/z for a sample of linear or inverse depth. `top` is the largest sample value. */
static inline double depth_nearness(const MvdView *view, const MvdShot *shot, int value, int top) {
    if (view->depth_kind == MVD_DEPTH_LINEAR)
        return value ? 1 / (value * view->unit) : 0;
    return (double)value / top * (1 / shot->z_near - 1 / shot->z_far) + 1 / shot->z_far;
}

/* Gives the direction of a pixel in camera coordinates, scaled so that z = 1. */
static inline void camera_ray(const MvdCamera *camera, double x, double y, double ray[3]) {
    ray[1] = (y - camera->cy) / camera->fy;
    ray[0] = (x - camera->cx - camera->skew * ray[1]) / camera->fx;
    ray[2] = 1;
}

#endif
