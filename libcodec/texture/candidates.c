#include "libcodec/texture/candidates.h"

#include <stdlib.h>

#include "libcodec/util/assertion.h"

static void add_neighbour(const TextureFrame *frame, Neighbours *neighbours, bool decoded, int x,
                          int y) {
    if (!decoded)
        return;
    const Motion *motion = &frame->motion[cell_index(frame, x, y)];
    if (motion->reference[0] >= 0)
        neighbours->cells[neighbours->count++] =
            (Neighbour){motion, (x & -CELL_SIZE) + CELL_SIZE / 2, (y & -CELL_SIZE) + CELL_SIZE / 2};
}

void mvd_find_neighbours(const TextureFrame *frame, const Node *node, Neighbours *neighbours) {
    const int right = node->x + node_width(node), bottom = node->y + node_height(node);
    const bool left = node->x > 0, above = node->y > 0;
    neighbours->count = 0;
    add_neighbour(frame, neighbours, left, node->x - 1, bottom - 1);
    add_neighbour(frame, neighbours, above, right - 1, node->y - 1);
    add_neighbour(frame, neighbours, above && right < node->above_reach, right, node->y - 1);
    add_neighbour(frame, neighbours, left && bottom < node->left_reach, node->x - 1, bottom);
    add_neighbour(frame, neighbours, left && above, node->x - 1, node->y - 1);
}

static bool projected_vector(const TextureFrame *frame, int x, int y, int reference, Vector *mv) {
    const Vector velocity =
        frame->velocity ? frame->velocity[cell_index(frame, x, y)] : (Vector){NO_VELOCITY, 0};
    const int64_t distance = frame->references[reference].distance;
    if (velocity.x == NO_VELOCITY)
        return false;
    *mv = clip_vector(round_shift_symmetric(velocity.x * distance, VELOCITY_BITS),
                      round_shift_symmetric(velocity.y * distance, VELOCITY_BITS));
    return true;
}

static bool projected_motion(const TextureFrame *frame, int x, int y, Motion *motion) {
    Motion found = no_motion();
    for (int i = 0; i < 2 && frame->pair[i] >= 0; i++)
        if (projected_vector(frame, x, y, frame->pair[i], &found.mv[i]))
            found.reference[i] = (int8_t)frame->pair[i];
    if (found.reference[0] >= 0)
        *motion = found;
    return found.reference[0] >= 0;
}

/* The temporal reference nearest to a distance. There is at least one. */
static int nearest_reference(const TextureFrame *frame, int distance) {
    int best = frame->pair[0];
    for (int r = best + 1;
         r < frame->reference_count && frame->references[best].distance != distance; r++)
        if (frame->references[r].distance && abs(frame->references[r].distance - distance) <
                                                 abs(frame->references[best].distance - distance))
            best = r;
    return best;
}

static bool can_inherit(const TextureFrame *frame) {
    if (!frame_has(frame, TOOL_MOTION_INHERIT) || frame->view_reference < 0 || frame->pair[0] < 0)
        return false;
    const TextureState *state = texture_state(frame->references[frame->view_reference].picture);
    return state && state->motion.has_temporal;
}

static const StoredMotion *inherited_cell(const TextureFrame *frame, int x, int y) {
    const Vector disparity = frame->disparity[cell_index(frame, x, y)];
    return stored_motion_at(frame->references[frame->view_reference].picture->motion,
                            x + round_shift(disparity.x, VECTOR_BITS),
                            y + round_shift(disparity.y, VECTOR_BITS));
}

static bool inherited_motion(const TextureFrame *frame, int x, int y, Motion *motion) {
    const StoredMotion *cell = inherited_cell(frame, x, y);
    if (!cell->distance[0])
        return false;
    int references[2] = {nearest_reference(frame, cell->distance[0]), NO_REFERENCE};
    if (cell->distance[1])
        references[1] = nearest_reference(frame, cell->distance[1]);
    const int swap = references[1] >= 0 && references[1] < references[0];
    *motion = no_motion();
    for (int i = 0; i < 2 && references[i] >= 0; i++) {
        motion->reference[i ^ swap] = (int8_t)references[i];
        motion->mv[i ^ swap] =
            scale_vector((Vector){cell->mv[i].x, cell->mv[i].y}, cell->distance[i],
                         frame->references[references[i]].distance);
    }
    return true;
}

