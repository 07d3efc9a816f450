/* Builds a depth picture's target: chooses the measure of distortion, fills each CTU's values and
 * weights, and derives the Lagrange multiplier and the header's scales from the QP. */
#include "encoder/depth/depth_target.h"

#include <math.h>

#include "encoder/depth/depth_settings.h"
#include "encoder/depth/error_cap.h"
#include "encoder/depth/view_distortion.h"
#include "libcodec/depth/depth_tree.h"
#include "libcodec/depth/gaps.h"
#include "libcodec/util/assertion.h"

enum { PROBES = 5, SAMPLING_STEP = 7, MAX_REDUCED_AREA = 16 };

/* From this QP up, the piecewise steps of the means are the paper's; below, they are halved for
 * every 6. */
enum { PIECES_QP = 52 };

/* Without cameras, an error costs its square up to this many units. On three stills, rendered views
 * need a quarter fewer bytes than with the paper's absolute error, which is a knee of 1. */
enum { PLAIN_KNEE = 16 };

/* Two depths count as two surfaces if they move this many samples apart in a virtual view. Without
 * cameras the jump is 2^PLAIN_JUMP_LOG2 units. */
static const double JUMP_MOVEMENT = 2;
enum { MIN_JUMP_LOG2 = 2, PLAIN_JUMP_LOG2 = 4, MAX_JUMP_LOG2 = 5 };

/* A factor of the Lagrange multiplier without textures, tuned so that a QP gives about the quality
 * that it does in HEVC. */
static const double DEPTH_LAMBDA = 0.9;
enum { PLAIN_QP_OFFSET = -5 };

/* The estimate's share in a rendered block's distortion. Rendering checks one virtual camera with
 * one renderer, and the estimate stands for all others. */
static const double ESTIMATE_SHARE = 0.25;

/* In samples for one unit of depth. With less parallax, the cameras are ignored. */
static const float MIN_PARALLAX = 0.002F;

enum { CAP_BITS = 4000 }; /* the cost of a sample beyond its cap: far more than mending it takes */

typedef struct TargetBuilder {
    PictureTarget *target;
    SideViews sides;
    int jump;
} TargetBuilder;

/* Returns log2 of the unit: the number of values that counts as one step of 8-bit depth. Inverse
 * depth fills its range by design. For other depth, the mean reading becomes 128 to 255 units. */
static int find_unit_log2(const EncodeJob *job) {
    const Picture *picture = job->common.picture;
    const Plane *plane = &job->source->planes[0];
    if (picture->depth_scale.kind == DEPTH_INVERSE || picture->format.bit_depth == 8)
        return picture->format.bit_depth - 8;
    int64_t sum = 0, count = 0;
    for (int y = 0; y < plane->height; y += SAMPLING_STEP) {
        for (int x = 0; x < plane->width; x += SAMPLING_STEP) {
            const int value = *plane_at(plane, x, y);
            const bool reading = !gap_kind(&picture->depth_scale, value);
            sum += reading ? value : 0;
            count += reading;
        }
    }
    const int mean = (int)(sum / (count ? count : 1));
    return iclip(ilog2(mean | 1) - 7, 0, picture->format.bit_depth - 8);
}

