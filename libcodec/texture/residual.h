/* Dequantisation and inverse transforms. They include relatives of VVC's multiple transform
 * selection (MTS), sub-block transform (SBT) and joint coding of chroma residuals (JCCR). */
#ifndef MVD_RESIDUAL_H
#define MVD_RESIDUAL_H

#include <stdalign.h>

#include "libcodec/texture/levels.h"
#include "libcodec/texture/texture_frame.h"

enum { STEP_BITS = 8 };

typedef struct ResidualLayout {
    LevelLayout levels;
    int x, y; /* within the block, in the plane's samples */
} ResidualLayout;

/* In halves: what Cb and Cr each get of a joint residual, by ResidualSyntax.joint. */
extern const int8_t mvd_joint_weights[JOINT_CHROMA_MODES + 1][2];

ResidualLayout mvd_residual_layout(const TextureFrame *frame, const Block *block, int plane);

/* The QP of a chroma plane, given that of luma. */
int mvd_chroma_qp(const TextureFrame *frame, int qp);

/* The QP of one plane of a block, given the CTU's. */
int mvd_residual_qp(const TextureFrame *frame, const Block *block, int plane, int qp);

/* The distance between reconstructed values, in coefficients, with STEP_BITS fractional bits. */
int mvd_quantiser_step(int qp, const LevelLayout *layout);

/* Adds a plane's residual, or with plane 1 of a joint block both chroma planes', to `target`. */
void mvd_add_residual(const TextureFrame *frame, const Block *block, int plane,
                      const ResidualLayout *layout, const Levels *levels, int qp,
                      const Target *target);

/* The planes that have levels in the stream. */
static inline int planes_with_levels(const ResidualSyntax *residual) {
    return residual->joint ? residual->coded & 3 : residual->coded;
}

#endif
