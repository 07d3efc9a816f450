/* Refines a camera against the error of predicting its picture from others. */
#ifndef MVD_CAMERA_REFINE_H
#define MVD_CAMERA_REFINE_H

#include "encoder/pose/coarse_depth.h"

/* A change of a camera: its pose, then fx, fy and skew in samples. */
enum { CHANGE_FX = POSE_SIZE, CHANGE_FY, CHANGE_SKEW, CHANGE_SIZE, MAX_REFINEMENT_REFERENCES = 2 };

/* The Hessian of the prediction's bits: a change c from the best camera costs about c' matrix c
 * bits. */
typedef struct InformationMatrix {
    double matrix[CHANGE_SIZE][CHANGE_SIZE];
} InformationMatrix;

typedef struct RefinementReference {
    const Picture *picture; /* an extended original of the same bit depth */
    FloatCamera camera;
} RefinementReference;

typedef struct Refinement {
    const Picture *texture;
    /* If this is NULL, each tile's inverse depth is free, and starts from `coarse_depth`. */
    const Picture *depth;
    const CoarseDepth *coarse_depth;
    RefinementReference references[MAX_REFINEMENT_REFERENCES];
    int reference_count; /* at least 1 */
    double qp;
    double prior_weight; /* bits for a squared sample of motion away from the starting camera */
    bool turn_only;
    int rounds;
} Refinement;

/* The information matrix of a generic scene at about this inverse depth, in which a squared sample
 * of motion costs `prior_weight` bits. */
InformationMatrix mvd_generic_information(const FloatCamera *camera, int width, int height,
                                          double inverse_depth, double prior_weight);

/* Improves `camera`, and sets the information matrix at the result. Returns false when out of
 * memory. */
bool mvd_refine_camera(const Refinement *refinement, FloatCamera *camera,
                       InformationMatrix *information);

#endif
