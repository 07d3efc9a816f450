#include "encoder/depth/goal.h"

#include <math.h>

#include "encoder/depth/settings.h"
#include "encoder/depth/view_damage.h"
#include "libcodec/depth/gaps.h"
#include "libcodec/depth/tree.h"

enum { PROBES = 5, SURVEY_STEP = 7, MAX_REDUCED_AREA = 16 };

/* From these on the piecewise steps are whole. Damage to views is too uneven for coarse ones. */
enum { PLAIN_PIECES_QP = 29, VIEW_PIECES_QP = 52 };

/* Two surfaces are those that move this many samples apart, if the cameras tell. */
static const double JUMP_MOVEMENT = 2;
enum { MIN_JUMP_LOG2 = 2, PLAIN_JUMP_LOG2 = 4, MAX_JUMP_LOG2 = 5 };

/* These make a qp give about the quality that it does in HEVC. */
static const double PLAIN_LAMBDA = 0.35, GEOMETRY_LAMBDA = 0.9;
enum { PLAIN_QP_OFFSET = -5 };

/* Rendering checks one camera with one renderer; the estimate stands for all others. */
static const double ESTIMATE_SHARE = 0.25;

static const float MIN_PARALLAX = 0.002F; /* for a unit; below it the cameras tell nothing */

typedef struct Builder {
    PictureGoal *goal;
    Sides sides;
    int jump;
} Builder;

/* Inverse depth fills its range by design. Other depth is taken to span what it uses. */
static int find_unit_log2(const EncodeJob *job) {
    const Picture *picture = job->common.picture;
    const Plane *plane = &job->source->planes[0];
    if (picture->depth_scale.kind == DEPTH_INVERSE || picture->format.bit_depth == 8)
        return picture->format.bit_depth - 8;
    int64_t sum = 0, count = 0;
    for (int y = 0; y < plane->height; y += SURVEY_STEP) {
        for (int x = 0; x < plane->width; x += SURVEY_STEP) {
            const int value = *plane_at(plane, x, y);
            const bool reading = !gap_kind(&picture->depth_scale, value);
            sum += reading ? value : 0;
            count += reading;
        }
    }
    const int mean = (int)(sum / (count ? count : 1));
    return iclip(ilog2(mean | 1) - 7, 0, picture->format.bit_depth - 8);
}

static float typical_parallax(const Sides *sides, const EncodeJob *job) {
    const PictureFormat *format = &job->source->format;
    float sum = 0, movement[2];
    int count = 0;
    for (int i = 0; i < PROBES * PROBES && sides->count; i++) {
        const float parallax =
            mvd_parallax_at(sides, job, texture_position(i % PROBES, PROBES, format->width),
                            texture_position(i / PROBES, PROBES, format->height), movement);
        sum += parallax;
        count += parallax > 0;
    }
    return sum / (float)imax(count, 1);
}

