/* Refines a camera against the error of predicting its picture from others. */
#ifndef MVD_CAMERA_REFINE_H
#define MVD_CAMERA_REFINE_H

#include "encoder/pose/coarse_depth.h"

/* A change of a camera: its pose, then fx, fy and skew in samples. */
enum { CHANGE_FX = POSE_SIZE, CHANGE_FY, CHANGE_SKEW, CHANGE_SIZE, MAX_WITNESSES = 2 };

/* A change c from the best camera costs about c' matrix c bits of prediction. */
typedef struct Stiffness {
    double matrix[CHANGE_SIZE][CHANGE_SIZE];
} Stiffness;

typedef struct Witness {
    const Picture *picture; /* an extended original of the same bit depth */
    Pinhole camera;
} Witness;

typedef struct Refinement {
    const Picture *texture;
    const Picture
        *depth; /* or NULL; then each tile may take any nearness, starting from `coarse_depth` */
    const CoarseDepth *coarse_depth;
    Witness witnesses[MAX_WITNESSES];
    int witness_count; /* at least 1 */
    double qp;
    double anchorage; /* the bits that it costs to move the picture by a sample from its start */
    bool turn_only;
    int rounds;
} Refinement;

/* That of a scene at about this nearness, where a squared sample of motion costs `anchorage`. */
Stiffness mvd_even_stiffness(const Pinhole *camera, int width, int height, double nearness,
                             double anchorage);

/* Returns false when out of memory. */
bool mvd_refine_camera(const Refinement *refinement, Pinhole *camera, Stiffness *stiffness);

#endif
