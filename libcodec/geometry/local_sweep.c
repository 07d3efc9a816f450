#include "libcodec/geometry/local_sweep.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATCH_LOG2 = FLOW_CELL_LOG2, /* a patch has this size at every level */
    PATCH_SIZE = 1 << PATCH_LOG2,
    COST_DEPTH = 10, /* costs are sums of differences at this bit depth */
    NO_MATCH = INT32_MAX,
    NEIGHBOUR_COUNT = 8,
    FAR_NEIGHBOUR = 3, /* cells */
    TOP_LEVEL = 1,
    FLOW_STIFFNESS = 12,
};

typedef struct CellPatch {
    alignas(32) uint16_t samples[PATCH_SIZE * PATCH_SIZE + 16];
} CellPatch;

bool mvd_local_sweep_open(LocalSweep *sweep) {
    bool done = true;
    memset(sweep->pyramids, 0, sizeof(sweep->pyramids));
    for (int i = 0; i < sweep->count && done; i++)
        done = mvd_pyramid_build_to(&sweep->pyramids[i], sweep->resources.buffers,
                                    sweep->pictures[i], TOP_LEVEL);
    return done;
}

void mvd_local_sweep_close(LocalSweep *sweep) {
    for (int i = 0; i < sweep->count; i++)
        mvd_pyramid_free(&sweep->pyramids[i]);
}

/* Where a cell's centre lands in a picture. Returns false if that is outside. */
static bool land_cell(const LocalSweep *sweep, int side, int column, int row, int32_t nearness,
                      int32_t landed[2]) {
    const PictureFormat *format = &sweep->pictures[side]->format;
    return mvd_warp_point(sweep->warps[side], cell_centre(column), cell_centre(row), nearness,
                          landed) &&
           (uint32_t)landed[0] < (uint32_t)format->width * WARP_ONE &&
           (uint32_t)landed[1] < (uint32_t)format->height * WARP_ONE;
}

/* The samples of a level around a position of the full picture, by the short filter of chroma. */
static void fetch_patch(const LocalSweep *sweep, int side, int level, const int32_t centre[2],
                        CellPatch *patch) {
    enum { PHASE_MASK = (1 << CHROMA_PHASE_BITS) - 1 };
    const FetchSource *source = &sweep->pyramids[side].levels[level];
    int corner[2];
    for (int axis = 0; axis < 2; axis++)
        corner[axis] =
            round_shift(((centre[axis] + WARP_ONE / 2) >> level) - PATCH_SIZE * WARP_ONE / 2,
                        WARP_BITS - CHROMA_PHASE_BITS);
    sweep->resources.dsp->inter.chroma(
        patch->samples, PATCH_SIZE,
        source->data + (corner[1] >> CHROMA_PHASE_BITS) * source->stride +
            (corner[0] >> CHROMA_PHASE_BITS),
        source->stride, PATCH_SIZE, PATCH_SIZE, corner[0] & PHASE_MASK, corner[1] & PHASE_MASK,
        source->bit_depth);
}

typedef struct SweepPass {
    const LocalSweep *sweep;
    const NearnessMap *before, *after;
    int level;
    bool leftwards;
    int32_t per_sample;
    int settled; /* a cell that costs less keeps its depth */
} SweepPass;

typedef struct SweptCell {
    const SweepPass *pass;
    int column, row;
    int32_t around[NEIGHBOUR_COUNT]; /* left, right, above and below; then the same further out */
    int32_t nearness;                /* the best so far */
    int cost;
} SweptCell;

static int patch_mismatch(const SweptCell *search, int32_t nearness) {
    const LocalSweep *sweep = search->pass->sweep;
    const CostDsp *dsp = &sweep->resources.dsp->cost;
    CellPatch patches[2];
    int seen = 0;
    for (int side = 0; side < sweep->count && seen < 2; side++) {
        int32_t landed[2];
        if (land_cell(sweep, side, search->column, search->row, nearness, landed))
            fetch_patch(sweep, side, search->pass->level, landed, &patches[seen++]);
    }
    if (seen < 2)
        return NO_MATCH;
    const uint16_t *a = patches[0].samples, *b = patches[1].samples;
    const uint32_t sum =
        dsp->sad(a, PATCH_SIZE, b, PATCH_SIZE, PATCH_SIZE, PATCH_SIZE) +
        dsp->sad_without_mean(a, PATCH_SIZE, b, PATCH_SIZE, PATCH_SIZE, PATCH_SIZE);
    return (int)(sum >> (sweep->pictures[0]->format.bit_depth + 1 - COST_DEPTH));
}

