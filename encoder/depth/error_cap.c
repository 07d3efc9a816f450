#include "encoder/depth/error_cap.h"

#include <math.h>

/* The default cap, in units, at the default QP. An edge that is off by one sample is off by its
 * whole height, so a lower cap has to trace the noise of every high edge: 48 takes a tenth more
 * bytes for the whole stream. Away from edges, half of the cap is cheap. */
static const double DEFAULT_CAP = 96, DEFAULT_QP = 35.5, QP_PER_DOUBLING = 18, SURFACE_SHARE = 0.5;

enum {
    EDGE_REACH = 2,     /* samples */
    COARSEST_STEP = 13, /* of the piecewise quantiser, in units */
    MIN_QP_OFFSET = -(1 << (QP_OFFSET_BITS - 1)),
};

/* The default is for decisions by rendered error, which would otherwise leave any depth at all
 * where the texture is flat or another camera hides it. */
ErrorCap mvd_choose_error_cap(const PictureTarget *target) {
    const EncodeJob *job = target->job;
    if (job->depth_cap > 0)
        return (ErrorCap){job->depth_cap, job->depth_cap};
    if (job->depth_cap == 0 || job->common.depth_downscale || target->measure == MEASURE_PLAIN)
        return (ErrorCap){NO_CAP, NO_CAP};
    const double cap =
        DEFAULT_CAP * exp2((job->base_qp - DEFAULT_QP) / QP_PER_DOUBLING + target->unit_log2);
    return (ErrorCap){(int)fmin(cap, NO_CAP), (int)fmin(cap * SURFACE_SHARE, NO_CAP)};
}

/* For each sample of a CTU's row, its largest difference from the eight samples at EDGE_REACH. */
static void find_edge_heights(const uint16_t *row, ptrdiff_t stride, uint16_t *restrict heights) {
    for (ptrdiff_t down = -EDGE_REACH; down <= EDGE_REACH; down += EDGE_REACH) {
        for (int across = -EDGE_REACH; across <= EDGE_REACH; across += EDGE_REACH) {
            const uint16_t *other = row + down * stride + across;
            for (int x = 0; x < DEPTH_CTU_SIZE; x++) {
                const uint16_t height =
                    (uint16_t)(row[x] > other[x] ? row[x] - other[x] : other[x] - row[x]);
                heights[x] = height > heights[x] ? height : heights[x];
            }
        }
    }
}

void mvd_set_error_caps(const PictureTarget *target, const DepthNode *ctu, CtuTarget *out) {
    const Plane *source = &target->job->source->planes[0];
    const uint16_t least = (uint16_t)target->cap.on_surfaces,
                   room = (uint16_t)(target->cap.anywhere - least);
    for (int y = 0; y < DEPTH_CTU_SIZE; y++) {
        uint16_t heights[DEPTH_CTU_SIZE] = {0};
        if (room)
            find_edge_heights(plane_at(source, ctu->x, ctu->y + y), source->stride, heights);
        for (int x = 0, i = y * TARGET_STRIDE; x < DEPTH_CTU_SIZE; x++, i++)
            out->caps[i] = (uint16_t)(least + (heights[x] < room ? heights[x] : room)) |
                           (out->weights[i] ? 0 : NO_CAP);
    }
}

bool mvd_scales_suit_cap(const PictureTarget *target, const DepthScales *scales) {
    DepthQuantiser quantiser;
    mvd_depth_quantiser_init(&quantiser, target->job->common.picture->qp + scales->qp_offset,
                             scales->unit_log2, scales->halvings);
    return quantiser.means[0].step[MEAN_PIECES - 1] <= target->cap.on_surfaces;
}

void mvd_fit_scales_to_cap(const PictureTarget *target, DepthScales *scales) {
    while (scales->halvings < MAX_HALVINGS &&
           COARSEST_STEP << scales->unit_log2 > target->cap.on_surfaces << scales->halvings)
        scales->halvings++;
    while (scales->qp_offset > MIN_QP_OFFSET && !mvd_scales_suit_cap(target, scales))
        scales->qp_offset--;
}

bool mvd_exceeds_cap(const PictureTarget *target, const DepthNode *node) {
    const Plane *plane = &target->frame->plane;
    DepthTarget wanted = node_target(target, node);
    wanted.cap_cost = INT64_C(1) << 50; /* more than all other distortion */
    return target->cap.on_surfaces != NO_CAP &&
           estimated_distortion(target, &wanted, plane_at(plane, node->x, node->y), plane->stride,
                                depth_width(node), depth_height(node), 0) >= wanted.cap_cost;
}