bool mvd_field_motion(const TextureFrame *frame, FieldKind kind, int x, int y, Motion *motion) {
    return kind == FIELD_INHERITED ? inherited_motion(frame, x, y, motion)
                                   : projected_motion(frame, x, y, motion);
}

/* Most cells find the same in the field as the one before, and copy that one's motion. */
bool mvd_field_cells(const TextureFrame *frame, FieldKind kind, const Node *node,
                     const Motion *whole, Motion *cells) {
    const StoredMotion *last_source = NULL;
    const Motion *last = NULL;
    Vector last_velocity = {0, 0};
    bool varies = false;
    for (int y = node->y + CELL_SIZE / 2; y < node->y + node_height(node); y += CELL_SIZE) {
        for (int x = node->x + CELL_SIZE / 2; x < node->x + node_width(node);
             x += CELL_SIZE, cells++) {
            const StoredMotion *source =
                kind == FIELD_INHERITED ? inherited_cell(frame, x, y) : NULL;
            const Vector velocity =
                source ? last_velocity : frame->velocity[cell_index(frame, x, y)];
            if (last && (source ? same_temporal_motion(source, last_source)
                                : same_vector(velocity, last_velocity))) {
                memcpy(cells, last, sizeof(*last));
                continue;
            }
            *cells = *whole;
            if (mvd_field_motion(frame, kind, x, y, cells))
                varies |= !same_motion(cells, whole);
            last = cells;
            last_source = source;
            last_velocity = velocity;
        }
    }
    return varies;
}

static Motion single_motion(int reference, Vector mv) {
    return (Motion){.mv = {mv}, .reference = {(int8_t)reference, NO_REFERENCE}};
}

/* Zero-MV candidates: first bi-prediction from the two nearest pictures, then each reference in
 * turn. */
static Motion zero_motion(const TextureFrame *frame, int index) {
    MVD_ASSERT(frame->reference_count > 0);
    if (frame->pair[1] >= 0 && index-- == 0)
        return (Motion){.reference = {(int8_t)frame->pair[0], (int8_t)frame->pair[1]}};
    return single_motion(index % frame->reference_count, (Vector){0, 0});
}

typedef struct MergeList {
    Motion *entries;
    int count, wanted;
} MergeList;

static void add_merge_candidate(MergeList *list, const Motion *motion) {
    if (list->count == list->wanted)
        return;
    for (int i = 0; i < list->count; i++)
        if (same_motion(&list->entries[i], motion))
            return;
    list->entries[list->count++] = *motion;
}

static void add_spatial_candidates(MergeList *list, const Neighbours *neighbours, int first,
                                   int end) {
    for (int i = first; i < imin(end, neighbours->count); i++) {
        const Motion translation = translation_of(neighbours->cells[i].motion);
        add_merge_candidate(list, &translation);
    }
}

/* The pairwise candidate: the mean of two motions with the same references, or else the first MV of
 * each. */
static Motion pairwise_motion(const Motion *a, const Motion *b) {
    Motion combined = *a;
    if (memcmp(a->reference, b->reference, sizeof(a->reference)) == 0) {
        for (int i = 0; i < 2; i++)
            combined.mv[i] = (Vector){(a->mv[i].x + b->mv[i].x) / 2, (a->mv[i].y + b->mv[i].y) / 2};
        return combined;
    }
    const int slot = b->reference[1] >= 0 && b->reference[1] != a->reference[0];
    const int swap = b->reference[slot] < a->reference[0];
    combined.weight = 0;
    combined.reference[swap] = a->reference[0];
    combined.mv[swap] = a->mv[0];
    combined.reference[!swap] = b->reference[slot];
    combined.mv[!swap] = b->mv[slot];
    return combined;
}

