#include "libcodec/texture/surface_match.h"

#include <stdalign.h>
#include <stdlib.h>

#include "libcodec/texture/compensate.h"
#include "libcodec/texture/motion_fields.h"

enum {
    TEMPLATE_LINES = 4,
    POOL_SIZE = 22,
    MIN_REFINED_LOG2_AREA = 8,
    /* In 1/8 sample of parallax: surfaces this close are one in the pool, and in the list. */
    POOL_SPACING = 1,
    LIST_SPACING = 2,
};

typedef struct RankedSurface {
    BlockDepth depth;
    uint32_t cost;
} RankedSurface;

typedef struct SurfacePool {
    const TextureFrame *frame;
    const Node *node;
    RankedSurface entries[POOL_SIZE + 1]; /* the best first; the last place is for the refined */
    int count;
} SurfacePool;

/* The nearness that a block's surface has at a position, which may lie outside the block. */
static int32_t nearness_at(const SurfacePool *pool, const BlockDepth *depth, int x, int y) {
    const TextureFrame *frame = pool->frame;
    const int32_t own =
        depth_at(depth, x - node_centre_x(pool->node), y - node_centre_y(pool->node)).nearness;
    return clip_nearness((int64_t)own +
                         (depth->from_hint ? frame->hint[cell_index(frame, x, y)] : 0));
}

/* A strip is predicted in pieces of 8 or 16 samples, each of which is translated. */
static uint32_t surface_strip_cost(const SurfacePool *pool, const BlockDepth *depth, bool left) {
    const TextureFrame *frame = pool->frame;
    const Node *node = pool->node;
    const Area strip =
        left ? (Area){0, node->x - TEMPLATE_LINES, node->y, TEMPLATE_LINES, node_height(node)}
             : (Area){0, node->x, node->y - TEMPLATE_LINES, node_width(node), TEMPLATE_LINES};
    const int length = left ? strip.height : strip.width,
              piece = length > 2 * CELL_SIZE ? 2 * CELL_SIZE : CELL_SIZE;
    alignas(32) uint16_t samples[2][CTU_SIZE * TEMPLATE_LINES + 16];
    for (int start = 0; start < length; start += piece) {
        const Area area = left ? (Area){0, strip.x, strip.y + start, TEMPLATE_LINES, piece}
                               : (Area){0, strip.x + start, strip.y, piece, TEMPLATE_LINES};
        const int x = area.x + area.width / 2, y = area.y + area.height / 2;
        const int32_t nearness = nearness_at(pool, depth, x, y);
        for (int i = 0; i < 2 && depth->reference[i] >= 0; i++) {
            const Vector mv = displacement_vector(
                warp_displacement(&frame->references[depth->reference[i]].warp, x, y, nearness));
            mvd_translate(frame, &area, depth->reference[i],
                          clip_vector(mv.x + depth->correction[i].x, mv.y + depth->correction[i].y),
                          samples[i] + (left ? start * TEMPLATE_LINES : start), strip.width);
        }
    }
    if (depth->reference[1] >= 0)
        mvd_mix_predictions(frame, &strip, 0, samples[0], strip.width, samples[1]);
    const Plane *luma = &frame->picture->planes[0];
    BlockCost *cost =
        depth->illumination ? frame->dsp->cost.sad_without_mean : frame->dsp->cost.sad;
    return cost(plane_at(luma, strip.x, strip.y), luma->stride, samples[0], strip.width,
                strip.width, strip.height);
}

/* It is never zero, so that biases tell between surfaces on a flat template. */
static uint32_t surface_cost(const SurfacePool *pool, const BlockDepth *depth) {
    enum { FLOOR = 16 };
    return FLOOR + (pool->node->y > 0 ? surface_strip_cost(pool, depth, false) : 0) +
           (pool->node->x > 0 ? surface_strip_cost(pool, depth, true) : 0);
}

/* Whether two surfaces predict the block within about `spacing` eighths of a sample. */
static bool are_alike(const SurfacePool *pool, const BlockDepth *a, const BlockDepth *b,
                      int spacing) {
    if (a->reference[0] != b->reference[0] || a->reference[1] != b->reference[1] ||
        a->from_hint != b->from_hint || a->illumination != b->illumination)
        return false;
    const int64_t step = mvd_nearness_step(pool->frame, a->reference[0]);
    const int64_t tilt = llabs((int64_t)a->slope[0] - b->slope[0]) * node_width(pool->node) +
                         llabs((int64_t)a->slope[1] - b->slope[1]) * node_height(pool->node);
    int shift = 0;
    for (int i = 0; i < 2; i++)
        shift += abs(a->correction[i].x - b->correction[i].x) +
                 abs(a->correction[i].y - b->correction[i].y);
    return 2 * (llabs((int64_t)a->nearness - b->nearness) + (tilt >> (SLOPE_BITS + 2)) +
                (step * shift >> CORRECTION_SHIFT)) <=
           step * spacing;
}

