/* Motion and disparity search for a depth block: a diamond search in whole samples. */
#include <math.h>

#include "encoder/depth/depth_search.h"
#include "libcodec/depth/depth_inter.h"

/* The first step sizes, in samples, for blocks of at least LARGE_AREA (log2). Smaller blocks start
 * from their parent's vector with SMALL_STEP. */
enum {
    TIME_STEP = 8,
    VIEW_STEP = 32,
    MAPPED_STEP = 4,
    SMALL_STEP = 2,
    LARGE_AREA = 10,
    SINGLE_STEP_AREA =
        8, /* from here, single steps are tried too: long ones can leap a fine pattern */
    SLICE_SAMPLES = 512, /* a vector is dropped after any such slice, once it has lost */
    MAX_MOVES = 8
};

typedef struct DepthVectorSearch {
    const BlockSearch *at;
    const Plane *plane;
    int predicted[2];
    int best[2];
    double cost;
} DepthVectorSearch;

/* The approximate length of a signed Exp-Golomb code. */
static int component_bits(int change) {
    return change ? 2 * ilog2(abs(change) + 1) + 2 : 1;
}

/* The block's distortion, or some part of it that reaches `limit`. */
static double sliced_distortion(const BlockSearch *at, const uint16_t *samples, ptrdiff_t stride,
                                double limit) {
    const int rows = imin(at->height, SLICE_SAMPLES / at->width);
    DepthNode slice = at->node;
    double sum = 0;
    for (int y = 0; y < at->height && sum < limit; y += rows, slice.y += rows) {
        const DepthTarget target = node_target(at->search->target, &slice);
        sum += (double)estimated_distortion(at->search->target, &target, samples + y * stride,
                                            stride, at->width, rows, 0);
    }
    return sum;
}

static bool try_vector(DepthVectorSearch *vectors, int x, int y) {
    const BlockSearch *at = vectors->at;
    if (abs(x) > MAX_DEPTH_VECTOR || abs(y) > MAX_DEPTH_VECTOR)
        return false;
    double cost = bits_worth(at->search, component_bits(x - vectors->predicted[0]) +
                                             component_bits(y - vectors->predicted[1]));
    if (cost < vectors->cost) {
        uint16_t gathered[DEPTH_CTU_AREA + 16];
        ptrdiff_t stride;
        const uint16_t *samples =
            plane_block(vectors->plane, at->node.x + x, at->node.y + y, depth_width(&at->node),
                        depth_height(&at->node), gathered, &stride);
        cost += sliced_distortion(at, samples, stride, vectors->cost - cost);
    }
    if (cost >= vectors->cost)
        return false;
    vectors->cost = cost;
    vectors->best[0] = x;
    vectors->best[1] = y;
    return true;
}

static void descend(DepthVectorSearch *vectors, int step) {
    static const int8_t ways[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    for (; step > 0; step /= 2) {
        for (int move = 0, last = -1; move < MAX_MOVES; move++) {
            const int x = vectors->best[0], y = vectors->best[1], back = last ^ 1;
            last = -1;
            for (int i = 0; i < 4; i++)
                if (i != back && try_vector(vectors, x + ways[i][0] * step, y + ways[i][1] * step))
                    last = i;
            if (last < 0)
                break;
        }
    }
}

/* Leaves the vector in the hint, and returns its cost. */
static double search_reference(const BlockSearch *at, int index, int16_t hint[2]) {
    const DepthReference *reference = &at->search->frame->references[index];
    const DepthMotion motion = {.reference = {(uint8_t)index}, .count = 1};
    DepthVectorSearch vectors = {.at = at, .plane = reference->plane, .cost = INFINITY};
    mvd_depth_predict_vector(&at->search->cursor, &at->node, &motion, 0, vectors.predicted);
    try_vector(&vectors, vectors.predicted[0], vectors.predicted[1]);
    if (hint[0] != vectors.predicted[0] || hint[1] != vectors.predicted[1])
        try_vector(&vectors, hint[0], hint[1]);
    if ((hint[0] || hint[1]) && (vectors.predicted[0] || vectors.predicted[1]))
        try_vector(&vectors, 0, 0);
    const int step = reference->mapped ? MAPPED_STEP : reference->distance ? TIME_STEP : VIEW_STEP;
    const bool is_large = depth_log2_area(&at->node) >= LARGE_AREA;
    DepthVectorSearch near = vectors;
    if (depth_log2_area(&at->node) >= SINGLE_STEP_AREA)
        descend(&near, 1);
    descend(&vectors, is_large ? step : SMALL_STEP);
    if (near.cost < vectors.cost)
        vectors = near;
    hint[0] = (int16_t)vectors.best[0];
    hint[1] = (int16_t)vectors.best[1];
    return vectors.cost;
}

static void try_motion(BlockSearch *at, const DepthMotion *motion) {
    mvd_try_depth_choice(
        at, (DepthChoice){.prediction = DEPTH_INTER, .candidate = -1, .motion = *motion}, true);
}

void mvd_try_hinted_motion(BlockSearch *at, const MotionHints *hints) {
    if (hints->best.mv[0][0] || hints->best.mv[0][1])
        try_motion(at, &hints->best);
}

void mvd_search_depth_motion(BlockSearch *at, MotionHints *hints) {
    const int count = at->search->reference_count;
    double costs[2] = {INFINITY, INFINITY};
    int best[2] = {0, 0};
    for (int i = 0; i < count; i++) {
        const double cost = search_reference(at, i, hints->mv[i]);
        if (cost < costs[0]) {
            costs[1] = costs[0];
            best[1] = best[0];
        }
        if (cost < costs[0] || cost < costs[1]) {
            const int place = cost >= costs[0];
            costs[place] = cost;
            best[place] = i;
        }
    }
    DepthMotion motion = {.reference = {(uint8_t)best[0]}, .count = 1};
    memcpy(motion.mv[0], hints->mv[best[0]], sizeof(motion.mv[0]));
    try_motion(at, &motion);
    hints->best = motion;
    if (count < 2)
        return;
    int predicted[2];
    motion.count = 2;
    motion.reference[1] = (uint8_t)best[1];
    memcpy(motion.mv[1], hints->mv[best[1]], sizeof(motion.mv[1]));
    try_motion(at, &motion);
    mvd_depth_predict_vector(&at->search->cursor, &at->node, &motion, 1, predicted);
    if (predicted[0] != motion.mv[1][0] || predicted[1] != motion.mv[1][1]) {
        motion.mv[1][0] = (int16_t)predicted[0];
        motion.mv[1][1] = (int16_t)predicted[1];
        try_motion(at, &motion);
    }
}