void mvd_merge_candidates(const Cursor *cursor, const Node *node, const Neighbours *neighbours,
                          int wanted, Motion entries[MERGE_CANDIDATES]) {
    MVD_ASSERT(wanted >= 1 && wanted <= MERGE_CANDIDATES);
    const TextureFrame *frame = cursor->frame;
    const int x = node_centre_x(node), y = node_centre_y(node);
    const bool rich = frame_has(frame, TOOL_RICH_MERGE);
    MergeList list = {entries, 0, wanted};
    Motion motion;

    add_spatial_candidates(&list, neighbours, 0, 2);
    if (list.count < wanted && can_inherit(frame) && inherited_motion(frame, x, y, &motion))
        add_merge_candidate(&list, &motion);
    if (list.count < wanted && frame->pair[0] >= 0 && projected_motion(frame, x, y, &motion))
        add_merge_candidate(&list, &motion);
    for (int r = 0; r < frame->reference_count; r++) {
        if (frame->references[r].kind == REFERENCE_SYNTHESISED) {
            motion = single_motion(r, (Vector){0, 0});
            add_merge_candidate(&list, &motion);
        }
    }
    add_spatial_candidates(&list, neighbours, 2, NEIGHBOURS);
    if (frame->disparity && (frame->hint || frame->pair[0] >= 0)) {
        motion = single_motion(frame->view_reference, frame->disparity[cell_index(frame, x, y)]);
        add_merge_candidate(&list, &motion);
    }
    for (int i = 0; rich && i < cursor->history.count && list.count < MERGE_CANDIDATES - 1; i++)
        add_merge_candidate(&list, &cursor->history.motion[i]);
    if (rich && list.count >= 2) {
        motion = pairwise_motion(&entries[0], &entries[1]);
        add_merge_candidate(&list, &motion);
    }
    for (int i = 0; i <= frame->reference_count && list.count < wanted; i++) {
        motion = zero_motion(frame, i);
        add_merge_candidate(&list, &motion);
    }
    for (; list.count < wanted; list.count++)
        entries[list.count] = entries[0];
}

static const Motion *cell_at(const TextureFrame *frame, int x, int y) {
    MVD_ASSERT(x >= 0 && x < frame->width && y >= 0 && y < frame->height);
    return &frame->motion[cell_index(frame, x, y)];
}

static int16_t gradient_over(int change, int log2_distance) {
    return (int16_t)clip64((int64_t)change * (1 << (SHEAR_BITS - VECTOR_BITS)) >> log2_distance,
                           -MAX_SHEAR, MAX_SHEAR);
}

/* The constructed affine candidate, through the cells at three corners of the block. It exists if
 * they have the same references. */
static bool corner_motion(const TextureFrame *frame, const Node *node, Motion *motion) {
    if (node->x == 0 || node->y == 0)
        return false;
    const Motion *corner = cell_at(frame, node->x - 1, node->y - 1);
    const Motion *right = cell_at(frame, node->x + node_width(node) - 1, node->y - 1);
    const Motion *bottom = cell_at(frame, node->x - 1, node->y + node_height(node) - 1);
    if (corner->reference[0] < 0 || memcmp(corner->reference, right->reference, 2) != 0 ||
        memcmp(corner->reference, bottom->reference, 2) != 0)
        return false;
    Motion model = *corner;
    for (int i = 0; i < 2; i++) {
        model.gradient[i][0] = gradient_over(right->mv[i].x - corner->mv[i].x, node->log2_width);
        model.gradient[i][1] = gradient_over(bottom->mv[i].x - corner->mv[i].x, node->log2_height);
        model.gradient[i][2] = gradient_over(right->mv[i].y - corner->mv[i].y, node->log2_width);
        model.gradient[i][3] = gradient_over(bottom->mv[i].y - corner->mv[i].y, node->log2_height);
    }
    *motion =
        motion_at(&model, (node_width(node) + CELL_SIZE) / 2, (node_height(node) + CELL_SIZE) / 2);
    return has_gradient(motion);
}

static int add_affine_candidate(FieldCandidate list[FIELD_CANDIDATES], int count,
                                const Motion *motion) {
    for (int i = 0; i < count; i++)
        if (list[i].kind == FIELD_AFFINE &&
            memcmp(list[i].motion.gradient, motion->gradient, sizeof(motion->gradient)) == 0)
            return count;
    if (count < FIELD_CANDIDATES)
        list[count++] = (FieldCandidate){FIELD_AFFINE, *motion};
    return count;
}

void mvd_field_candidates(const Cursor *cursor, const Node *node, const Neighbours *neighbours,
                          FieldCandidate list[FIELD_CANDIDATES]) {
    const TextureFrame *frame = cursor->frame;
    const int x = node_centre_x(node), y = node_centre_y(node);
    const Motion fallback =
        neighbours->count > 0 ? translation_of(neighbours->cells[0].motion) : zero_motion(frame, 0);
    int count = 0;
    if (can_inherit(frame))
        list[count++] = (FieldCandidate){FIELD_INHERITED, fallback};
    for (int i = 0;
         frame_has(frame, TOOL_AFFINE) && i < neighbours->count && count < FIELD_CANDIDATES - 1;
         i++) {
        const Neighbour *neighbour = &neighbours->cells[i];
        if (has_gradient(neighbour->motion)) {
            const Motion motion = motion_at(neighbour->motion, x - neighbour->x, y - neighbour->y);
            count = add_affine_candidate(list, count, &motion);
        }
    }
    if (frame->velocity && frame_has(frame, TOOL_RICH_MERGE))
        list[count++] = (FieldCandidate){FIELD_PROJECTED, fallback};
    Motion motion;
    if (frame_has(frame, TOOL_AFFINE) && corner_motion(frame, node, &motion))
        count = add_affine_candidate(list, count, &motion);
    while (count < FIELD_CANDIDATES)
        list[count++] = (FieldCandidate){FIELD_AFFINE, fallback};
}

