#include "libcodec/texture/block_depth.h"

#include <stdlib.h>

#include "libcodec/texture/motion_fields.h"

static int add_depth_candidate(BlockDepth list[DEPTH_CANDIDATES], int count,
                               const BlockDepth *depth) {
    for (int i = 0; i < count; i++)
        if (same_depth(&list[i], depth))
            return count;
    if (count < DEPTH_CANDIDATES)
        list[count++] = *depth;
    return count;
}

bool mvd_depth_of_motion(const TextureFrame *frame, const Neighbour *neighbour, BlockDepth *depth) {
    const Motion *motion = neighbour->motion;
    const int slot =
        motion->reference[1] >= 0 && !frame->references[motion->reference[0]].warp.valid;
    const TextureReference *reference = &frame->references[motion->reference[slot]];
    if (!reference->warp.valid)
        return false;
    *depth = (BlockDepth){
        .nearness =
            nearness_of_vector(&reference->warp, neighbour->x, neighbour->y, motion->mv[slot]),
        .reference = {motion->reference[slot], NO_REFERENCE},
        .illumination = motion->illumination,
    };
    if (slot == 0 && motion->reference[1] >= 0 &&
        frame->references[motion->reference[1]].warp.valid)
        depth->reference[1] = motion->reference[1];
    if (frame_has(frame, TOOL_CORRECTION) && !frame->header.surface_match &&
        reference->kind == REFERENCE_VIEW) {
        const Vector mv = displacement_vector(
            warp_displacement(&reference->warp, neighbour->x, neighbour->y, depth->nearness));
        depth->correction[0] = round_vector(
            clip_vector(motion->mv[slot].x - mv.x, motion->mv[slot].y - mv.y), CORRECTION_SHIFT);
    }
    return true;
}

void mvd_block_depth_candidates(const Cursor *cursor, const Node *node,
                                const Neighbours *neighbours, BlockDepth list[DEPTH_CANDIDATES]) {
    const TextureFrame *frame = cursor->frame;
    const BlockDepth plain = {
        .nearness = frame->hint ? 0 : cursor->history.nearness,
        .reference = {(int8_t)frame->depth_pair[0], (int8_t)frame->depth_pair[1]},
        .from_hint = frame->hint != NULL,
    };
    int count = 0;
    for (int i = 0; i < neighbours->count && count < DEPTH_CANDIDATES; i++) {
        const Neighbour *neighbour = &neighbours->cells[i];
        BlockDepth depth;
        if (uses_depth(unit_at(frame, PLANES_LUMA, neighbour->x, neighbour->y)->prediction))
            depth =
                depth_at(&frame->depths[cell_index(frame, neighbour->x, neighbour->y)],
                         node_centre_x(node) - neighbour->x, node_centre_y(node) - neighbour->y);
        else if (!mvd_depth_of_motion(frame, neighbour, &depth))
            continue;
        count = add_depth_candidate(list, count, &depth);
        if (frame->hint)
            count = add_depth_candidate(list, count, &plain);
    }
    count = add_depth_candidate(list, count, &plain);
    for (int r = 0; r < frame->reference_count; r++) {
        BlockDepth single = list[0];
        single.reference[0] = (int8_t)r;
        single.reference[1] = NO_REFERENCE;
        memset(single.correction, 0, sizeof(single.correction));
        if (frame->references[r].warp.valid)
            count = add_depth_candidate(list, count, &single);
    }
    while (count < DEPTH_CANDIDATES)
        list[count++] = plain;
}

int32_t mvd_nearness_step(const TextureFrame *frame, int reference) {
    return imax(frame->references[reference].nearness_per_sample / 4, 1);
}

