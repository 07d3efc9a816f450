/* View synthesis optimisation (VSO): measures a block of depth by the error of the views that it
 * renders, as 3D-HEVC's synthesised view distortion change (SVDC) does. For each neighbour there is
 * a virtual camera half way along the picture's own x axis, in which depth moves samples along
 * their rows only. */
#ifndef MVD_RENDERING_H
#define MVD_RENDERING_H

#include "encoder/encode_job.h"
#include "libcodec/depth/depth_frame.h"

/* A virtual view. Its rows are mirrored if necessary, so that nearer samples always move towards
 * higher x. */
typedef struct VirtualView {
    bool mirrored;
    int gain, still; /* a value v shifts by v gain / 2^bit_depth - still, in 1/PLACE_ONE sample */
    int tolerance, fade;
    int16_t *arrays;
} VirtualView;

typedef struct Rendering {
    int count; /* 0 where rendering does not apply */
    VirtualView views[2];
    const DepthDsp *dsp;
    int width, height, bit_depth;
} Rendering;

/* Viewers see the decoded texture, so detail that it has lost needs no depth. But depth that is
 * asked to be finer than its texture must not be bent to hide that texture's errors. */
static inline bool is_judged_by_decoded_texture(const EncodeJob *job) {
    return job->common.companion && job->qp >= job->texture_qp;
}

/* Rendering applies to inverse depth without gaps that has its texture's size and lies beside its
 * neighbours. Returns false when out of memory; free it either way. */
bool mvd_rendering_init(Rendering *rendering, const EncodeJob *job);
void mvd_rendering_free(Rendering *rendering);

/* Sets a visibility weight for each of `count` samples in a row: 1 for a sample that is blended as
 * usual, less if it is hidden, and more if no other view sees it. */
void mvd_find_visibility(const Rendering *rendering, int x, int y, int count, float *weights);

/* The squared error, in 10-bit luma, that samples of `plane` add to the virtual views when all
 * other depth is original. The first function takes a node and a few samples to its left; the
 * second takes those few alone. */
int64_t mvd_rendered_distortion(const Rendering *rendering, const Plane *plane,
                                const DepthNode *node);
int64_t mvd_rendered_left_context(const Rendering *rendering, const Plane *plane,
                                  const DepthNode *node);

#endif