/* The mean of the readings on the median's surface, or -1 for none. */
static int reduce_square(const Builder *builder, int x, int y) {
    const EncodeJob *job = builder->goal->job;
    const int side = 1 << job->common.depth_downscale;
    int sorted[MAX_REDUCED_AREA], count = 0;
    for (int i = 0; i < side * side; i++) {
        const int value = *plane_at(&job->source->planes[0], x * side + (i & (side - 1)),
                                    y * side + (i >> job->common.depth_downscale));
        if (gap_kind(&job->common.picture->depth_scale, value))
            continue;
        int at = count++;
        for (; at > 0 && sorted[at - 1] > value; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = value;
    }
    int sum = 0, near = 0;
    for (int i = 0; i < count; i++) {
        if (abs(sorted[i] - sorted[count / 2]) <= builder->jump) {
            sum += sorted[i];
            near++;
        }
    }
    return near ? (sum + near / 2) / near : -1;
}

/* Samples outside the picture or without a reading count for nothing, and repeat a neighbour. */
static void load_values(const Builder *builder, const DepthNode *root, RootGoal *out) {
    const PictureJob *job = &builder->goal->job->common;
    const Plane *coded = &builder->goal->frame->plane;
    const bool direct = !job->depth_downscale && !job->picture->depth_scale.invalid_count;
    for (ptrdiff_t y = 0; y < DEPTH_ROOT_SIZE; y++) {
        const int count =
            root->y + y < coded->height ? imin(DEPTH_ROOT_SIZE, coded->width - root->x) : 0;
        uint16_t *values = out->values + y * GOAL_STRIDE, *weights = out->weights + y * GOAL_STRIDE;
        if (direct) {
            memcpy(values,
                   plane_at(&builder->goal->job->source->planes[0], root->x, root->y + (int)y),
                   DEPTH_ROOT_SIZE * sizeof(uint16_t));
            memset(weights + count, 0, (DEPTH_ROOT_SIZE - count) * sizeof(uint16_t));
            continue;
        }
        for (int x = 0; x < DEPTH_ROOT_SIZE; x++) {
            const int value =
                x < count ? reduce_square(builder, root->x + x, root->y + (int)y) : -1;
            values[x] = value >= 0 ? (uint16_t)value
                        : x        ? values[x - 1]
                        : y        ? values[-GOAL_STRIDE]
                                   : 0;
            weights[x] = value >= 0 ? weights[x] : 0;
        }
    }
}

static void build_root(void *argument, int index) {
    const Builder *builder = argument;
    const PictureGoal *goal = builder->goal;
    const DepthNode root =
        mvd_depth_root(index % goal->frame->root_columns, index / goal->frame->root_columns);
    RootGoal *out = &goal->roots[index];
    if (goal->measure == MEASURE_PLAIN) {
        for (int i = 0; i < DEPTH_ROOT_AREA; i++) {
            out->weights[i] = PLAIN_WEIGHT;
            out->knees[i] = 1;
        }
    } else {
        mvd_weigh_by_views(goal, &builder->sides, &root, out);
    }
    load_values(builder, &root, out);
    if (goal->measure != MEASURE_PLAIN && !goal->rendering.count)
        mvd_follow_neighbours(goal, &builder->sides, &root, out);
}

static double mean_weight(const PictureGoal *goal) {
    int64_t sum = 1, count = 1;
    for (int root = 0; root < goal->frame->root_columns * goal->frame->root_rows; root++) {
        for (int i = 0; i < DEPTH_ROOT_AREA; i += 4 * GOAL_STRIDE + SURVEY_STEP) {
            sum += goal->roots[root].weights[i];
            count += goal->roots[root].weights[i] > 0;
        }
    }
    return (double)sum / (double)count;
}

/* The squared error that a bit is worth at a qp, as for texture. */
static double lambda_of_qp(double qp) {
    return 0.57 * exp2((qp - 12) / 3);
}

/* Sets the multiplier, and returns the qp whose steps suit it. */
static double set_lambda(PictureGoal *goal, const Sides *sides) {
    const EncodeJob *job = goal->job;
    const double unit = exp2(goal->unit_log2 - goal->shift); /* in steps of the error */
    const double reduction = 1 << 2 * job->common.depth_downscale;
    double qp = job->qp - 6.0 * job->common.depth_downscale, lambda;
    if (goal->measure == MEASURE_PLAIN) {
        lambda = PLAIN_WEIGHT * unit * PLAIN_LAMBDA * exp2((job->qp - 12.0) / 4) / reduction;
        qp += PLAIN_QP_OFFSET;
    } else if (goal->measure == MEASURE_GEOMETRY) {
        lambda = PLAIN_WEIGHT * unit * unit * GEOMETRY_LAMBDA * lambda_of_qp(job->qp) / reduction;
    } else {
        const PictureFormat *texture = &job->own.texture->format;
        const double samples = (double)texture->width * texture->height /
                               ((double)goal->frame->plane.width * goal->frame->plane.height);
        const double movement = goal->parallax * exp2(goal->shift);

        lambda = lambda_of_qp(job->qp) * WEIGHT_OF_SLOPE /
                 (movement * movement * samples * sides->count);
        qp = 12 + 3 * log2(lambda / (lambda_of_qp(12) * mean_weight(goal) * unit * unit));
    }
    goal->lambda = lambda / COST_ONE;
    return qp;
}

bool mvd_depth_goal_init(PictureGoal *goal, const EncodeJob *job, const DepthFrame *frame,
                         DepthScales *scales) {
    const int roots = frame->root_columns * frame->root_rows, bias = 1 << (QP_OFFSET_BITS - 1);
    Builder builder = {.goal = goal};
    *goal = (PictureGoal){.job = job, .frame = frame, .unit_log2 = find_unit_log2(job)};
    goal->shift = iclip(goal->unit_log2 + (int)(job->qp / 6) - 5, 0, goal->unit_log2);
    goal->roots = mvd_buffer_get(job->common.buffers, roots * sizeof(RootGoal));
    if (!goal->roots)
        return false;
    if (depth_has(frame, TOOL_VIEW_RDO))
        mvd_find_sides(&builder.sides, job);
    goal->parallax = typical_parallax(&builder.sides, job);
    const float unit_parallax = goal->parallax * (float)(1 << goal->unit_log2);
    *scales = (DepthScales){.unit_log2 = goal->unit_log2, .jump_log2 = PLAIN_JUMP_LOG2};
    if (unit_parallax > MIN_PARALLAX) {
        goal->measure = job->own.texture ? MEASURE_TEXTURE : MEASURE_GEOMETRY;
        scales->jump_log2 =
            iclip((int)lrint(log2(JUMP_MOVEMENT / unit_parallax)), MIN_JUMP_LOG2, MAX_JUMP_LOG2);
    }
    if (goal->measure == MEASURE_TEXTURE && mvd_depth_settings(job->preset).render &&
        !mvd_rendering_init(&goal->rendering, job))
        return false;
    builder.jump = 1 << (scales->jump_log2 + scales->unit_log2);
    mvd_parallel_for(job->common.pool, roots, build_root, &builder);
    const int qp = (int)lrint(set_lambda(goal, &builder.sides));
    scales->qp_offset = iclip(qp - job->common.picture->qp, -bias, bias - 1);
    scales->halvings =
        iclip(((goal->measure == MEASURE_PLAIN ? PLAIN_PIECES_QP : VIEW_PIECES_QP) - qp + 3) / 6, 0,
              (1 << HALVING_BITS) - 1);
    return true;
}

/* The estimate is that of one view before blending, which quarters it, in 8-bit luma. */
int64_t mvd_judge_depth(const PictureGoal *goal, const DepthNode *node, int64_t estimate,
                        int64_t lead_in) {
    if (!goal->rendering.count)
        return estimate;
    const double movement = goal->parallax * (float)(1 << goal->shift);
    const double scale = WEIGHT_OF_SLOPE * 4.0 / (16 * movement * movement * goal->rendering.count);
    return (int64_t)(ESTIMATE_SHARE * (double)estimate +
                     (1 - ESTIMATE_SHARE) * scale *
                         (double)(mvd_rendered_damage(&goal->rendering, &goal->frame->plane, node) -
                                  lead_in));
}

double mvd_judge_depth_frame(const PictureGoal *goal) {
    const DepthFrame *frame = goal->frame;
    double damage = 0;
    for (int i = 0; i < frame->root_rows * frame->root_columns; i++) {
        const DepthNode root = mvd_depth_root(i % frame->root_columns, i / frame->root_columns);
        const DepthGoal wanted = node_goal(goal, &root);
        const int64_t estimate =
            frame->dsp->damage(&wanted, plane_at(&frame->plane, root.x, root.y),
                               frame->plane.stride, DEPTH_ROOT_SIZE, DEPTH_ROOT_SIZE, 0);
        damage += (double)mvd_judge_depth(goal, &root, estimate, depth_lead_in(goal, &root));
    }
    return damage;
}

void mvd_depth_goal_free(PictureGoal *goal) {
    mvd_buffer_put(goal->roots);
    mvd_rendering_free(&goal->rendering);
}
