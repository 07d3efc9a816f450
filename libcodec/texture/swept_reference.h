/* The moving camera's synthesised reference, for video without depth maps. A local sweep between
 * the two nearest pictures improves the remembered depth, and both are warped by it and blended. */
#ifndef MVD_SWEPT_REFERENCE_H
#define MVD_SWEPT_REFERENCE_H

#include "libcodec/geometry/mesh_warp.h"
#include "libcodec/texture/texture_frame.h"

enum { MAX_SHARPNESS = 15, SHARPNESS_BITS = 7 };

/* Whether the header may have a swept reference. `header.block_depth` must be set. */
bool mvd_can_sweep(const TextureFrame *frame, const Synthesis *synthesis);

/* Codes `header.sweep`, at the end of the header. */
void mvd_code_sweep(Coder *coder, SweepContexts *contexts, TextureFrame *frame,
                    const Synthesis *synthesis);

/* The second side's weight by time, with BLEND_BITS, to which the header's is added. */
int mvd_timely_weight(const TextureFrame *frame);

/* Once the list and the hint are made: if the header says so, improves the hint and adds the
 * reference to the list. Returns false when out of memory. */
bool mvd_add_swept_reference(TextureFrame *frame);

/* The same in two steps, for an encoder that tries several recipes on one sweep. The mesh starts as
 * all zeros, and the caller frees it either way. The picture is extended, or NULL when out of
 * memory. */
bool mvd_sweep_hint(const TextureFrame *frame, WarpMesh *mesh);
Picture *mvd_draw_swept(const TextureFrame *frame, const WarpMesh *mesh, const SweepRecipe *recipe);

/* The hint itself between the first two references is the surface that was swept. A block with it
 * is copied from the swept reference, whose index this returns. Otherwise NO_REFERENCE. */
int mvd_swept_stand_in(const TextureFrame *frame, const BlockDepth *depth);

/* Once the list is made: false if a camera's warp has turned out not to be valid. */
static inline bool has_sides_to_sweep(const TextureFrame *frame) {
    return frame->hint && frame->depth_pair[1] == 1 && frame->pair[1] == 1;
}

#endif
