#include "libcodec/texture/depth_memory.h"

#include <stdlib.h>
#include <string.h>

#include "libcodec/geometry/nearness_map.h"
#include "libcodec/texture/motion_fields.h"

enum {
    MAX_MEMORIES = 2,
    CELL_BITS = CELL_LOG2 + WARP_BITS,
    FIRST_CENTRE = (CELL_SIZE - 1) * WARP_ONE / 2,
    HINT_HOLDS = 1 << (VECTOR_BITS - 2), /* a vector this close to the hint's confirms it */
    /* An MV further from its epipolar line belongs to a moving object. */
    MAX_MISMATCH = 2 << VECTOR_BITS,
    SURFACE_SHIFT = 3, /* cells that differ by less than 1/8 are one surface */
};

typedef struct DepthMemory {
    const TextureState *state;
    Warp forward, backward;
} DepthMemory;

static bool remembers(const Picture *picture) {
    const TextureState *state = texture_state(picture);
    return state && state->nearness;
}

bool mvd_can_recall_depth(const PictureJob *job) {
    bool can = false;
    for (int i = 0; i < job->temporal_count; i++)
        can |= remembers(job->temporal[i].picture);
    for (int i = 0; i < job->view_count; i++)
        can |= remembers(job->views[i].picture);
    return can;
}

static int32_t centre_of(int cell) {
    return (cell << CELL_BITS) + FIRST_CENTRE;
}

/* Warps each stored cell forward to a cell of the map. A z-buffer test keeps the nearest. */
static void scatter_stored_depth(const GeometryDsp *dsp, const DepthMemory *memory,
                                 const NearnessMap *map) {
    const int columns = memory->state->motion.columns;
    int32_t landed[3][SPAN];
    for (int row = 0; row < memory->state->motion.rows; row++) {
        for (int column = 0; column < columns; column += SPAN) {
            const int count = imin(columns - column, SPAN);
            mvd_warp_spaced(dsp, landed, &memory->forward, centre_of(column), centre_of(row),
                            CELL_SIZE, &memory->state->nearness[row * columns + column], count);
            for (int i = 0; i < count; i++) {
                const int x = (landed[0][i] + WARP_ONE / 2) >> CELL_BITS,
                          y = (landed[1][i] + WARP_ONE / 2) >> CELL_BITS;
                if (x >= 0 && x < map->width && y >= 0 && y < map->height)
                    map_row(map, y)[x] = imax(map_row(map, y)[x], landed[2][i]);
            }
        }
    }
}

/* Interpolates between the closest cell and those of its neighbours that lie on the same surface.
 */
static int32_t remembered_at(const TextureState *state, int32_t x, int32_t y) {
    const int column = (x + WARP_ONE / 2) >> CELL_BITS, row = (y + WARP_ONE / 2) >> CELL_BITS;
    if (column < 0 || column >= state->motion.columns || row < 0 || row >= state->motion.rows)
        return NO_NEARNESS;
    const int32_t closest = state->nearness[row * state->motion.columns + column];
    const int32_t dx = x - centre_of(column), dy = y - centre_of(row);
    const int others[2] = {
        row * state->motion.columns +
            iclip(column + (dx < 0 ? -1 : 1), 0, state->motion.columns - 1),
        iclip(row + (dy < 0 ? -1 : 1), 0, state->motion.rows - 1) * state->motion.columns + column};
    int64_t change = 0;
    for (int axis = 0; axis < 2 && closest >= 0; axis++) {
        const int32_t step = state->nearness[others[axis]] - closest;
        if (abs(step) < closest >> SURFACE_SHIFT)
            change += (int64_t)step * abs(axis ? dy : dx);
    }
    return imin(closest + (int32_t)(change >> CELL_BITS), MAX_MAP_NEARNESS);
}

/* `seen` is a cell's centre, warped backward at a rough nearness. Returns the exact nearness, or
 * NO_NEARNESS if the surface found there does not warp forward to this cell. */
static int32_t refine_backward(const DepthMemory *memory, int32_t x, int32_t y, int32_t rough,
                               const int32_t seen[2]) {
    int32_t landed[3];
    const int32_t nearness = remembered_at(memory->state, seen[0], seen[1]);
    if (nearness < 0 || !mvd_warp_surface(&memory->forward, seen[0], seen[1], nearness, landed))
        return NO_NEARNESS;
    return landed[2] < rough || abs(landed[0] - x) + abs(landed[1] - y) < 1 << CELL_BITS
               ? landed[2]
               : NO_NEARNESS;
}

/* Other views come first, because they show the same instant. Of the two nearest pictures in time,
 * the one with the higher QP comes first: it lies in a higher temporal layer, so it was coded later
 * and has gathered more depth. */
