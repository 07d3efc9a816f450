/* Intra prediction of a block, its most probable modes (MPM), and decoder-side intra mode
 * derivation (DIMD) from the gradients in its border. */
#ifndef MVD_TEXTURE_INTRA_H
#define MVD_TEXTURE_INTRA_H

#include "libcodec/texture/texture_frame.h"

enum { MPM_COUNT = 6 };

/* Two directions, and the weights with which the second and then planar prediction are blended
 * into the first, in 1/2^BLEND_BITS. */
typedef struct DerivedModes {
    int modes[2];
    int weights[2];
} DerivedModes;

void mvd_gather_edges(const TextureFrame *frame, const Node *node, int plane, IntraEdges *edges);

/* The most probable modes. The first is planar. */
void mvd_most_probable_modes(const TextureFrame *frame, const Node *node, uint8_t modes[MPM_COUNT]);

DerivedModes mvd_derive_modes(const TextureFrame *frame, const Node *node);

void mvd_predict_derived(const TextureFrame *frame, const Node *node, const IntraEdges *edges,
                         const DerivedModes *derived, uint16_t *target, ptrdiff_t stride);

/* Also settles the luma mode of a derived block. */
void mvd_predict_intra_luma(const TextureFrame *frame, Block *block, const Target *target);

/* The block's luma must be reconstructed in the picture, and in a chroma tree stored too. */
void mvd_predict_intra_chroma(const TextureFrame *frame, const Block *block, const Target *target);

#endif
