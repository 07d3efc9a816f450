/* What the encoder wants of a depth picture: for each sample a value, and what missing it costs. */
#ifndef MVD_ENCODER_DEPTH_GOAL_H
#define MVD_ENCODER_DEPTH_GOAL_H

#include "encoder/depth/rendering.h"

typedef struct RootGoal {
    uint16_t values[DEPTH_ROOT_AREA], weights[DEPTH_ROOT_AREA], knees[DEPTH_ROOT_AREA];
} RootGoal;

typedef enum Measure {
    MEASURE_PLAIN,    /* absolute error */
    MEASURE_GEOMETRY, /* damage to rendered views, for a typical texture */
    MEASURE_TEXTURE,  /* damage to rendered views, for this texture */
} Measure;

typedef struct PictureGoal {
    const EncodeJob *job;
    const DepthFrame *frame;
    Measure measure;
    int unit_log2;
    int shift;      /* as in DepthGoal */
    float parallax; /* texture samples by which a value moves a point in a view half way to the next
                     */
    double lambda;  /* the damage that 1/COST_ONE bit is worth */
    RootGoal *roots;
    Rendering rendering;
} PictureGoal;

/* Also proposes the scales of the picture's header. Returns false when out of memory; free the
 * goal either way. */
bool mvd_depth_goal_init(PictureGoal *goal, const EncodeJob *job, const DepthFrame *frame,
                         DepthScales *scales);
void mvd_depth_goal_free(PictureGoal *goal);

/* What the samples before a node do already, which judging it leaves out. */
static inline int64_t depth_lead_in(const PictureGoal *goal, const DepthNode *node) {
    return mvd_rendered_lead_in(&goal->rendering, &goal->frame->plane, node);
}

/* The damage of a node as the frame has it: its estimate, or mostly what rendering finds. */
int64_t mvd_judge_depth(const PictureGoal *goal, const DepthNode *node, int64_t estimate,
                        int64_t lead_in);

/* The same for all of the frame. */
double mvd_judge_depth_frame(const PictureGoal *goal);

static inline const RootGoal *root_goal(const PictureGoal *goal, const DepthNode *node) {
    return &goal->roots[(node->y >> DEPTH_ROOT_LOG2) * goal->frame->root_columns +
                        (node->x >> DEPTH_ROOT_LOG2)];
}

static inline DepthGoal node_goal(const PictureGoal *goal, const DepthNode *node) {
    const RootGoal *root = root_goal(goal, node);
    const int at = node->y % DEPTH_ROOT_SIZE * GOAL_STRIDE + node->x % DEPTH_ROOT_SIZE;
    return (DepthGoal){root->values + at, root->weights + at, root->knees + at, goal->shift,
                       goal->frame->max_value};
}

#endif
