#include "libcodec/texture/motion_fields.h"

#include <stdlib.h>

enum { RECIPROCAL_BITS = 14, TABLED_DISTANCE = 64 };

static Vector widen(ShortVector mv) {
    return (Vector){mv.x, mv.y};
}

static ShortVector narrow(Vector mv) {
    return (ShortVector){(int16_t)iclip(mv.x, -INT16_MAX, INT16_MAX),
                         (int16_t)iclip(mv.y, -INT16_MAX, INT16_MAX)};
}

typedef struct Projection {
    const TextureState *state;
    int distance; /* from that picture to the current one */
    int reciprocal[TABLED_DISTANCE + 1];
} Projection;

/* Of a cell's vectors, the one that heads towards the current picture, if any does. */
static Vector cell_velocity(const Projection *projection, const StoredMotion *cell) {
    const int slot = cell->distance[1] * projection->distance > 0 &&
                     cell->distance[0] * projection->distance < 0;
    const int distance = cell->distance[slot];
    if (!distance || abs(distance) > TABLED_DISTANCE)
        return (Vector){NO_VELOCITY, 0};
    const int factor =
        distance < 0 ? -projection->reciprocal[-distance] : projection->reciprocal[distance];
    return (Vector){round_shift(cell->mv[slot].x * factor, RECIPROCAL_BITS - VELOCITY_BITS),
                    round_shift(cell->mv[slot].y * factor, RECIPROCAL_BITS - VELOCITY_BITS)};
}

/* Each cell's velocity goes to the cell that its motion takes it to. It also fills the cell at its
 * own position, if nothing has landed there. */
static void project_motion_field(const TextureFrame *frame, const Projection *projection, int first,
                                 int end) {
    const int shift = VELOCITY_BITS + VECTOR_BITS + CELL_LOG2;
    const int distance = iclip(projection->distance, -TABLED_DISTANCE, TABLED_DISTANCE);
    const StoredMotion *cell = projection->state->motion.cells + (ptrdiff_t)first * frame->columns;
    for (int y = first; y < end; y++) {
        for (int x = 0; x < frame->columns; x++, cell++) {
            const Vector velocity = cell_velocity(projection, cell);
            if (velocity.x == NO_VELOCITY)
                continue;
            Vector *in_place = &frame->velocity[y * frame->columns + x];
            if (in_place->x == NO_VELOCITY)
                *in_place = velocity;
            const int to_x = x + round_shift(velocity.x * distance, shift);
            const int to_y = y + round_shift(velocity.y * distance, shift);
            if (to_x >= 0 && to_x < frame->columns && to_y >= first && to_y < end)
                frame->velocity[to_y * frame->columns + to_x] = velocity;
        }
    }
}

/* Of the nearest two pictures, the one in the higher temporal layer has the shorter MVs, and those
 * pass through the current picture. The higher QP identifies it. */
static int projection_source(const TextureFrame *frame) {
    int best = NO_REFERENCE;
    for (int i = 0; i < 2 && frame->pair[i] >= 0; i++) {
        const TextureReference *reference = &frame->references[frame->pair[i]];
        const TextureState *state = texture_state(reference->picture);
        if (!state || !state->motion.has_temporal || state->motion.columns != frame->columns ||
            state->motion.rows != frame->rows)
            continue;
        if (best < 0 || (reference->distance == -frame->references[best].distance &&
                         reference->picture->qp > frame->references[best].picture->qp))
            best = frame->pair[i];
    }
    return best;
}

bool mvd_can_project_velocity(const TextureFrame *frame) {
    return projection_source(frame) >= 0;
}

void mvd_project_velocity(const TextureFrame *frame, int first, int end) {
    const int source = projection_source(frame);
    for (int i = first * frame->columns; i < end * frame->columns; i++)
        frame->velocity[i] = (Vector){NO_VELOCITY, 0};
    Projection projection = {
        texture_state(frame->references[source].picture), -frame->references[source].distance, {0}};
    for (int d = 1; d <= TABLED_DISTANCE; d++)
        projection.reciprocal[d] = ((1 << RECIPROCAL_BITS) + d / 2) / d;
    project_motion_field(frame, &projection, first, end);
}

/* What warp_displacement() gives for the hints of a row of cells. */
static void disparity_of_hints(const TextureFrame *frame, const Warp *warp, int row) {
    const int32_t y = (2 * row + 1) * CELL_SIZE * WARP_ONE / 2 - WARP_ONE / 2;
    for (int column = 0; column < frame->columns; column += RAY_SPAN) {
        const int first = row * frame->columns + column,
                  count = imin(frame->columns - column, RAY_SPAN);
        int32_t x = (2 * column + 1) * CELL_SIZE * WARP_ONE / 2 - WARP_ONE / 2, landed[3][RAY_SPAN];
        mvd_warp_spaced(&frame->dsp->geometry, landed, warp, x, y, CELL_SIZE, frame->hint + first,
                        count);
        for (int i = 0; i < count; i++, x += CELL_SIZE * WARP_ONE)
            frame->disparity[first + i] =
                landed[2][i] < 0 ? (Vector){0, 0}
                                 : displacement_vector((Vector){around_seam(warp, landed[0][i] - x),
                                                                landed[1][i] - y});
    }
}

void mvd_expect_disparity(const TextureFrame *frame, int first, int end) {
    const Picture *other = frame->references[frame->view_reference].picture;
    const TextureState *earlier =
        frame->pair[0] >= 0 ? texture_state(frame->references[frame->pair[0]].picture) : NULL;
    Warp warp = {0};
    if (frame->hint)
        mvd_warp_init(&warp, &frame->picture->camera, &other->camera);
    for (int row = first; row < end; row++) {
        Vector *disparity = frame->disparity + (ptrdiff_t)row * frame->columns;
        if (warp.valid)
            disparity_of_hints(frame, &warp, row);
        else if (earlier && earlier->motion.columns > 0)
            for (int x = 0; x < frame->columns; x++)
                disparity[x] = widen(
                    stored_motion_at(&earlier->motion, x * CELL_SIZE, row * CELL_SIZE)->disparity);
        else
            memset(disparity, 0, frame->columns * sizeof(*disparity));
    }
}

void mvd_store_fields(const TextureFrame *frame, StoredMotion *cells, int first, int end) {
    /* Without a predicted disparity, a cell that has none of its own takes the last one seen. */
    const bool expected = frame->disparity && (frame->hint || frame->pair[0] >= 0);
    ShortVector disparity =
        first > 0 ? cells[first * frame->columns - 1].disparity : (ShortVector){0, 0};
    for (int i = first * frame->columns; i < end * frame->columns; i++) {
        const Motion *motion = &frame->motion[i];
        StoredMotion *stored = &cells[i];
        *stored = (StoredMotion){0};
        if (expected)
            disparity = narrow(frame->disparity[i]);
        for (int slot = 0, kept = 0; slot < 2 && motion->reference[slot] >= 0; slot++) {
            const int distance = frame->references[motion->reference[slot]].distance;
            if (distance) {
                stored->mv[kept] = narrow(motion->mv[slot]);
                stored->distance[kept++] = (int16_t)distance;
            } else if (motion->reference[slot] == frame->view_reference) {
                disparity = narrow(motion->mv[slot]);
            }
        }
        stored->disparity = disparity;
    }
}