static void rank_surface(SurfacePool *pool, const BlockDepth *depth, uint32_t cost) {
    int at = pool->count++;
    for (; at > 0 && cost < pool->entries[at - 1].cost; at--)
        pool->entries[at] = pool->entries[at - 1];
    pool->entries[at] = (RankedSurface){*depth, cost};
}

/* Each surface that came before adds 1/128 to the cost, as the likeliest come first. */
static void offer_surface(SurfacePool *pool, const BlockDepth *depth) {
    enum { ORDER_BITS = 7 };
    if (pool->count == POOL_SIZE)
        return;
    for (int i = 0; i < pool->count; i++)
        if (are_alike(pool, &pool->entries[i].depth, depth, POOL_SPACING))
            return;
    const uint32_t cost = surface_cost(pool, depth);
    rank_surface(pool, depth, cost + (cost * pool->count >> ORDER_BITS));
}

/* The surface of the decoded cell that holds a position, at that cell's centre. */
static bool surface_of_cell(const TextureFrame *frame, int x, int y, BlockDepth *depth) {
    if (x < 0 || y < 0)
        return false;
    const Neighbour cell = {&frame->motion[cell_index(frame, x, y)],
                            (x & -CELL_SIZE) + CELL_SIZE / 2, (y & -CELL_SIZE) + CELL_SIZE / 2};
    if (uses_depth(unit_at(frame, PLANES_LUMA, x, y)->prediction)) {
        *depth = frame->depths[cell_index(frame, x, y)];
        return true;
    }
    return cell.motion->reference[0] >= 0 && mvd_depth_of_motion(frame, &cell, depth);
}

static void offer_cell(SurfacePool *pool, int x, int y) {
    BlockDepth depth;
    if (!surface_of_cell(pool->frame, x, y, &depth))
        return;
    depth = depth_at(&depth, node_centre_x(pool->node) - (x & -CELL_SIZE) - CELL_SIZE / 2,
                     node_centre_y(pool->node) - (y & -CELL_SIZE) - CELL_SIZE / 2);
    offer_surface(pool, &depth);
}

/* Walls and floors go on behind what stands before them, so distant cells are worth a look. */
static void offer_surroundings(SurfacePool *pool, const Neighbours *neighbours) {
    enum { NEAREST = 24, FURTHEST = 192 };
    const Node *node = pool->node;
    for (int i = 0; i < neighbours->count; i++)
        offer_cell(pool, neighbours->cells[i].x, neighbours->cells[i].y);
    offer_cell(pool, node->x - 1, node->y);
    offer_cell(pool, node->x, node->y - 1);
    offer_cell(pool, node->x - 1, node_centre_y(node));
    offer_cell(pool, node_centre_x(node), node->y - 1);
    for (int distance = NEAREST; distance <= FURTHEST; distance *= 2) {
        offer_cell(pool, node->x - distance, node_centre_y(node));
        offer_cell(pool, node_centre_x(node), node->y - distance);
        offer_cell(pool, node->x - distance, node->y - distance);
    }
}

/* The plane through the cells at three corners of the block, with the best surface's references. */
static void offer_corner_plane(SurfacePool *pool) {
    const TextureFrame *frame = pool->frame;
    const Node *node = pool->node;
    const int sides[2] = {node_width(node), node_height(node)};
    int64_t nearness[3];
    for (int i = 0; i < 3; i++) {
        const int x = node->x - 1 + (i == 1) * sides[0], y = node->y - 1 + (i == 2) * sides[1];
        BlockDepth corner;
        if (!surface_of_cell(frame, x, y, &corner))
            return;
        nearness[i] = (int64_t)corner.nearness +
                      (corner.from_hint ? frame->hint[cell_index(frame, x, y)] : 0);
    }
    BlockDepth plane = pool->entries[0].depth;
    plane.from_hint = false;
    plane.nearness = clip_nearness(nearness[0]);
    for (int axis = 0; axis < 2; axis++)
        plane.slope[axis] =
            clip_nearness((nearness[1 + axis] - nearness[0]) * (1 << SLOPE_BITS) / sides[axis]);
    plane = depth_at(&plane, (sides[0] + CELL_SIZE) / 2, (sides[1] + CELL_SIZE) / 2);
    offer_surface(pool, &plane);
}

