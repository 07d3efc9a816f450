/* The MVs that a texture picture keeps for later pictures, and for the depth of its own view. */
#ifndef MVD_MOTION_FIELD_H
#define MVD_MOTION_FIELD_H

#include <stdbool.h>
#include <stdint.h>

typedef struct ShortVector {
    int16_t x, y;
} ShortVector;

/* A cell's motion across time, and its best known vector to the first view reference. */
typedef struct StoredMotion {
    ShortVector mv[2];
    int16_t distance[2]; /* the reference's time less the picture's; 0 for none, filled in order */
    ShortVector disparity;
} StoredMotion;

typedef struct MotionField {
    StoredMotion *cells; /* one for each 8x8 luma samples, in raster order */
    int columns, rows;   /* 0 for an intra picture */
    bool has_temporal;   /* the picture had temporal references */
} MotionField;

#endif