static int list_memories(const TextureFrame *frame, DepthMemory memories[MAX_MEMORIES]) {
    const PictureJob *job = frame->job;
    const Picture *pictures[MAX_VIEW_REFERENCES + MAX_TEMPORAL_REFERENCES];
    int offered = 0, count = 0;
    for (int i = 0; i < job->view_count; i++)
        pictures[offered++] = job->views[i].picture;
    const bool swap =
        job->temporal_count > 1 && job->temporal[1].picture->qp > job->temporal[0].picture->qp;
    for (int i = 0; i < job->temporal_count; i++)
        pictures[offered++] = job->temporal[i < 2 ? i ^ swap : i].picture;
    for (int i = 0; i < offered && count < MAX_MEMORIES; i++) {
        if (!remembers(pictures[i]))
            continue;
        DepthMemory *memory = &memories[count++];
        memory->state = texture_state(pictures[i]);
        mvd_warp_init(&memory->forward, &pictures[i]->camera, &frame->picture->camera);
        mvd_warp_init(&memory->backward, &frame->picture->camera, &pictures[i]->camera);
    }
    return count;
}

typedef struct DepthRecall {
    const TextureFrame *frame;
    const DepthMemory *memories;
    int count;
} DepthRecall;

/* Each cell takes its nearness from the first memory that has it. */
static void refine_span(const DepthRecall *recall, int column, int row, int count) {
    const TextureFrame *frame = recall->frame;
    int32_t *cells = &frame->hint[row * frame->columns + column], open[SPAN], seen[3][SPAN];
    memcpy(open, cells, count * sizeof(*cells));
    for (int m = 0; m < recall->count; m++) {
        const DepthMemory *memory = &recall->memories[m];
        mvd_warp_spaced(&frame->dsp->geometry, seen, &memory->backward, centre_of(column),
                        centre_of(row), CELL_SIZE, open, count);
        for (int i = 0; i < count; i++) {
            const int32_t exact =
                seen[2][i] < 0
                    ? NO_NEARNESS
                    : refine_backward(memory, centre_of(column + i), centre_of(row), open[i],
                                      (const int32_t[]){seen[0][i], seen[1][i]});
            if (exact >= 0) {
                cells[i] = exact;
                open[i] = NO_NEARNESS;
            }
        }
    }
}

static void refine_band(void *argument, int band) {
    const DepthRecall *recall = argument;
    const TextureFrame *frame = recall->frame;
    for (int row = band * BAND_ROWS; row < imin((band + 1) * BAND_ROWS, frame->rows); row++)
        for (int column = 0; column < frame->columns; column += SPAN)
            refine_span(recall, column, row, imin(frame->columns - column, SPAN));
}

void mvd_recall_depth(TextureFrame *frame) {
    DepthMemory memories[MAX_MEMORIES];
    const int count = list_memories(frame, memories);
    NearnessMap map = {.data = frame->hint,
                       .stride = frame->columns,
                       .width = frame->columns,
                       .height = frame->rows};
    memset(frame->hint, NO_NEARNESS, (size_t)frame->columns * frame->rows * sizeof(int32_t));
    if (count > 0)
        scatter_stored_depth(&frame->dsp->geometry, &memories[0], &map);
    mvd_map_fill_holes(&map);
    mvd_parallel_for(frame->job->pool, band_count(frame->rows), refine_band,
                     &(DepthRecall){frame, memories, count});
}

static int mv_mismatch(const Warp *warp, int x, int y, int32_t nearness, Vector mv) {
    const Vector expected = displacement_vector(warp_displacement(warp, x, y, nearness));
    return abs(mv.x - expected.x) + abs(mv.y - expected.y);
}

/* A cell's depth comes from whichever of its MVs has the longer baseline. */
static int32_t nearness_of_cell(const TextureFrame *frame, int x, int y) {
    const int index = cell_index(frame, x, y);
    const int32_t hint = frame->hint ? frame->hint[index] : NO_NEARNESS;
    const Motion *motion = &frame->motion[index];
    const TextureReference *best = NULL;
    Vector mv = {0, 0};
    for (int slot = 0; slot < 2 && motion->reference[slot] >= 0; slot++) {
        const TextureReference *reference = &frame->references[motion->reference[slot]];
        if (reference->warp.valid &&
            reference->nearness_per_sample < (best ? best->nearness_per_sample : MAX_NEARNESS)) {
            best = reference;
            mv = motion->mv[slot];
        }
    }
    if (!best || (hint >= 0 && mv_mismatch(&best->warp, x, y, hint, mv) <= HINT_HOLDS))
        return hint;
    const int32_t nearness = iclip(nearness_of_vector(&best->warp, x, y, mv), 0, MAX_MAP_NEARNESS);
    return mv_mismatch(&best->warp, x, y, nearness, mv) <= MAX_MISMATCH ? nearness : hint;
}

void mvd_remember_depth(const TextureFrame *frame, int32_t *cells) {
    for (int y = CELL_SIZE / 2; y < frame->height; y += CELL_SIZE)
        for (int x = CELL_SIZE / 2; x < frame->width; x += CELL_SIZE)
            *cells++ = nearness_of_cell(frame, x, y);
}
