/* A lens as the stream holds it, and its syntax. */
#ifndef MVD_CODED_LENS_H
#define MVD_CODED_LENS_H

#include <mvd/rig.h>

#include "libcodec/stream/decimal.h"
#include "libcodec/util/picture_lens.h"

enum { LENS_COEFFICIENTS = 8, DISTORTION_ONE = 1000 };

/* All zeros is a pinhole. Here a Decimal's digits have a sign, and 0 means zero. */
typedef struct CodedLens {
    MvdLensModel model;
    Decimal coefficients[LENS_COEFFICIENTS];
} CodedLens;

CodedLens mvd_quantise_lens(const MvdLens *lens);
MvdLens mvd_lens_value(const CodedLens *lens);

/* The family of lenses that an encoder may estimate: k1 is distortion / DISTORTION_ONE, and k2 its
 * square. That is close to most wide lenses, and never folds back. */
CodedLens mvd_estimated_lens(int distortion);

void mvd_picture_lens(Lens *result, const CodedLens *lens, bool along_ray);

/* Codes the coefficients that the lens's model has. */
void mvd_code_coefficients(Coder *coder, const CodedLens *prediction, CodedLens *lens);

#endif
