/* Hierarchical block matching on two image pyramids. */
#include "encoder/pose/coarse_flow.h"

#include <stdlib.h>

#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum {
    BLOCK = 8,
    FINEST_FIELD = 2, /* the finest pyramid level with a vector field */
    SEARCH_REACH = 9, /* samples of that level */
    MAX_STEPS = 6,
    STRAY_COST = 24, /* SAD for each sample between a vector and the expected one */
};

typedef struct FlowMatch {
    const CostDsp *cost;
    const Plane *from, *to;
    Offset corner, expected, best;
    int side;
    uint32_t best_cost;
} FlowMatch;

static FlowMatch start_match(const CoarseFlow *flow, int level, Offset centre, int side,
                             Offset expected) {
    return (FlowMatch){
        .cost = flow->cost,
        .from = &flow->from->levels[level],
        .to = &flow->to->levels[level],
        .corner = {centre.x - side / 2, centre.y - side / 2},
        .expected = expected,
        .best = expected,
        .side = side,
        .best_cost = UINT32_MAX,
    };
}

static bool try_offset(FlowMatch *match, Offset offset) {
    const int x = match->corner.x + offset.x, y = match->corner.y + offset.y, side = match->side;
    if (x < -side / 2 || y < -side / 2 || x > match->to->width - side / 2 ||
        y > match->to->height - side / 2)
        return false;
    const int stray = abs(offset.x - match->expected.x) + abs(offset.y - match->expected.y);
    const uint32_t cost =
        STRAY_COST * imin(stray, 2 * BLOCK) +
        match->cost->sad_without_mean(plane_at(match->from, match->corner.x, match->corner.y),
                                      match->from->stride, plane_at(match->to, x, y),
                                      match->to->stride, side, side);
    if (cost >= match->best_cost)
        return false;
    match->best = offset;
    match->best_cost = cost;
    return true;
}

static void try_other(FlowMatch *match, Offset offset) {
    if (offset.x != match->best.x || offset.y != match->best.y)
        try_offset(match, offset);
}

static void try_all(FlowMatch *match, Offset reach) {
    for (int dy = -reach.y; dy <= reach.y; dy++)
        for (int dx = -reach.x; dx <= reach.x; dx++)
            try_offset(match, (Offset){match->expected.x + dx, match->expected.y + dy});
}

