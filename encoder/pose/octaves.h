/* A picture's luma, smoothed, at a series of halved sizes. */
#ifndef MVD_OCTAVES_H
#define MVD_OCTAVES_H

#include "libcodec/util/picture.h"

enum {
    MAX_OCTAVES = 6,
    OCTAVE_BORDER = 16,
    OCTAVE_DEPTH = 10,    /* bits a sample */
    OCTAVE_MIN_SIDE = 48, /* of the picture */
};

/* All zeros is empty. */
typedef struct Octaves {
    Plane levels[MAX_OCTAVES];
    int level_count;
    int reduction; /* level 0 is 2^reduction times smaller than the picture, if that is large */
    uint16_t *memory;
} Octaves;

/* Always for pictures of one size. Returns false when out of memory. */
bool mvd_octaves_build(Octaves *octaves, const Picture *picture);
void mvd_octaves_free(Octaves *octaves);

/* A coordinate of level 0 in the picture's samples. */
static inline float octaves_to_picture(const Octaves *octaves, float coordinate) {
    return coordinate * (float)(1 << octaves->reduction);
}

/* Bilinear, anywhere inside the border. */
static inline float plane_sample(const Plane *plane, float x, float y) {
    const int column = (int)(x + OCTAVE_BORDER) - OCTAVE_BORDER;
    const int row = (int)(y + OCTAVE_BORDER) - OCTAVE_BORDER;
    const float u = x - (float)column, v = y - (float)row;
    const uint16_t *top = plane_at(plane, column, row), *bottom = top + plane->stride;
    const float upper = (float)top[0] + u * (float)(top[1] - top[0]);
    const float lower = (float)bottom[0] + u * (float)(bottom[1] - bottom[0]);
    return upper + v * (lower - upper);
}

#endif