/* Along each axis a cell should lie midway between its neighbours, or else on the surface of one.
 * Past the knee a miss is probably an edge, and its cost grows slowly. */
static int roughness(const SweptCell *search, int32_t nearness) {
    enum { FRACTION_BITS = 4, KNEE = 2 << FRACTION_BITS, TAIL_SHIFT = 3, MAX_MISS = 1 << 12 };
    enum { COST_PER_FRACTION = 6 }; /* this and the other costs were tuned on golf and kitchen */
    int total = 0;
    for (int k = 0; k < 4; k += 2) {
        const int64_t a = nearness - search->around[k], b = nearness - search->around[k + 1];
        const int64_t bend = llabs(a + b) / 2,
                      step = 2 * (llabs(a) < llabs(b) ? llabs(a) : llabs(b));
        const int miss = (int)clip64(
            ((bend < step ? bend : step) << FRACTION_BITS) / search->pass->per_sample, 0, MAX_MISS);
        total += imin(miss, KNEE + ((miss - KNEE) >> TAIL_SHIFT));
    }
    return total * COST_PER_FRACTION;
}

static bool try_plane(SweptCell *search, int32_t nearness) {
    const int penalty = roughness(search, nearness);
    if (penalty >= search->cost)
        return false;
    const int mismatch = patch_mismatch(search, nearness);
    if (mismatch >= search->cost - penalty)
        return false;
    search->cost = mismatch + penalty;
    search->nearness = nearness;
    return true;
}

/* The starting depth came from coded motion, so another must beat it by a margin. The strides are 4
 * and 2 samples of parallax at level 1, and 1 to 1/4 at level 0. */
static int32_t swept_cell(SweptCell *search) {
    enum { MARGIN_SHIFT = 4, MARGIN = 20, QUARTERS_LOG2 = 2 };
    const int level = search->pass->level;
    const int32_t start = search->nearness, step = search->pass->per_sample << level;
    search->cost = NO_MATCH;
    if (!try_plane(search, start) || search->cost < search->pass->settled)
        return start;
    search->cost -= (search->cost >> MARGIN_SHIFT) + MARGIN;
    for (int k = 0; k < NEIGHBOUR_COUNT; k++) {
        bool tried = abs(search->around[k] - start) < step;
        for (int earlier = 0; earlier < k; earlier++)
            tried |= abs(search->around[k] - search->around[earlier]) < step;
        if (!tried)
            try_plane(search, search->around[k]);
    }
    for (int quarters = level ? 16 : 4; quarters >= (level ? 8 : 1); quarters /= 2) {
        const int32_t stride = search->pass->per_sample * quarters >> QUARTERS_LOG2;
        if (!try_plane(search, imax(search->nearness - stride, 0)))
            try_plane(search, imin(search->nearness + stride, MAX_MAP_NEARNESS));
    }
    return search->nearness;
}

/* A cell sees the new depths of its own row only, so that rows can be swept at once. */
static void local_sweep_row(void *argument, int row) {
    const SweepPass *pass = argument;
    const int last_column = pass->before->width - 1, last_row = pass->before->height - 1;
    int32_t *cells = map_row(pass->after, row);
    memcpy(cells, map_row(pass->before, row), pass->before->width * sizeof(*cells));
    for (int i = 0; i <= last_column; i++) {
        const int column = pass->leftwards ? last_column - i : i;
        SweptCell search = {.pass = pass, .column = column, .row = row, .nearness = cells[column]};
        for (int k = 0; k < NEIGHBOUR_COUNT; k++) {
            const int offset = (k & 1 ? 1 : -1) * (k & 4 ? FAR_NEIGHBOUR : 1);
            search.around[k] = k & 2
                                   ? map_row(pass->before, iclip(row + offset, 0, last_row))[column]
                                   : cells[iclip(column + offset, 0, last_column)];
        }
        cells[column] = swept_cell(&search);
    }
}

/* About what quantisation alone makes two patches differ by. Like the quantiser's step, it doubles
 * every six QPs. */
static int coding_noise(const LocalSweep *sweep) {
    const int qp = (sweep->pictures[0]->qp + sweep->pictures[1]->qp) / 2;
    return 2 * (6 + qp % 6) << qp / 6;
}

