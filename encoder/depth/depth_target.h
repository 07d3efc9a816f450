/* What the encoder wants of a depth picture: for each sample a value, and what missing it costs. */
#ifndef MVD_DEPTH_TARGET_H
#define MVD_DEPTH_TARGET_H

#include "encoder/depth/rendering.h"
#include "encoder/depth/wide_distortion.h"

typedef struct CtuTarget {
    uint16_t values[DEPTH_CTU_AREA], weights[DEPTH_CTU_AREA], knees[DEPTH_CTU_AREA];
} CtuTarget;

typedef enum Measure {
    MEASURE_PLAIN,    /* absolute error */
    MEASURE_GEOMETRY, /* damage to rendered views, for a typical texture */
    MEASURE_TEXTURE,  /* damage to rendered views, for this texture */
} Measure;

typedef struct PictureTarget {
    const EncodeJob *job;
    const DepthFrame *frame;
    Measure measure;
    int unit_log2;
    int shift;      /* as in DepthTarget */
    float parallax; /* texture samples by which a value moves a point in a view half way to the next
                     */
    double lambda;  /* the damage that 1/COST_ONE bit is worth */
    bool is_wide;   /* errors may exceed the limit of DepthDsp's kernels */
    CtuTarget *ctus;
    Rendering rendering;
} PictureTarget;

/* Also proposes the scales of the picture's header. Returns false when out of memory; free the
 * goal either way. */
bool mvd_depth_target_init(PictureTarget *ideal, const EncodeJob *job, const DepthFrame *frame,
                           DepthScales *scales);
void mvd_depth_target_free(PictureTarget *ideal);

/* What the samples before a node do already, which judging it leaves out. */
static inline int64_t depth_lead_in(const PictureTarget *ideal, const DepthNode *node) {
    return mvd_rendered_lead_in(&ideal->rendering, &ideal->frame->plane, node);
}

/* The damage of a node as the frame has it: its estimate, or mostly what rendering finds. */
int64_t mvd_depth_distortion(const PictureTarget *ideal, const DepthNode *node, int64_t estimate,
                             int64_t lead_in);

/* The same for all of the frame. */
double mvd_depth_frame_distortion(const PictureTarget *ideal);

/* The estimated distortion of clip(samples + offset) against a part of the picture's target. */
static inline int64_t estimated_distortion(const PictureTarget *picture, const DepthTarget *target,
                                           const uint16_t *samples, ptrdiff_t stride, int width,
                                           int height, int offset) {
    const DepthDsp *dsp = picture->frame->dsp;
    return picture->is_wide
               ? mvd_wide_distortion(dsp, target, samples, stride, width, height, offset)
               : dsp->distortion(target, samples, stride, width, height, offset);
}

static inline const CtuTarget *ctu_target(const PictureTarget *ideal, const DepthNode *node) {
    return &ideal->ctus[(node->y >> DEPTH_CTU_LOG2) * ideal->frame->ctu_columns +
                        (node->x >> DEPTH_CTU_LOG2)];
}

static inline DepthTarget node_target(const PictureTarget *ideal, const DepthNode *node) {
    const CtuTarget *ctu = ctu_target(ideal, node);
    const int at = node->y % DEPTH_CTU_SIZE * TARGET_STRIDE + node->x % DEPTH_CTU_SIZE;
    return (DepthTarget){ctu->values + at, ctu->weights + at, ctu->knees + at, ideal->shift,
                         ideal->frame->max_value};
}

#endif
