/* The 67 intra modes, numbered as in VVC: planar, DC and 65 directions, with wide angles and PDPC.
 */
#ifndef MVD_INTRA_MODES_H
#define MVD_INTRA_MODES_H

#include "libcodec/dsp/intra_dsp.h"

/* Directions run from the lower left (2) through the upper left (34) to the upper right (66). */
enum {
    INTRA_PLANAR = 0,
    INTRA_DC = 1,
    INTRA_FIRST_ANGLE = 2,
    INTRA_HORIZONTAL = 18,
    INTRA_DIAGONAL = 34,
    INTRA_VERTICAL = 50,
    INTRA_LAST_ANGLE = 66,
    INTRA_MODES = 67,
    EDGE_CORNER = 16, /* kernels may read a little before the corner, and well past the end */
    EDGE_SIZE = EDGE_CORNER + 1 + 2 * 64 + 47,
};

/* Both arrays hold the corner, then 2 width samples above or 2 height to the left, then copies of
 * the last. */
typedef struct IntraEdges {
    uint16_t above[EDGE_SIZE], left[EDGE_SIZE];
    uint16_t smooth_above[EDGE_SIZE], smooth_left[EDGE_SIZE];
    bool has_smooth;
} IntraEdges;

/* A direction comes from above or from the left, and moves by `tangent` / 2^ANGLE_BITS a sample
 * along that side; negative is towards the corner. */
typedef struct IntraSlope {
    bool vertical;
    int tangent;
} IntraSlope;

IntraSlope mvd_intra_slope(int mode, int width, int height);

/* For a direction towards the corner, whose tangent has this size: continues the main border before
 * its corner with the side one, as far as `rows` rows need it. */
void mvd_project_side(uint16_t *corner, const uint16_t *side, int rows, int tangent);

/* Fills in the rest, once `above` and `left` have their corner and samples. */
void mvd_intra_prepare(IntraEdges *edges, int width, int height, bool is_luma);

void mvd_intra_predict(const IntraDsp *dsp, uint16_t *target, ptrdiff_t stride,
                       const IntraEdges *edges, int width, int height, int mode, bool is_luma,
                       int bit_depth);

#endif