bool mvd_local_sweep(const LocalSweep *sweep, const NearnessMap *cells) {
    enum { MIN_PLANES = 64 };
    const Resources *resources = &sweep->resources;
    const PictureFormat *format = &sweep->pictures[0]->format;
    NearnessMap swept = {0};
    Warp between;
    mvd_warp_init(&between, &sweep->pictures[0]->camera, &sweep->pictures[1]->camera);
    SweepPass pass = {
        .sweep = sweep,
        .before = cells,
        .after = &swept,
        .per_sample = imin(mvd_warp_nearness_per_sample(&between, format->width, format->height),
                           MAX_MAP_NEARNESS / MIN_PLANES),
        .settled = coding_noise(sweep),
    };
    bool done = mvd_map_alloc(&swept, resources->buffers, cells->width, cells->height);
    for (pass.level = TOP_LEVEL; done && pass.level >= 0; pass.level--) {
        pass.leftwards = pass.level == 0;
        mvd_parallel_for(resources->pool, cells->height, local_sweep_row, &pass);
        if (pass.level > 0)
            done = mvd_map_filter(resources, &swept, resources->dsp->geometry.median, 1, 0);
        for (int row = 0; done && row < cells->height; row++)
            memcpy(map_row(cells, row), map_row(&swept, row), cells->width * sizeof(int32_t));
    }
    mvd_map_free(&swept);
    return done;
}

typedef struct FlowRound {
    const LocalSweep *sweep;
    const NearnessMap *cells;
    const Flow *flow;
    int level;
    FlowEquation *equations;
} FlowRound;

/* A cell that either picture does not see has an empty equation, and follows its neighbours. */
static FlowEquation local_equation(const FlowRound *round, int column, int row) {
    const LocalSweep *sweep = round->sweep;
    const int level = round->level;
    const int32_t start[2] = {map_row(&round->flow->cells[0], row)[column],
                              map_row(&round->flow->cells[1], row)[column]};
    CellPatch patches[2];
    for (int side = 0; side < 2; side++) {
        int32_t landed[2];
        if (!land_cell(sweep, side, column, row, map_row(round->cells, row)[column], landed))
            return (FlowEquation){.start = {start[0], start[1]}};
        const PictureFormat *format = &sweep->pictures[side]->format;
        for (int axis = 0; axis < 2; axis++)
            landed[axis] = iclip(landed[axis] + flow_share(round->flow, side, start[axis]), 0,
                                 (axis ? format->height : format->width) * WARP_ONE);
        fetch_patch(sweep, side, level, landed, &patches[side]);
    }
    const FlowEquation own =
        mvd_flow_equation(sweep->resources.dsp, sweep->pictures[0]->format.bit_depth,
                          patches[0].samples, patches[1].samples, PATCH_SIZE);
    return (FlowEquation){own.xx >> 2 * level,
                          own.xy >> 2 * level,
                          own.yy >> 2 * level,
                          {own.pull[0] >> level, own.pull[1] >> level},
                          {start[0], start[1]}};
}

static void local_flow_row(void *argument, int row) {
    const FlowRound *round = argument;
    for (int column = 0; column < round->cells->width; column++)
        round->equations[row * round->cells->width + column] = local_equation(round, column, row);
}

bool mvd_local_flow(const LocalSweep *sweep, const NearnessMap *cells, Flow *flow) {
    BufferCache *buffers = sweep->resources.buffers;
    FlowRound round = {
        .sweep = sweep,
        .cells = cells,
        .flow = flow,
        .equations = mvd_buffer_get(buffers, sizeof(FlowEquation) * cells->width * cells->height),
    };
    bool done = round.equations != NULL;
    for (NearnessMap *axis = flow->cells; done && axis < flow->cells + 2; axis++) {
        done = mvd_map_alloc(axis, buffers, cells->width, cells->height);
        if (done)
            memset(axis->memory, 0, axis->stride * axis->height * sizeof(int32_t));
    }
    for (round.level = TOP_LEVEL; done && round.level >= 0; round.level--) {
        mvd_parallel_for(sweep->resources.pool, cells->height, local_flow_row, &round);
        mvd_flow_relax(flow->cells, round.equations, FLOW_STIFFNESS);
    }
    mvd_buffer_put(round.equations);
    return done;
}