BlockDepth mvd_coded_depth(const TextureFrame *frame, const Block *block,
                           const BlockDepth *predictor) {
    const InterSyntax *syntax = &block->inter;
    const int64_t step = mvd_nearness_step(frame, syntax->reference[0]);
    BlockDepth depth = {
        .nearness = clip_nearness(predictor->nearness + syntax->depth * step),
        .reference = {syntax->reference[0], syntax->reference[1]},
        .from_hint = predictor->from_hint,
        .illumination = syntax->illumination,
    };
    /* A step of slope changes the nearness at the block's edge by one step. */
    const int log2_side[2] = {block->node.log2_width, block->node.log2_height};
    for (int axis = 0; axis < 2 && syntax->sloped; axis++)
        depth.slope[axis] =
            clip_nearness(predictor->slope[axis] +
                          (syntax->slope[axis] * step * (2 << SLOPE_BITS) >> log2_side[axis]));
    for (int i = 0; i < 2 && depth.reference[i] >= 0; i++) {
        Vector base = {0, 0};
        for (int slot = 0; slot < 2; slot++)
            if (predictor->reference[slot] == depth.reference[i])
                base = predictor->correction[slot];
        depth.correction[i] =
            clip_vector(base.x + (int64_t)syntax->correction[i].x * (1 << CORRECTION_SHIFT),
                        base.y + (int64_t)syntax->correction[i].y * (1 << CORRECTION_SHIFT));
    }
    return depth;
}

/* The hint's gradient per cell. At a depth edge it is taken from the smoother side. */
static int32_t hint_change(const int32_t *hint, ptrdiff_t step, bool has_before, bool has_after) {
    if (!has_before || !has_after)
        return 0;
    const int32_t before = hint[0] - hint[-step], after = hint[step] - hint[0];
    if ((before < 0) != (after < 0))
        return 0;
    const int32_t smaller = abs(before) < abs(after) ? before : after;
    return abs(before - after) > abs(smaller) * (int64_t)2 ? smaller : before / 2 + after / 2;
}

static int16_t cell_gradient(int change) {
    return (int16_t)iclip(change * (1 << (SHEAR_BITS - WARP_BITS - CELL_LOG2)), -MAX_SHEAR,
                          MAX_SHEAR);
}

/* The warp at the cell's centre, and its change towards the next cell in each direction. */
static void cell_motion(const TextureFrame *frame, const BlockDepth *depth, int x, int y,
                        Motion *motion) {
    int64_t nearness = depth->nearness;
    int64_t change[2] = {depth->slope[0] >> (SLOPE_BITS - CELL_LOG2),
                         depth->slope[1] >> (SLOPE_BITS - CELL_LOG2)};
    if (depth->from_hint) {
        const int32_t *hint = &frame->hint[cell_index(frame, x, y)];
        nearness += *hint;
        change[0] += hint_change(hint, 1, x > CELL_SIZE, x + CELL_SIZE < frame->width);
        change[1] +=
            hint_change(hint, frame->columns, y > CELL_SIZE, y + CELL_SIZE < frame->height);
    }
    *motion = (Motion){.reference = {depth->reference[0], depth->reference[1]},
                       .illumination = depth->illumination};
    for (int i = 0; i < 2 && depth->reference[i] >= 0; i++) {
        const Warp *warp = &frame->references[depth->reference[i]].warp;
        const Vector centre = warp_displacement(warp, x, y, clip_nearness(nearness));
        const Vector right =
            warp_displacement(warp, x + CELL_SIZE, y, clip_nearness(nearness + change[0]));
        const Vector below =
            warp_displacement(warp, x, y + CELL_SIZE, clip_nearness(nearness + change[1]));
        const Vector mv = displacement_vector(centre);
        motion->mv[i] = clip_vector(mv.x + depth->correction[i].x, mv.y + depth->correction[i].y);
        motion->gradient[i][0] = cell_gradient(around_seam(warp, right.x - centre.x));
        motion->gradient[i][1] = cell_gradient(around_seam(warp, below.x - centre.x));
        motion->gradient[i][2] = cell_gradient(right.y - centre.y);
        motion->gradient[i][3] = cell_gradient(below.y - centre.y);
    }
}

void mvd_depth_motion(const TextureFrame *frame, const Node *node, const BlockDepth *depth,
                      Motion *cells) {
    for (int y = node->y + CELL_SIZE / 2; y < node->y + node_height(node); y += CELL_SIZE) {
        for (int x = node->x + CELL_SIZE / 2; x < node->x + node_width(node); x += CELL_SIZE) {
            const BlockDepth local =
                depth_at(depth, x - node_centre_x(node), y - node_centre_y(node));
            cell_motion(frame, &local, x, y, cells++);
        }
    }
}
