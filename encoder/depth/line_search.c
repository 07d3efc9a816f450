/* Finds the straight line that best divides a block into two surfaces. The tool is a relative of
 * the wedgelets of 3D-HEVC's depth modelling modes (DMM). */
#include <math.h>

#include "encoder/depth/depth_search.h"
#include "libcodec/depth/edge.h"

enum { OFFSET_LOG2 = 5, MAX_OFFSETS = 4 * DEPTH_CTU_SIZE };

/* The weighted mean of the block's values. */
static int mean_value(const BlockSearch *at) {
    int64_t sum = 0, total = 0;
    for (int y = 0; y < at->height; y++) {
        int32_t row_total = 0;
        uint32_t row_sum = 0;
        for (int i = y * TARGET_STRIDE, end = i + at->width; i < end; i++) {
            const uint16_t weight = (uint16_t)((at->target.weights[i] + 3) >> 2);
            row_total += weight;
            row_sum += (uint32_t)weight * at->target.values[i];
        }
        sum += row_sum;
        total += row_total;
    }
    return (int)(sum / (total ? total : 1));
}

/* Returns the direction closest to the block's mean gradient, or -1 if that is zero. The sum of the
 * gradients depends only on the samples at the block's border. */
static int estimate_direction(const BlockSearch *at) {
    const uint16_t *values = at->target.values;
    int across = 0, down = 0;
    for (ptrdiff_t y = 0; y < at->height; y++)
        across += values[y * TARGET_STRIDE + at->width - 1] - values[y * TARGET_STRIDE];
    for (int x = 0; x < at->width; x++)
        down += values[(at->height - 1) * TARGET_STRIDE + x] - values[x];
    if (!across && !down)
        return -1;
    const int step = mvd_line_direction_step(&at->node);
    double most = -1;
    int best = 0;
    for (int direction = 0; direction < LINE_DIRECTIONS; direction += step) {
        const DepthLine line = mvd_depth_line(&at->node, direction, 0);
        const double along = (double)line.across * across + (double)line.down * down;
        const double likeness = along * along / (line.across * line.across + line.down * line.down);
        if (likeness > most) {
            most = likeness;
            best = direction;
        }
    }
    return best;
}

typedef struct OffsetBin {
    float weight, sum;
} OffsetBin;

/* Finds the offset at which a mean for each side removes the most squared error, and returns that
 * reduction. */
static float best_offset(const BlockSearch *at, const OffsetBin *samples, int direction,
                         int *offset) {
    const int reach = mvd_line_reach(&at->node, direction);
    const DepthLine line = mvd_depth_line(&at->node, direction, -reach - 1);
    OffsetBin bins[MAX_OFFSETS], all = {0}, first = {0};
    memset(bins, 0, (2 * reach + 4) * sizeof(OffsetBin));
    for (int y = 0; y < at->height; y++) {
        int position = line.down * y - line.threshold - 1 + (1 << OFFSET_LOG2);
        for (int x = 0; x < at->width; x++, samples++, position += line.across) {
            OffsetBin *bin = &bins[position >> OFFSET_LOG2];
            bin->weight += samples->weight;
            bin->sum += samples->sum;
        }
    }
    for (int i = 0; i < 2 * reach + 4; i++) {
        all.weight += bins[i].weight;
        all.sum += bins[i].sum;
    }
    float most = 0;
    first = bins[0];
    for (int i = 0; i <= 2 * reach; i++) {
        first.weight += bins[i + 1].weight;
        first.sum += bins[i + 1].sum;
        const OffsetBin second = {all.weight - first.weight, all.sum - first.sum};
        const float gain = first.sum * first.sum / (first.weight + 1) +
                           second.sum * second.sum / (fabsf(second.weight) + 1);
        if (gain > most) {
            most = gain;
            *offset = i - reach;
        }
    }
    return most;
}

void mvd_search_depth_line(BlockSearch *at) {
    const int estimate = estimate_direction(at), step = mvd_line_direction_step(&at->node);
    if (estimate < 0)
        return;
    const int mean = mean_value(at), turns = at->effort->line_turns;
    OffsetBin samples[DEPTH_CTU_AREA];
    for (int y = 0; y < at->height; y++) {
        for (int x = 0, i = y * TARGET_STRIDE; x < at->width; x++, i++)
            samples[y * at->width + x] =
                (OffsetBin){at->target.weights[i],
                            (float)(at->target.weights[i] * (at->target.values[i] - mean))};
    }
    DepthChoice choice = {.prediction = DEPTH_LINE};
    float most = 0;
    for (int turn = -turns; turn <= turns; turn++) {
        const int direction = (estimate + turn * step + LINE_DIRECTIONS) % LINE_DIRECTIONS;
        int offset = 0;
        const float gain = best_offset(at, samples, direction, &offset);
        if (gain > most) {
            most = gain;
            choice.direction = direction;
            choice.offset = offset;
        }
    }
    if (most > 0)
        mvd_try_depth_choice(at, choice, true);
}