typedef struct PredictorList {
    VectorPredictor *entries;
    int count;
} PredictorList;

/* Predictors are kept to a quarter sample, the step of a difference. */
static void add_mv_predictor(PredictorList *list, Vector mv, const int16_t *gradient) {
    mv = round_vector(mv, VECTOR_BITS - 2);
    if (list->count == VECTOR_PREDICTORS ||
        (list->count > 0 && same_vector(list->entries[0].mv, mv)))
        return;
    VectorPredictor *entry = &list->entries[list->count++];
    *entry = (VectorPredictor){.mv = mv};
    if (gradient)
        memcpy(entry->gradient, gradient, sizeof(entry->gradient));
}

static void add_matching_predictor(PredictorList *list, const Motion *motion, int reference) {
    for (int slot = 0; slot < 2; slot++)
        if (motion->reference[slot] == reference)
            add_mv_predictor(list, motion->mv[slot], NULL);
}

static void add_temporal_predictors(PredictorList *list, const TextureFrame *frame,
                                    const Node *node, const Neighbours *neighbours, int reference) {
    Motion motion;
    Vector mv;
    if (can_inherit(frame) &&
        inherited_motion(frame, node_centre_x(node), node_centre_y(node), &motion))
        add_matching_predictor(list, &motion, reference);
    if (projected_vector(frame, node_centre_x(node), node_centre_y(node), reference, &mv))
        add_mv_predictor(list, mv, NULL);
    for (int i = 0; i < neighbours->count && list->count < VECTOR_PREDICTORS; i++) {
        const Motion *other = neighbours->cells[i].motion;
        const int distance = frame->references[other->reference[0]].distance;
        if (distance)
            add_mv_predictor(
                list, scale_vector(other->mv[0], distance, frame->references[reference].distance),
                NULL);
    }
}

void mvd_vector_predictors(const Cursor *cursor, const Node *node, const Neighbours *neighbours,
                           int reference, bool affine, VectorPredictor entries[VECTOR_PREDICTORS]) {
    const TextureFrame *frame = cursor->frame;
    const int x = node_centre_x(node), y = node_centre_y(node);
    PredictorList list = {entries, 0};

    for (int i = 0; affine && i < neighbours->count; i++) {
        const Neighbour *neighbour = &neighbours->cells[i];
        const Motion *motion = neighbour->motion;
        for (int slot = 0; slot < 2 && has_gradient(motion); slot++)
            if (motion->reference[slot] == reference)
                add_mv_predictor(&list,
                                 vector_at(motion->mv[slot], motion->gradient[slot],
                                           x - neighbour->x, y - neighbour->y),
                                 motion->gradient[slot]);
    }
    for (int i = 0; i < neighbours->count; i++)
        add_matching_predictor(&list, neighbours->cells[i].motion, reference);
    if (list.count < VECTOR_PREDICTORS && frame->references[reference].distance)
        add_temporal_predictors(&list, frame, node, neighbours, reference);
    if (reference == frame->view_reference && (frame->hint || frame->pair[0] >= 0))
        add_mv_predictor(&list, frame->disparity[cell_index(frame, x, y)], NULL);
    for (int i = 0; frame_has(frame, TOOL_RICH_MERGE) && i < cursor->history.count; i++)
        add_matching_predictor(&list, &cursor->history.motion[i], reference);
    while (list.count < VECTOR_PREDICTORS)
        entries[list.count++] = (VectorPredictor){0};
}

void mvd_remember_motion(History *history, const Motion *motion) {
    int at = 0;
    while (at < history->count && !same_motion(&history->motion[at], motion))
        at++;
    if (at == history->count) {
        history->count = imin(history->count + 1, HISTORY_SIZE);
        at = history->count - 1;
    }
    memmove(history->motion + 1, history->motion, at * sizeof(*motion));
    history->motion[0] = *motion;
}