static float typical_parallax(const SideViews *sides, const EncodeJob *job) {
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

/* Downscales one square of the source. Returns the mean of the readings on the median's surface, or
 * -1 if it has none. */
static int reduce_square(const TargetBuilder *builder, int x, int y) {
    const EncodeJob *job = builder->target->job;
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
static void load_values(const TargetBuilder *builder, const DepthNode *ctu, CtuTarget *out) {
    const PictureJob *job = &builder->target->job->common;
    const Plane *coded = &builder->target->frame->plane;
    const bool direct = !job->depth_downscale && !job->picture->depth_scale.invalid_count;
    for (ptrdiff_t y = 0; y < DEPTH_CTU_SIZE; y++) {
        const int count =
            ctu->y + y < coded->height ? imin(DEPTH_CTU_SIZE, coded->width - ctu->x) : 0;
        uint16_t *values = out->values + y * TARGET_STRIDE,
                 *weights = out->weights + y * TARGET_STRIDE;
        if (direct) {
            memcpy(values,
                   plane_at(&builder->target->job->source->planes[0], ctu->x, ctu->y + (int)y),
                   DEPTH_CTU_SIZE * sizeof(uint16_t));
            memset(weights + count, 0, (DEPTH_CTU_SIZE - count) * sizeof(uint16_t));
            continue;
        }
        for (int x = 0; x < DEPTH_CTU_SIZE; x++) {
            const int value = x < count ? reduce_square(builder, ctu->x + x, ctu->y + (int)y) : -1;
            values[x] = value >= 0 ? (uint16_t)value
                        : x        ? values[x - 1]
                        : y        ? values[-TARGET_STRIDE]
                                   : 0;
            weights[x] = value >= 0 ? weights[x] : 0;
        }
    }
}

static void build_ctu(void *argument, int index) {
    const TargetBuilder *builder = argument;
    const PictureTarget *target = builder->target;
    const DepthNode ctu =
        mvd_depth_ctu(index % target->frame->ctu_columns, index / target->frame->ctu_columns);
    CtuTarget *out = &target->ctus[index];
    if (target->measure == MEASURE_PLAIN) {
        for (int i = 0; i < DEPTH_CTU_AREA; i++) {
            out->weights[i] = PLAIN_WEIGHT;
            out->knees[i] =
                (uint16_t)imin(PLAIN_KNEE << (target->unit_log2 - target->shift), MAX_TARGET_KNEE);
        }
    } else {
        mvd_weigh_by_views(target, &builder->sides, &ctu, out);
    }
    load_values(builder, &ctu, out);
    mvd_set_error_caps(target, &ctu, out);
    if (target->measure != MEASURE_PLAIN && !target->rendering.count)
        mvd_follow_neighbours(target, &builder->sides, &ctu, out);
}

/* Whether the values that count lie further apart than the limited kernels can measure. */
static bool needs_wide_distortion(const PictureTarget *target) {
    if (target->frame->max_value >> target->shift <= MAX_TARGET_ERROR)
        return false;
    if (target->cap.on_surfaces != NO_CAP)
        return true;
    int low = UINT16_MAX, high = 0;
    for (int ctu = 0; ctu < target->frame->ctu_columns * target->frame->ctu_rows; ctu++) {
        const CtuTarget *ctu_values = &target->ctus[ctu];
        for (int i = 0; i < DEPTH_CTU_AREA; i++) {
            low = imin(low, ctu_values->weights[i] ? ctu_values->values[i] : UINT16_MAX);
            high = imax(high, ctu_values->weights[i] ? ctu_values->values[i] : 0);
        }
    }
    return imax(high - low, 0) >> target->shift > MAX_TARGET_ERROR;
}

static double mean_weight(const PictureTarget *target) {
    int64_t sum = 1, count = 1;
    for (int ctu = 0; ctu < target->frame->ctu_columns * target->frame->ctu_rows; ctu++) {
        for (int i = 0; i < DEPTH_CTU_AREA; i += 4 * TARGET_STRIDE + SAMPLING_STEP) {
            sum += target->ctus[ctu].weights[i];
            count += target->ctus[ctu].weights[i] > 0;
        }
    }
    return (double)sum / (double)count;
}

/* The squared 8-bit error that a bit is worth. This is the formula of HEVC's reference encoder, HM,
 * for intra pictures. */
static double lambda_of_qp(double qp) {
    return 0.57 * exp2((qp - 12) / 3);
}

/* Sets the Lagrange multiplier, and returns the QP whose steps suit it. With textures, a depth
 * error e moves a sample by e times the parallax and changes it by that times the texture's slope,
 * so the texture's multiplier is divided by the squared parallax, the texture samples for each
 * depth sample, and the number of virtual views. */
static double set_lambda(PictureTarget *target, const SideViews *sides) {
    const EncodeJob *job = target->job;
    const double unit = exp2(target->unit_log2 - target->shift); /* in steps of the error */
    const double reduction = 1 << 2 * job->common.depth_downscale;
    double qp = job->qp - 6.0 * job->common.depth_downscale, lambda;
    if (target->measure != MEASURE_TEXTURE) {
        lambda = PLAIN_WEIGHT * unit * unit * DEPTH_LAMBDA * lambda_of_qp(job->qp) / reduction;
        qp += target->measure == MEASURE_PLAIN ? PLAIN_QP_OFFSET : 0;
    } else {
        const PictureFormat *texture = &job->own.texture->format;
        const double samples = (double)texture->width * texture->height /
                               ((double)target->frame->plane.width * target->frame->plane.height);
        const double movement = target->parallax * exp2(target->shift);

        lambda = lambda_of_qp(job->qp) * WEIGHT_OF_SLOPE /
                 (movement * movement * samples * sides->count);
        qp = 12 + 3 * log2(lambda / (lambda_of_qp(12) * mean_weight(target) * unit * unit));
    }
    target->lambda = lambda / COST_ONE;
    return qp;
}

bool mvd_depth_target_init(PictureTarget *target, const EncodeJob *job, const DepthFrame *frame,
                           DepthScales *scales) {
    const int ctus = frame->ctu_columns * frame->ctu_rows, bias = 1 << (QP_OFFSET_BITS - 1);
    TargetBuilder builder = {.target = target};
    *target = (PictureTarget){.job = job, .frame = frame, .unit_log2 = find_unit_log2(job)};
    if (job->depth_cap > 0) /* so that MAX_HALVINGS bring the coarsest step within the cap */
        target->unit_log2 = imin(target->unit_log2, ilog2(job->depth_cap) + 3);
    /* Errors are measured in whole units from QP 30 up, and twice as finely for every 6 below. */
    target->shift = iclip(target->unit_log2 + (int)(job->qp / 6) - 5, 0, target->unit_log2);
    MVD_ASSERT(target->unit_log2 >= 0 && target->unit_log2 <= 8);
    target->ctus = mvd_buffer_get(job->common.buffers, ctus * sizeof(CtuTarget));
    if (!target->ctus)
        return false;
    if (depth_has(frame, TOOL_VIEW_RDO))
        mvd_find_sides(&builder.sides, job);
    target->parallax = typical_parallax(&builder.sides, job);
    const float unit_parallax = target->parallax * (float)(1 << target->unit_log2);
    *scales = (DepthScales){.unit_log2 = target->unit_log2, .jump_log2 = PLAIN_JUMP_LOG2};
    if (unit_parallax > MIN_PARALLAX) {
        target->measure = job->own.texture ? MEASURE_TEXTURE : MEASURE_GEOMETRY;
        scales->jump_log2 =
            iclip((int)lrint(log2(JUMP_MOVEMENT / unit_parallax)), MIN_JUMP_LOG2, MAX_JUMP_LOG2);
    }
    target->cap = mvd_choose_error_cap(target);
    target->shift = imin(target->shift, imax(ilog2(target->cap.on_surfaces) - 2, 0));
    if (target->measure == MEASURE_TEXTURE &&
        job->level <= mvd_depth_settings(job->preset).rendered_levels &&
        !mvd_rendering_init(&target->rendering, job))
        return false;
    builder.jump = 1 << (scales->jump_log2 + scales->unit_log2);
    mvd_parallel_for(job->common.pool, ctus, build_ctu, &builder);
    target->is_wide = needs_wide_distortion(target);
    const int qp = (int)lrint(set_lambda(target, &builder.sides));
    scales->qp_offset = iclip(qp - job->common.picture->qp, -bias, bias - 1);
    scales->halvings = iclip((PIECES_QP - qp + 3) / 6, 0, MAX_HALVINGS);
    mvd_fit_scales_to_cap(target, scales);
    target->cap_cost = (int64_t)(target->lambda * COST_ONE * CAP_BITS) + 1;
    return true;
}

/* `scale` converts the rendered error to the estimate's unit. The estimate is in 8-bit luma, which
 * has 1/16 of the squared error of 10-bit luma, and before blending, which quarters it. */
int64_t mvd_depth_distortion(const PictureTarget *target, const DepthNode *node, int64_t estimate,
                             int64_t left_context) {
    if (!target->rendering.count)
        return estimate;
    const double movement = target->parallax * (float)(1 << target->shift);
    const double scale =
        WEIGHT_OF_SLOPE * 4.0 / (16 * movement * movement * target->rendering.count);
    return (int64_t)(ESTIMATE_SHARE * (double)estimate +
                     (1 - ESTIMATE_SHARE) * scale *
                         (double)(mvd_rendered_distortion(&target->rendering, &target->frame->plane,
                                                          node) -
                                  left_context));
}

double mvd_depth_frame_distortion(const PictureTarget *target) {
    const DepthFrame *frame = target->frame;
    double distortion = 0;
    for (int i = 0; i < frame->ctu_rows * frame->ctu_columns; i++) {
        const DepthNode ctu = mvd_depth_ctu(i % frame->ctu_columns, i / frame->ctu_columns);
        const DepthTarget wanted = node_target(target, &ctu);
        const int64_t estimate =
            estimated_distortion(target, &wanted, plane_at(&frame->plane, ctu.x, ctu.y),
                                 frame->plane.stride, DEPTH_CTU_SIZE, DEPTH_CTU_SIZE, 0);
        distortion +=
            (double)mvd_depth_distortion(target, &ctu, estimate, depth_left_context(target, &ctu));
    }
    return distortion;
}

void mvd_depth_target_free(PictureTarget *target) {
    mvd_buffer_put(target->ctus);
    mvd_rendering_free(&target->rendering);
}
