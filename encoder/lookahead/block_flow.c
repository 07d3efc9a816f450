#include "encoder/lookahead/block_flow.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/util/assertion.h"
#include "libcodec/util/integer.h"
#include "libcodec/util/memory.h"

enum {
    OVERHANG = CELL,  /* how far a cell may be moved out of the picture */
    SHIFT_PRICE = 12, /* in SAD, for each sample that a shift strays from its neighbour's */
    MAX_STRAY = 8,    /* in samples; a larger difference means another object, and costs no more */
    MAX_DESCENT = 8,
    MAX_TRIED = 16,
    MIN_RANGE = 2,
    MAX_RANGE = 48,
};

typedef struct CellSearch {
    BlockCost *measure;
    const Plane *current, *reference;
    int x, y;
    Shift expected, best;
    int best_cost;
} CellSearch;

static bool same_shift(Shift a, Shift b) {
    return a.x == b.x && a.y == b.y;
}

static void try_shift(CellSearch *cell, int dx, int dy) {
    const Plane *reference = cell->reference;
    const int x = cell->x + dx, y = cell->y + dy;
    if (x < -OVERHANG || y < -OVERHANG || x > reference->coded_width || y > reference->coded_height)
        return;
    const int stray = imin(abs(dx - cell->expected.x) + abs(dy - cell->expected.y), MAX_STRAY);
    const int cost =
        SHIFT_PRICE * stray + (int)cell->measure(plane_at(cell->current, cell->x, cell->y),
                                                 cell->current->stride, plane_at(reference, x, y),
                                                 reference->stride, CELL, CELL);
    if (cost < cell->best_cost) {
        cell->best_cost = cost;
        cell->best = (Shift){(int16_t)dx, (int16_t)dy};
    }
}

static void try_each_once(CellSearch *cell, const Shift *shifts, int count) {
    for (int i = 0; i < count; i++) {
        int first = 0;
        while (first < i && !same_shift(shifts[first], shifts[i]))
            first++;
        if (first == i)
            try_shift(cell, shifts[i].x, shifts[i].y);
    }
}

/* A small diamond search. */
static void descend(CellSearch *cell) {
    for (int round = 0; round < MAX_DESCENT; round++) {
        const Shift centre = cell->best;
        try_shift(cell, centre.x - 1, centre.y);
        try_shift(cell, centre.x + 1, centre.y);
        try_shift(cell, centre.x, centre.y - 1);
        try_shift(cell, centre.x, centre.y + 1);
        if (same_shift(centre, cell->best))
            return;
    }
}

/* A full search of every second position. It reaches twice as far sideways as up and down, because
 * most motion and most rigs are horizontal. */
static void scan(CellSearch *cell, int range) {
    const int across = range & ~1, down = imax(range / 2 & ~1, MIN_RANGE);
    for (int dy = -down; dy <= down; dy += 2)
        for (int dx = -across; dx <= across; dx += 2)
            try_shift(cell, dx, dy);
}

/* The range of the full search, in samples: a quarter of the picture between views or over eight
 * pictures in time, and less in proportion for nearer pictures. */
static int scan_range(const FlowSearch *search, const Plane *level) {
    const int eighths = search->distance == 0 ? 8 : imin(search->distance, 8);
    return iclip(imax(level->width, level->height) * eighths / 32, MIN_RANGE, MAX_RANGE);
}

/* Lists candidates from the coarser level: the vectors of the cell's parent, and of the two
 * neighbours of the parent that the cell touches. */
static int inherit(Shift *shifts, const Plane *coarse, const Shift *flow, int column, int row) {
    const int columns = cell_columns(coarse), x = column / 2, y = row / 2;
    const int beside = iclip(x + (column & 1 ? 1 : -1), 0, columns - 1);
    const int beyond = iclip(y + (row & 1 ? 1 : -1), 0, cell_rows(coarse) - 1);
    const int parents[] = {y * columns + x, y * columns + beside, beyond * columns + x};
    for (int i = 0; i < COUNT_OF(parents); i++)
        shifts[i] = (Shift){(int16_t)(2 * flow[parents[i]].x), (int16_t)(2 * flow[parents[i]].y)};
    return COUNT_OF(parents);
}

static void search_level(const FlowSearch *search, int index, const Shift *coarse, Shift *flow) {
    const Plane *level = &search->current->levels[index];
    const CostDsp *cost = &search->dsp->cost;
    const int columns = cell_columns(level);
    for (int row = 0; row < cell_rows(level); row++) {
        for (int column = 0; column < columns; column++, flow++) {
            Shift shifts[MAX_TRIED];
            int count = 0;
            if (column > 0)
                shifts[count++] = flow[-1];
            if (row > 0)
                shifts[count++] = flow[-columns];
            if (coarse)
                count += inherit(shifts + count, level + 1, coarse, column, row);
            shifts[count++] = (Shift){0, 0};
            CellSearch cell = {
                .measure = search->distance == 0 ? cost->sad_without_mean : cost->sad,
                .current = level,
                .reference = &search->reference->levels[index],
                .x = column * CELL,
                .y = row * CELL,
                .expected = shifts[0],
                .best_cost = INT32_MAX,
            };
            try_each_once(&cell, shifts, count);
            if (!coarse)
                scan(&cell, scan_range(search, level));
            descend(&cell);
            *flow = cell.best;
        }
    }
}

bool mvd_find_flow(const FlowSearch *search, Shift *flow) {
    Shift *coarse = NULL;
    for (int index = PYRAMID_LEVELS - 1; index > search->level; index--) {
        Shift *finer = mvd_malloc_array(cell_count(&search->current->levels[index]), sizeof(Shift));
        if (finer)
            search_level(search, index, coarse, finer);
        mvd_free(coarse);
        coarse = finer;
        if (!coarse)
            return false;
    }
    search_level(search, search->level, coarse, flow);
    mvd_free(coarse);
    return true;
}

static uint32_t predict(const Dsp *dsp, const BlockPair *pair, FineShift shift, uint16_t *target) {
    const Plane *reference = pair->reference;
    BlockCost *measure = pair->ignore_mean ? dsp->cost.sad_without_mean : dsp->cost.sad;
    dsp->inter.luma(
        target, pair->size, plane_at(reference, pair->x + (shift.x >> 4), pair->y + (shift.y >> 4)),
        reference->stride, pair->size, pair->size, shift.x & 15, shift.y & 15, pair->bit_depth);
    return measure(plane_at(pair->current, pair->x, pair->y), pair->current->stride, target,
                   pair->size, pair->size, pair->size);
}

FineShift mvd_refine_shift(const Dsp *dsp, const BlockPair *pair, FineShift shift, int first_step,
                           int last_step, uint16_t *prediction) {
    uint16_t trial[MATCH_SIZE * MATCH_SIZE];
    MVD_ASSERT(pair->size <= MATCH_SIZE && last_step > 0);
    uint32_t best = predict(dsp, pair, shift, prediction);
    for (int step = first_step; step >= last_step && best > 0; step /= 2) {
        for (int axis = 0; axis < 2; axis++) {
            for (int move = -step; move <= step; move += 2 * step) {
                const FineShift moved = {shift.x + (axis ? 0 : move), shift.y + (axis ? move : 0)};
                const uint32_t cost = predict(dsp, pair, moved, trial);
                if (cost < best) {
                    best = cost;
                    shift = moved;
                    memcpy(prediction, trial, sizeof(*trial) * pair->size * pair->size);
                    break;
                }
            }
        }
    }
    return shift;
}
