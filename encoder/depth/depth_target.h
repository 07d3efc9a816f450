/* The target of a depth picture's search: for each sample, the wanted value and the cost of an
 * error. */
#ifndef MVD_DEPTH_TARGET_H
#define MVD_DEPTH_TARGET_H

#include "encoder/depth/rendering.h"

/* DepthTarget defines the four arrays. An error costs its square up to the knee, and grows
 * linearly beyond, as in Huber's loss. */
typedef struct CtuTarget {
    uint16_t values[DEPTH_CTU_AREA], weights[DEPTH_CTU_AREA], knees[DEPTH_CTU_AREA];
    uint16_t caps[DEPTH_CTU_AREA];
} CtuTarget;

typedef enum DistortionMeasure {
    MEASURE_PLAIN,    /* the depth's own error */
    MEASURE_GEOMETRY, /* distortion of rendered views, for a typical texture */
    MEASURE_TEXTURE,  /* distortion of rendered views, for this texture */
} DistortionMeasure;

enum { NO_CAP = UINT16_MAX, MAX_HALVINGS = (1 << HALVING_BITS) - 1 };

/* In sample values. Near an edge, a sample may be off by `on_surfaces` plus the edge's height. */
typedef struct ErrorCap {
    int anywhere, on_surfaces;
} ErrorCap;

typedef struct PictureTarget {
    const EncodeJob *job;
    const DepthFrame *frame;
    DistortionMeasure measure;
    int unit_log2;
    int shift;      /* as in DepthTarget */
    float parallax; /* texture samples that one value moves a point in a virtual view */
    double lambda;  /* the distortion that 1/COST_ONE bit is worth */
    bool is_wide;   /* as in DepthTarget */
    ErrorCap cap;
    int64_t cap_cost; /* as in DepthTarget */
    CtuTarget *ctus;
    Rendering rendering;
} PictureTarget;

/* Also proposes the scales of the picture's header. Returns false when out of memory; free the
 * target either way. */
bool mvd_depth_target_init(PictureTarget *target, const EncodeJob *job, const DepthFrame *frame,
                           DepthScales *scales);
void mvd_depth_target_free(PictureTarget *target);

/* The rendered distortion of the few samples left of a node. They are rendered with the node, so
 * mvd_depth_distortion() subtracts it. */
static inline int64_t depth_left_context(const PictureTarget *target, const DepthNode *node) {
    return mvd_rendered_left_context(&target->rendering, &target->frame->plane, node);
}

/* The final distortion of a node's samples in the frame: the estimate, or where views are rendered,
 * a mix of it and their error. */
int64_t mvd_depth_distortion(const PictureTarget *target, const DepthNode *node, int64_t estimate,
                             int64_t left_context);

/* The final distortion of the whole frame. */
double mvd_depth_frame_distortion(const PictureTarget *target);

/* The estimated distortion of clip(samples + offset) against a part of the picture's target. */
static inline int64_t estimated_distortion(const PictureTarget *picture, const DepthTarget *target,
                                           const uint16_t *samples, ptrdiff_t stride, int width,
                                           int height, int offset) {
    return picture->frame->dsp->distortion(target, samples, stride, width, height, offset);
}

static inline const CtuTarget *ctu_target(const PictureTarget *target, const DepthNode *node) {
    return &target->ctus[(node->y >> DEPTH_CTU_LOG2) * target->frame->ctu_columns +
                         (node->x >> DEPTH_CTU_LOG2)];
}

static inline DepthTarget node_target(const PictureTarget *target, const DepthNode *node) {
    const CtuTarget *ctu = ctu_target(target, node);
    const int at = node->y % DEPTH_CTU_SIZE * TARGET_STRIDE + node->x % DEPTH_CTU_SIZE;
    return (DepthTarget){ctu->values + at, ctu->weights + at, ctu->knees + at,
                         ctu->caps + at,   target->shift,     target->frame->max_value,
                         target->is_wide,  target->cap_cost};
}

#endif
