#include "encoder/depth/depth_target.h"

#include <math.h>

#include "encoder/depth/depth_settings.h"
#include "encoder/depth/view_distortion.h"
#include "libcodec/depth/depth_tree.h"
#include "libcodec/depth/gaps.h"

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
    PictureTarget *ideal;
    SideViews sides;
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

/* The mean of the readings on the median's surface, or -1 for none. */
static int reduce_square(const Builder *builder, int x, int y) {
    const EncodeJob *job = builder->ideal->job;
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
static void load_values(const Builder *builder, const DepthNode *ctu, CtuTarget *out) {
    const PictureJob *job = &builder->ideal->job->common;
    const Plane *coded = &builder->ideal->frame->plane;
    const bool direct = !job->depth_downscale && !job->picture->depth_scale.invalid_count;
    for (ptrdiff_t y = 0; y < DEPTH_CTU_SIZE; y++) {
        const int count =
            ctu->y + y < coded->height ? imin(DEPTH_CTU_SIZE, coded->width - ctu->x) : 0;
        uint16_t *values = out->values + y * TARGET_STRIDE,
                 *weights = out->weights + y * TARGET_STRIDE;
        if (direct) {
            memcpy(values,
                   plane_at(&builder->ideal->job->source->planes[0], ctu->x, ctu->y + (int)y),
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
    const Builder *builder = argument;
    const PictureTarget *ideal = builder->ideal;
    const DepthNode ctu =
        mvd_depth_ctu(index % ideal->frame->ctu_columns, index / ideal->frame->ctu_columns);
    CtuTarget *out = &ideal->ctus[index];
    if (ideal->measure == MEASURE_PLAIN) {
        for (int i = 0; i < DEPTH_CTU_AREA; i++) {
            out->weights[i] = PLAIN_WEIGHT;
            out->knees[i] = 1;
        }
    } else {
        mvd_weigh_by_views(ideal, &builder->sides, &ctu, out);
    }
    load_values(builder, &ctu, out);
    if (ideal->measure != MEASURE_PLAIN && !ideal->rendering.count)
        mvd_follow_neighbours(ideal, &builder->sides, &ctu, out);
}

/* Whether the values that count lie further apart than the limited kernels can measure. */
static bool needs_wide_distortion(const PictureTarget *ideal) {
    if (ideal->frame->max_value >> ideal->shift <= MAX_TARGET_ERROR)
        return false;
    int low = UINT16_MAX, high = 0;
    for (int ctu = 0; ctu < ideal->frame->ctu_columns * ideal->frame->ctu_rows; ctu++) {
        const CtuTarget *target = &ideal->ctus[ctu];
        for (int i = 0; i < DEPTH_CTU_AREA; i++) {
            low = imin(low, target->weights[i] ? target->values[i] : UINT16_MAX);
            high = imax(high, target->weights[i] ? target->values[i] : 0);
        }
    }
    return imax(high - low, 0) >> ideal->shift > MAX_TARGET_ERROR;
}

static double mean_weight(const PictureTarget *ideal) {
    int64_t sum = 1, count = 1;
    for (int ctu = 0; ctu < ideal->frame->ctu_columns * ideal->frame->ctu_rows; ctu++) {
        for (int i = 0; i < DEPTH_CTU_AREA; i += 4 * TARGET_STRIDE + SURVEY_STEP) {
            sum += ideal->ctus[ctu].weights[i];
            count += ideal->ctus[ctu].weights[i] > 0;
        }
    }
    return (double)sum / (double)count;
}

/* The squared error that a bit is worth at a qp, as for texture. */
static double lambda_of_qp(double qp) {
    return 0.57 * exp2((qp - 12) / 3);
}

/* Sets the multiplier, and returns the qp whose steps suit it. */
static double set_lambda(PictureTarget *ideal, const SideViews *sides) {
    const EncodeJob *job = ideal->job;
    const double unit = exp2(ideal->unit_log2 - ideal->shift); /* in steps of the error */
    const double reduction = 1 << 2 * job->common.depth_downscale;
    double qp = job->qp - 6.0 * job->common.depth_downscale, lambda;
    if (ideal->measure == MEASURE_PLAIN) {
        lambda = PLAIN_WEIGHT * unit * PLAIN_LAMBDA * exp2((job->qp - 12.0) / 4) / reduction;
        qp += PLAIN_QP_OFFSET;
    } else if (ideal->measure == MEASURE_GEOMETRY) {
        lambda = PLAIN_WEIGHT * unit * unit * GEOMETRY_LAMBDA * lambda_of_qp(job->qp) / reduction;
    } else {
        const PictureFormat *texture = &job->own.texture->format;
        const double samples = (double)texture->width * texture->height /
                               ((double)ideal->frame->plane.width * ideal->frame->plane.height);
        const double movement = ideal->parallax * exp2(ideal->shift);

        lambda = lambda_of_qp(job->qp) * WEIGHT_OF_SLOPE /
                 (movement * movement * samples * sides->count);
        qp = 12 + 3 * log2(lambda / (lambda_of_qp(12) * mean_weight(ideal) * unit * unit));
    }
    ideal->lambda = lambda / COST_ONE;
    return qp;
}

bool mvd_depth_target_init(PictureTarget *ideal, const EncodeJob *job, const DepthFrame *frame,
                           DepthScales *scales) {
    const int ctus = frame->ctu_columns * frame->ctu_rows, bias = 1 << (QP_OFFSET_BITS - 1);
    Builder builder = {.ideal = ideal};
    *ideal = (PictureTarget){.job = job, .frame = frame, .unit_log2 = find_unit_log2(job)};
    ideal->shift = iclip(ideal->unit_log2 + (int)(job->qp / 6) - 5, 0, ideal->unit_log2);
    ideal->ctus = mvd_buffer_get(job->common.buffers, ctus * sizeof(CtuTarget));
    if (!ideal->ctus)
        return false;
    if (depth_has(frame, TOOL_VIEW_RDO))
        mvd_find_sides(&builder.sides, job);
    ideal->parallax = typical_parallax(&builder.sides, job);
    const float unit_parallax = ideal->parallax * (float)(1 << ideal->unit_log2);
    *scales = (DepthScales){.unit_log2 = ideal->unit_log2, .jump_log2 = PLAIN_JUMP_LOG2};
    if (unit_parallax > MIN_PARALLAX) {
        ideal->measure = job->own.texture ? MEASURE_TEXTURE : MEASURE_GEOMETRY;
        scales->jump_log2 =
            iclip((int)lrint(log2(JUMP_MOVEMENT / unit_parallax)), MIN_JUMP_LOG2, MAX_JUMP_LOG2);
    }
    if (ideal->measure == MEASURE_TEXTURE && mvd_depth_settings(job->preset).render &&
        !mvd_rendering_init(&ideal->rendering, job))
        return false;
    builder.jump = 1 << (scales->jump_log2 + scales->unit_log2);
    mvd_parallel_for(job->common.pool, ctus, build_ctu, &builder);
    ideal->is_wide = needs_wide_distortion(ideal);
    const int qp = (int)lrint(set_lambda(ideal, &builder.sides));
    scales->qp_offset = iclip(qp - job->common.picture->qp, -bias, bias - 1);
    scales->halvings =
        iclip(((ideal->measure == MEASURE_PLAIN ? PLAIN_PIECES_QP : VIEW_PIECES_QP) - qp + 3) / 6,
              0, (1 << HALVING_BITS) - 1);
    return true;
}

/* The estimate is that of one view before blending, which quarters it, in 8-bit luma. */
int64_t mvd_depth_distortion(const PictureTarget *ideal, const DepthNode *node, int64_t estimate,
                             int64_t lead_in) {
    if (!ideal->rendering.count)
        return estimate;
    const double movement = ideal->parallax * (float)(1 << ideal->shift);
    const double scale =
        WEIGHT_OF_SLOPE * 4.0 / (16 * movement * movement * ideal->rendering.count);
    return (int64_t)(ESTIMATE_SHARE * (double)estimate +
                     (1 - ESTIMATE_SHARE) * scale *
                         (double)(mvd_rendered_distortion(&ideal->rendering, &ideal->frame->plane,
                                                          node) -
                                  lead_in));
}

double mvd_depth_frame_distortion(const PictureTarget *ideal) {
    const DepthFrame *frame = ideal->frame;
    double distortion = 0;
    for (int i = 0; i < frame->ctu_rows * frame->ctu_columns; i++) {
        const DepthNode ctu = mvd_depth_ctu(i % frame->ctu_columns, i / frame->ctu_columns);
        const DepthTarget wanted = node_target(ideal, &ctu);
        const int64_t estimate =
            estimated_distortion(ideal, &wanted, plane_at(&frame->plane, ctu.x, ctu.y),
                                 frame->plane.stride, DEPTH_CTU_SIZE, DEPTH_CTU_SIZE, 0);
        distortion +=
            (double)mvd_depth_distortion(ideal, &ctu, estimate, depth_lead_in(ideal, &ctu));
    }
    return distortion;
}

void mvd_depth_target_free(PictureTarget *ideal) {
    mvd_buffer_put(ideal->ctus);
    mvd_rendering_free(&ideal->rendering);
}