/* A reference keeps its correction. */
static void offer_with_references(SurfacePool *pool, const BlockDepth *depth, int first,
                                  int second) {
    BlockDepth changed = *depth;
    changed.reference[0] = (int8_t)first;
    changed.reference[1] = (int8_t)second;
    for (int i = 0; i < 2; i++) {
        changed.correction[i] = (Vector){0, 0};
        for (int slot = 0; slot < 2; slot++)
            if (changed.reference[i] == depth->reference[slot])
                changed.correction[i] = depth->correction[slot];
    }
    offer_surface(pool, &changed);
}

/* The best surface without its correction, as the hint, and with other references. */
static void offer_variants(SurfacePool *pool) {
    const TextureFrame *frame = pool->frame;
    const int *pair = frame->depth_pair;
    BlockDepth best = pool->entries[0].depth, plain = best, hinted = best;
    memset(plain.correction, 0, sizeof(plain.correction));
    offer_surface(pool, &plain);
    hinted.from_hint = true;
    hinted.nearness = hinted.slope[0] = hinted.slope[1] = 0;
    if (frame->hint)
        offer_surface(pool, &hinted);
    if (pair[1] < 0)
        return;
    best = pool->entries[0].depth;
    offer_with_references(pool, &best, pair[0], pair[1]);
    offer_with_references(pool, &best, pair[0], NO_REFERENCE);
    offer_with_references(pool, &best, pair[1], NO_REFERENCE);
}

typedef enum SurfaceMove { MOVE_DEPTH, MOVE_ACROSS, MOVE_DOWN } SurfaceMove;

/* `amount` is in quarter samples. A tilt keeps the middle of the block's left or upper half, as the
 * template lies on that side. */
static BlockDepth moved_surface(const SurfacePool *pool, BlockDepth depth, SurfaceMove move,
                                int amount) {
    const int64_t change = (int64_t)mvd_nearness_step(pool->frame, depth.reference[0]) * amount;
    if (move == MOVE_DEPTH) {
        depth.nearness = clip_nearness(depth.nearness + change);
    } else {
        const int axis = move == MOVE_DOWN;
        const int log2_side = axis ? pool->node->log2_height : pool->node->log2_width;
        depth.slope[axis] =
            clip_nearness(depth.slope[axis] + (change * (2 << SLOPE_BITS) >> log2_side));
        depth.nearness = clip_nearness(depth.nearness + (change >> 1));
    }
    return depth;
}

/* Coordinate descent in halving strides. A move must save 1/32, and the result competes with its
 * origin at a handicap of 1/16. */
static void refine_best(SurfacePool *pool) {
    enum { MARGIN_SHIFT = 5, HANDICAP_SHIFT = 4, DEPTH_STRIDE = 16, TILT_STRIDE = 2 };
    const SurfaceMove last = frame_has(pool->frame, TOOL_DEPTH_SLOPE) ? MOVE_DOWN : MOVE_DEPTH;
    BlockDepth best = pool->entries[0].depth;
    const uint32_t start = surface_cost(pool, &best);
    uint32_t cost = start;
    for (SurfaceMove move = MOVE_DEPTH; move <= last; move++) {
        for (int stride = move == MOVE_DEPTH ? DEPTH_STRIDE : TILT_STRIDE; stride > 0;
             stride /= 2) {
            for (int sign = -1; sign <= 1; sign += 2) {
                const BlockDepth trial = moved_surface(pool, best, move, sign * stride);
                const uint32_t trial_cost = surface_cost(pool, &trial);
                if (trial_cost + (trial_cost >> MARGIN_SHIFT) < cost) {
                    best = trial;
                    cost = trial_cost;
                    break;
                }
            }
        }
    }
    if (cost < start)
        rank_surface(pool, &best, pool->entries[0].cost - start + cost + (cost >> HANDICAP_SHIFT));
}

void mvd_match_surfaces(const TextureFrame *frame, const Node *node, const Neighbours *neighbours,
                        BlockDepth list[DEPTH_CANDIDATES]) {
    SurfacePool pool;
    pool.frame = frame;
    pool.node = node;
    pool.count = 0;
    for (int i = 0; i < DEPTH_CANDIDATES; i++)
        offer_surface(&pool, &list[i]);
    offer_surroundings(&pool, neighbours);
    if (frame_has(frame, TOOL_DEPTH_SLOPE))
        offer_corner_plane(&pool);
    offer_variants(&pool);
    if (node_log2_area(node) >= MIN_REFINED_LOG2_AREA)
        refine_best(&pool);
    int count = 0;
    for (int i = 0; i < pool.count && count < DEPTH_CANDIDATES; i++) {
        bool fresh = true;
        for (int k = 0; k < count; k++)
            fresh &= !are_alike(&pool, &list[k], &pool.entries[i].depth, LIST_SPACING);
        if (fresh)
            list[count++] = pool.entries[i].depth;
    }
    while (count < DEPTH_CANDIDATES)
        list[count++] = list[0];
}
