/* A square of samples around a feature, and its affine alignment in later pictures. Aligning
 * with the first picture's samples, not the previous one's, keeps a track from drifting. */
#ifndef MVD_PATCH_H
#define MVD_PATCH_H

#include "encoder/pose/image_pyramid.h"

enum { PATCH_SIDE = 16, PATCH_AREA = PATCH_SIDE * PATCH_SIDE, AFFINE_SIZE = 6 };

/* A feature's measured position in one picture. `weight` is the square root of its information
 * matrix: times a position's error, it gives two independent errors in standard deviations. */
typedef struct Observation {
    float x, y;
    float weight[2][2];
} Observation;

/* The sample (u, v) from the patch's centre lies at (x, y) + shape (u, v). */
typedef struct Placement {
    float x, y;
    float shape[2][2];
} Placement;

typedef struct Patch {
    float samples[PATCH_AREA], gradient[2][PATCH_AREA]; /* without their means */
    float energy;
    double hessian[AFFINE_SIZE * AFFINE_SIZE];
} Patch;

/* The centre must be inside the plane. */
void mvd_patch_take(Patch *patch, const Plane *plane, float x, float y);

/* Where the patch's edges meet, from its centre. A change of shape leaves that point in place. */
void mvd_patch_corner(const Patch *patch, float offset[2]);

/* Whether alignment is likely to fix the patch in both directions. */
bool mvd_patch_is_distinct(const Patch *patch);

/* Improves `placement`, allowing for a change of brightness and contrast. Returns false if the
 * patch is not there. */
bool mvd_patch_align(const Patch *patch, const Plane *plane, Placement *placement,
                     Observation *observation);

#endif
