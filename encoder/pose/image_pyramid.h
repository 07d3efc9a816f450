/* The image pyramid for feature tracking: a picture's luma, smoothed, at a series of halved sizes.
 */
#ifndef MVD_IMAGE_PYRAMID_H
#define MVD_IMAGE_PYRAMID_H

#include "libcodec/util/picture.h"

enum {
    MAX_PYRAMID_LEVELS = 6,
    IMAGE_PYRAMID_BORDER = 16,
    IMAGE_PYRAMID_BIT_DEPTH = 10, /* bits a sample */
    IMAGE_PYRAMID_MIN_SIDE = 48,  /* of the picture */
};

/* All zeros is empty. */
typedef struct ImagePyramid {
    Plane levels[MAX_PYRAMID_LEVELS];
    int level_count;
    int reduction; /* level 0 is 2^reduction times smaller than the picture, if that is large */
    uint16_t *memory;
} ImagePyramid;

/* Every picture for one pyramid must have the same size. Returns false when out of memory. */
bool mvd_image_pyramid_build(ImagePyramid *pyramid, const Picture *picture);
void mvd_image_pyramid_free(ImagePyramid *pyramid);

/* A coordinate of level 0 in the picture's samples. */
static inline float pyramid_to_picture(const ImagePyramid *pyramid, float coordinate) {
    return coordinate * (float)(1 << pyramid->reduction);
}

/* Bilinear interpolation, at any position inside the border. */
static inline float plane_sample(const Plane *plane, float x, float y) {
    const int column = (int)(x + IMAGE_PYRAMID_BORDER) - IMAGE_PYRAMID_BORDER;
    const int row = (int)(y + IMAGE_PYRAMID_BORDER) - IMAGE_PYRAMID_BORDER;
    const float u = x - (float)column, v = y - (float)row;
    const uint16_t *top = plane_at(plane, column, row), *bottom = top + plane->stride;
    const float upper = (float)top[0] + u * (float)(top[1] - top[0]);
    const float lower = (float)bottom[0] + u * (float)(bottom[1] - bottom[0]);
    return upper + v * (lower - upper);
}

#endif
