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
    MAX_STRAY = 2 << VECTOR_BITS, /* one further from its epipolar line is not of the scene */
    SURFACE_SHIFT = 3,            /* cells that differ by less than 1/8 are one surface */
};

typedef struct Memory {
    const TextureState *state;
    Warp forward, backward;
} Memory;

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

/* Each remembered cell goes to the cell that it lands in, where the nearest wins. */
static void scatter(const Memory *memory, const NearnessMap *map) {
    const int32_t *nearness = memory->state->nearness;
    for (int row = 0; row < memory->state->motion.rows; row++) {
        for (int column = 0; column < memory->state->motion.columns; column++, nearness++) {
            int32_t landed[3];
            if (*nearness < 0 || !mvd_warp_surface(&memory->forward, centre_of(column),
                                                   centre_of(row), *nearness, landed))
                continue;
            const int x = (landed[0] + WARP_ONE / 2) >> CELL_BITS,
                      y = (landed[1] + WARP_ONE / 2) >> CELL_BITS;
            if (x >= 0 && x < map->width && y >= 0 && y < map->height)
                map_row(map, y)[x] = imax(map_row(map, y)[x], landed[2]);
        }
    }
}

/* Bilinear, over the cells that are of one surface with the closest. */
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

/* Looks back from a cell's centre at a rough nearness. Returns the exact one, or NO_NEARNESS if
 * what is seen there belongs elsewhere. */
static int32_t look_back(const Memory *memory, int32_t x, int32_t y, int32_t rough) {
    int32_t seen[2], landed[3];
    if (!mvd_warp_point(&memory->backward, x, y, rough, seen))
        return NO_NEARNESS;
    const int32_t nearness = remembered_at(memory->state, seen[0], seen[1]);
    if (nearness < 0 || !mvd_warp_surface(&memory->forward, seen[0], seen[1], nearness, landed))
        return NO_NEARNESS;
    return landed[2] < rough || abs(landed[0] - x) + abs(landed[1] - y) < 1 << CELL_BITS
               ? landed[2]
               : NO_NEARNESS;
}

/* Another view has seen this very instant. Of two pictures in time, the one deeper in the
 * hierarchy, known by its higher quantiser, was coded later and knows more. */
static int list_memories(const TextureFrame *frame, Memory memories[MAX_MEMORIES]) {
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
        Memory *memory = &memories[count++];
        memory->state = texture_state(pictures[i]);
        mvd_warp_init(&memory->forward, &pictures[i]->camera, &frame->picture->camera);
        mvd_warp_init(&memory->backward, &frame->picture->camera, &pictures[i]->camera);
    }
    return count;
}

void mvd_recall_depth(TextureFrame *frame) {
    Memory memories[MAX_MEMORIES];
    const int count = list_memories(frame, memories);
    NearnessMap map = {.data = frame->hint,
                       .stride = frame->columns,
                       .width = frame->columns,
                       .height = frame->rows};
    memset(frame->hint, NO_NEARNESS, (size_t)frame->columns * frame->rows * sizeof(int32_t));
    if (count > 0)
        scatter(&memories[0], &map);
    mvd_map_fill_holes(&map);
    int32_t *cell = frame->hint;
    for (int row = 0; row < frame->rows; row++) {
        for (int column = 0; column < frame->columns; column++, cell++) {
            int32_t exact = NO_NEARNESS;
            for (int i = 0; i < count && exact < 0; i++)
                exact = look_back(&memories[i], centre_of(column), centre_of(row), *cell);
            *cell = exact < 0 ? *cell : exact;
        }
    }
}

static int stray(const Warp *warp, int x, int y, int32_t nearness, Vector mv) {
    const Vector expected = displacement_vector(warp_displacement(warp, x, y, nearness));
    return abs(mv.x - expected.x) + abs(mv.y - expected.y);
}

/* The vector with the longer baseline speaks for a cell. */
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
    if (!best || (hint >= 0 && stray(&best->warp, x, y, hint, mv) <= HINT_HOLDS))
        return hint;
    const int32_t nearness = iclip(nearness_of_vector(&best->warp, x, y, mv), 0, MAX_MAP_NEARNESS);
    return stray(&best->warp, x, y, nearness, mv) <= MAX_STRAY ? nearness : hint;
}

void mvd_remember_depth(const TextureFrame *frame, int32_t *cells) {
    for (int y = CELL_SIZE / 2; y < frame->height; y += CELL_SIZE)
        for (int x = CELL_SIZE / 2; x < frame->width; x += CELL_SIZE)
            *cells++ = nearness_of_cell(frame, x, y);
}
