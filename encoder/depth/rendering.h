/* Measures a block of depth by rendering it. For each neighbour there is a virtual camera half way
 * along the picture's own x axis, in which depth moves samples along their rows only. */
#ifndef MVD_RENDERING_H
#define MVD_RENDERING_H

#include "encoder/encode_job.h"
#include "libcodec/depth/depth_frame.h"

/* Its rows are mirrored where that makes nearer samples move forwards. */
typedef struct VirtualView {
    bool mirrored;
    int gain, still; /* a value's shift is its share of `gain`, less `still` */
    int tolerance, fade;
    int16_t *arrays;
} VirtualView;

typedef struct Rendering {
    int count; /* 0 where rendering does not apply */
    VirtualView views[2];
    const DepthDsp *dsp;
    int width, height, bit_depth;
} Rendering;

/* It applies to inverse depth without gaps that has its texture's size and lies beside its
 * neighbours. Returns false when out of memory; free it either way. */
bool mvd_rendering_init(Rendering *rendering, const EncodeJob *job);
void mvd_rendering_free(Rendering *rendering);

/* How much the views show of `count` samples in a row; 1 where they are blended as usual. */
void mvd_find_visibility(const Rendering *rendering, int x, int y, int count, float *weights);

/* The squared error, in 10-bit luma, that the plane's samples add to the views when all else is
 * original: those of a node and a few to its left, or those few alone. */
int64_t mvd_rendered_distortion(const Rendering *rendering, const Plane *plane,
                                const DepthNode *node);
int64_t mvd_rendered_lead_in(const Rendering *rendering, const Plane *plane, const DepthNode *node);

#endif
