/* Semi-global matching (Hirschmüller, 2008) along eight paths, in a pass down the picture and one
 * back up. A change of one label costs little, and a jump less where the colour changes too. */
#include "encoder/stereo/cost_volume.h"
#include "libcodec/util/memory.h"

enum { PATHS = 4, OUT_OF_RANGE = 4000 }; /* paths in a pass; eight such costs fit 16 bits */

typedef int16_t LabelCosts __attribute__((vector_size(2 * LABEL_LANES)));
typedef uint8_t LabelBytes __attribute__((vector_size(LABEL_LANES)));

ALWAYS_INLINE LabelCosts load_costs(const int16_t *from) {
    LabelCosts costs;
    memcpy(&costs, from, sizeof(costs));
    return costs;
}

ALWAYS_INLINE LabelCosts lesser_costs(LabelCosts a, LabelCosts b) {
#if defined(__x86_64__)
    return (LabelCosts)_mm_min_epi16((__m128i)a, (__m128i)b);
#else
    return ((a < b) & a) | (~(a < b) & b);
#endif
}

ALWAYS_INLINE int16_t least_cost(LabelCosts v) {
    v = lesser_costs(v, __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3));
    v = lesser_costs(v, __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5));
    return v[0] < v[1] ? v[0] : v[1];
}

/* The costs of a path that ends at one sample, between two of OUT_OF_RANGE. */
typedef struct PathEnd {
    const LabelRange *range; /* NULL outside the picture */
    int16_t *costs;
    int16_t least;
    uint32_t colour;
} PathEnd;

/* Gives a path's costs at the labels of another range. */
static const int16_t *align_costs(const PathEnd *end, const LabelRange *range, int16_t *spare) {
    if (end->range && end->range->first == range->first && end->range->count == range->count)
        return end->costs;
    for (int i = -1; i <= range->count; i++) {
        const int at = end->range ? i + range->first - end->range->first : -1;
        spare[i] = at >= 0 && at < end->range->count ? end->costs[at]
                   : end->range                      ? OUT_OF_RANGE
                                                     : 0;
    }
    return spare;
}

ALWAYS_INLINE void extend_path(PathEnd *to, const PathEnd *from, const LabelRange *range,
                               uint32_t colour, const uint8_t *costs, int16_t *sums, int16_t *spare,
                               const int16_t *jumps) {
    static const int16_t SLOPE = 6; /* the penalty for a change of one label */
    const int16_t *before = align_costs(from, range, spare);
    const int16_t floor = from->range ? from->least : 0;
    const LabelCosts jump =
        (LabelCosts){0} + (int16_t)(floor + jumps[imin(colour_distance(colour, from->colour), 63)]);
    LabelCosts least = (LabelCosts){0} + OUT_OF_RANGE;
    int16_t *out = to->costs;
    const int count = range->count;
    for (int i = 0; i < count; i += LABEL_LANES) {
        LabelBytes bytes;
        memcpy(&bytes, costs + i, sizeof(bytes));
        const LabelCosts step =
            lesser_costs(load_costs(before + i - 1), load_costs(before + i + 1)) + SLOPE;
        const LabelCosts cost = lesser_costs(lesser_costs(load_costs(before + i), jump), step) -
                                floor + __builtin_convertvector(bytes, LabelCosts);
        const LabelCosts sum = load_costs(sums + i) + cost;
        memcpy(out + i, &cost, sizeof(cost));
        memcpy(sums + i, &sum, sizeof(sum));
        least = lesser_costs(least, cost);
    }
    out[-1] = out[count] = OUT_OF_RANGE;
    *to = (PathEnd){range, out, least_cost(least), colour};
}

/* The best label, with a fraction from the parabola through its neighbours. */
static float best_label(const int16_t *sums, int count) {
    LabelCosts least = load_costs(sums);
    for (int i = LABEL_LANES; i < count; i += LABEL_LANES)
        least = lesser_costs(least, load_costs(sums + i));
    const int16_t cost = least_cost(least);
    int best = 0;
    while (sums[best] != cost)
        best++;
    if (best == 0 || best == count - 1)
        return (float)best;
    const int below = sums[best - 1] - cost, above = sums[best + 1] - cost;
    return (float)best + (float)(below - above) / (float)(2 * (below + above));
}

/* `ends` holds two rows, each with PATHS ends for each sample and for one on either side. */
static void run_paths(const CostVolume *volume, int direction, PathEnd *ends, int16_t *sums,
                      int16_t *spare) {
    static const float JUMP = 100, LEAST_JUMP = 20, HALVING = 8;
    const StereoLevel *level = &volume->view->levels[volume->level];
    const int width = level->camera.width, height = level->camera.height, row = (width + 2) * PATHS;
    int16_t jumps[64]; /* by the change of colour */
    for (int i = 0; i < COUNT_OF(jumps); i++)
        jumps[i] = (int16_t)(LEAST_JUMP + JUMP * HALVING / (HALVING + (float)i));
    for (int i = 0; i < 2 * row; i++)
        ends[i].range = NULL;
    for (int j = 0; j < height; j++) {
        const int y = direction > 0 ? j : height - 1 - j;
        PathEnd *now = ends + (j & 1) * row + PATHS;
        const PathEnd *above = ends + (~j & 1) * row + PATHS;
        for (int i = 0; i < width; i++, now += PATHS, above += PATHS) {
            const int x = direction > 0 ? i : width - 1 - i;
            const LabelRange *range = labels_at(volume, x, y);
            const size_t offset = costs_offset(range, x, y);
            const PathEnd *from[PATHS] = {now - PATHS, above - PATHS + 1, above + 2,
                                          above + PATHS + 3};
            for (int p = 0; p < PATHS; p++)
                extend_path(now + p, from[p], range, level->colours[y * width + x],
                            volume->costs + offset, sums + offset, spare, jumps);
            if (direction < 0)
                level->matched[y * width + x] =
                    volume->origin +
                    volume->step * ((float)range->first + best_label(sums + offset, range->count));
        }
    }
}

void mvd_match_semi_globally(StereoScene *scene, const CostVolume *volume) {
    const size_t count = (size_t)2 * PATHS * (volume->view->levels[volume->level].camera.width + 2);
    const size_t slot = volume->widest + LABEL_LANES;
    int16_t *sums = mvd_calloc(volume->size, sizeof(*sums));
    int16_t *slots = mvd_calloc((count + 2) * slot, sizeof(*slots));
    PathEnd *ends = mvd_calloc(count, sizeof(*ends));
    if (sums && slots && ends) {
        for (size_t i = 0; i < count; i++)
            ends[i].costs = slots + (i + 1) * slot + LABEL_LANES;
        run_paths(volume, 1, ends, sums, slots + LABEL_LANES);
        run_paths(volume, -1, ends, sums, slots + LABEL_LANES);
    } else {
        scene->out_of_memory = true;
    }
    mvd_free(sums);
    mvd_free(slots);
    mvd_free(ends);
}