static void descend(FlowMatch *match) {
    static const Offset AROUND[] = {{1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    bool moved = true;
    for (int step = 0; step < MAX_STEPS && moved; step++) {
        const Offset centre = match->best;
        moved = false;
        for (int i = 0; i < 4; i++)
            moved |= try_offset(match, (Offset){centre.x + AROUND[i].x, centre.y + AROUND[i].y});
    }
}

static Offset scaled(Offset offset, int log2) {
    if (log2 >= 0)
        return (Offset){offset.x * (1 << log2), offset.y * (1 << log2)};
    return (Offset){(offset.x + (1 << (-log2 - 1))) >> -log2,
                    (offset.y + (1 << (-log2 - 1))) >> -log2};
}

static int blocks_in(int side) {
    return (side + BLOCK - 1) / BLOCK;
}

static Offset block_centre(int column, int row) {
    return (Offset){column * BLOCK + BLOCK / 2, row * BLOCK + BLOCK / 2};
}

static Offset vector_at(const CoarseFlow *flow, int column, int row) {
    return flow->fields[0][iclip(row, 0, flow->rows - 1) * flow->columns +
                           iclip(column, 0, flow->columns - 1)];
}

/* Returns the shift of the whole picture with the least mean cost for a block. */
static Offset dominant_shift(const CoarseFlow *flow, int level, Offset reach) {
    enum { SIDE = 2 * BLOCK };
    const Plane *plane = &flow->from->levels[level];
    Offset best = {0, 0};
    int64_t best_gain = INT64_MIN;
    for (int dy = -reach.y; dy <= reach.y; dy++) {
        for (int dx = -reach.x; dx <= reach.x; dx++) {
            int64_t sum = 0, count = 0;
            for (int y = SIDE / 2; y < plane->height; y += SIDE) {
                for (int x = SIDE / 2; x < plane->width; x += SIDE) {
                    FlowMatch match =
                        start_match(flow, level, (Offset){x, y}, SIDE, (Offset){0, 0});
                    if (try_offset(&match, (Offset){dx, dy})) {
                        sum += match.best_cost;
                        count++;
                    }
                }
            }
            if (count && -sum / count > best_gain) {
                best_gain = -sum / count;
                best = (Offset){dx, dy};
            }
        }
    }
    return best;
}

static void search_top(CoarseFlow *flow, Offset reach) {
    const int level = flow->from->level_count - 1;
    const Offset shift = dominant_shift(flow, level, reach);
    flow->level = level;
    flow->columns = blocks_in(flow->from->levels[level].width);
    flow->rows = blocks_in(flow->from->levels[level].height);
    for (int row = 0; row < flow->rows; row++) {
        for (int column = 0; column < flow->columns; column++) {
            FlowMatch match = start_match(flow, level, block_centre(column, row), BLOCK, shift);
            try_all(&match, (Offset){reach.x / 2, reach.y / 2});
            flow->fields[0][row * flow->columns + column] = match.best;
        }
    }
}

static int median_of_five(int a, int b, int c, int d, int e) {
    const int low = imax(imin(a, b), imin(c, d)), high = imin(imax(a, b), imax(c, d));
    return imax(imin(low, high), imin(imax(low, high), e));
}

/* Starts a match at a level below the field's from the vectors around it. */
static FlowMatch match_from_field(const CoarseFlow *flow, int level, Offset centre,
                                  const Offset *expected) {
    static const Offset CROSS[] = {{0, 0}, {1, 0}, {-1, 0}, {0, 1}, {0, -1}};
    const int up = flow->level - level;
    Offset v[5];
    for (int i = 0; i < 5; i++)
        v[i] = scaled(vector_at(flow, (centre.x >> up) / BLOCK + CROSS[i].x,
                                (centre.y >> up) / BLOCK + CROSS[i].y),
                      up);
    const Offset median = {median_of_five(v[0].x, v[1].x, v[2].x, v[3].x, v[4].x),
                           median_of_five(v[0].y, v[1].y, v[2].y, v[3].y, v[4].y)};
    FlowMatch match = start_match(flow, level, centre, BLOCK, expected ? *expected : median);
    try_offset(&match, match.expected);
    for (int i = 0; i < 5; i++)
        try_other(&match, v[i]);
    return match;
}

static void search_below(CoarseFlow *flow) {
    const int level = flow->level - 1;
    const int columns = blocks_in(flow->from->levels[level].width);
    const int rows = blocks_in(flow->from->levels[level].height);
    Offset *field = flow->fields[1], *vector = field;
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column++, vector++) {
            FlowMatch match = match_from_field(flow, level, block_centre(column, row), NULL);
            if (column)
                try_other(&match, vector[-1]);
            if (row)
                try_other(&match, vector[-columns]);
            descend(&match);
            *vector = match.best;
        }
    }
    flow->fields[1] = flow->fields[0];
    flow->fields[0] = field;
    flow->level = level;
    flow->columns = columns;
    flow->rows = rows;
}

bool mvd_flow_estimate(CoarseFlow *flow, const ImagePyramid *from, const ImagePyramid *to,
                       Offset reach) {
    const size_t count =
        (size_t)blocks_in(from->levels[1].width) * blocks_in(from->levels[1].height);
    for (int i = 0; i < 2; i++) {
        if (!flow->fields[i])
            flow->fields[i] = mvd_malloc_array(count, sizeof(Offset));
        if (!flow->fields[i])
            return false;
    }
    flow->from = from;
    flow->to = to;
    search_top(flow, reach);
    while (flow->level > FINEST_FIELD)
        search_below(flow);
    return true;
}

static Offset finish_match(const CoarseFlow *flow, FlowMatch *coarse, Offset position,
                           const Offset *expected) {
    descend(coarse);
    const Offset start = scaled(coarse->best, 1);
    FlowMatch fine = start_match(flow, 0, position, 2 * BLOCK, expected ? *expected : start);
    try_offset(&fine, start);
    try_other(&fine, fine.expected);
    descend(&fine);
    return fine.best;
}

Offset mvd_flow_at(const CoarseFlow *flow, Offset position, const Offset *expected) {
    const Offset halved = expected ? scaled(*expected, -1) : (Offset){0, 0};
    FlowMatch coarse = match_from_field(flow, 1, scaled(position, -1), expected ? &halved : NULL);
    return finish_match(flow, &coarse, position, expected);
}

Offset mvd_flow_search(const CoarseFlow *flow, Offset position, Offset around) {
    const int level = imin(FINEST_FIELD, flow->level);
    FlowMatch wide =
        start_match(flow, level, scaled(position, -level), BLOCK, scaled(around, -level));
    try_all(&wide, (Offset){SEARCH_REACH, SEARCH_REACH});
    FlowMatch coarse =
        start_match(flow, 1, scaled(position, -1), BLOCK, scaled(wide.best, level - 1));
    try_offset(&coarse, coarse.expected);
    return finish_match(flow, &coarse, position, NULL);
}

void mvd_flow_free(CoarseFlow *flow) {
    mvd_freep((void *)&flow->fields[0]);
    mvd_freep((void *)&flow->fields[1]);
}
