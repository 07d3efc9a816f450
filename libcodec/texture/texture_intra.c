#include "libcodec/texture/texture_intra.h"

#include <stdalign.h>
#include <stdlib.h>

#include "libcodec/texture/chroma_from_luma.h"
#include "libcodec/texture/intra_lines.h"

enum { ANGLES = INTRA_LAST_ANGLE - INTRA_FIRST_ANGLE, DERIVED_PLANAR_WEIGHT = 8 };

static void fill(uint16_t *samples, int count, int value) {
    for (int i = 0; i < count; i++)
        samples[i] = (uint16_t)value;
}

/* Reference samples that are not decoded yet repeat the nearest one that is. */
void mvd_gather_edges(const TextureFrame *frame, const Node *node, int plane, IntraEdges *edges) {
    const int shift = plane_shift(frame, plane);
    const int width = node_width(node) >> shift, height = node_height(node) >> shift;
    const ptrdiff_t stride = frame->picture->planes[plane].stride;
    const uint16_t *origin =
        plane_at(&frame->picture->planes[plane], node->x >> shift, node->y >> shift);
    const int above_count =
        node->y > 0 ? imin(2 * width, (node->above_reach - node->x) >> shift) : 0;
    const int left_count =
        node->x > 0 ? imin(2 * height, (node->left_reach - node->y) >> shift) : 0;
    uint16_t *above = edges->above + EDGE_CORNER, *left = edges->left + EDGE_CORNER;

    above[0] = left[0] = above_count && left_count ? origin[-stride - 1]
                         : above_count             ? origin[-stride]
                         : left_count              ? origin[-1]
                                                   : (uint16_t)(1 << (frame->bit_depth - 1));
    memcpy(above + 1, origin - stride, above_count * sizeof(*above));
    fill(above + 1 + above_count, 2 * width - above_count, above[above_count]);
    for (int y = 0; y < left_count; y++)
        left[1 + y] = origin[y * stride - 1];
    fill(left + 1 + left_count, 2 * height - left_count, left[left_count]);
    mvd_intra_prepare(edges, width, height, plane == 0);
}

static int turn(int mode, int steps) {
    return INTRA_FIRST_ANGLE + (mode - INTRA_FIRST_ANGLE + steps + ANGLES) % ANGLES;
}

static int append_mode(uint8_t modes[MPM_COUNT], int count, int mode) {
    if (count == MPM_COUNT || memchr(modes, mode, count))
        return count;
    modes[count] = (uint8_t)mode;
    return count + 1;
}

void mvd_most_probable_modes(const TextureFrame *frame, const Node *node,
                             uint8_t modes[MPM_COUNT]) {
    static const uint8_t defaults[] = {INTRA_DC, INTRA_VERTICAL, INTRA_HORIZONTAL,
                                       INTRA_VERTICAL - 4, INTRA_VERTICAL + 4};
    const int left =
        node->x > 0
            ? unit_at(frame, PLANES_LUMA, node->x - 1, node->y + node_height(node) - 1)->luma_mode
            : INTRA_PLANAR;
    const int above =
        node->y > 0
            ? unit_at(frame, PLANES_LUMA, node->x + node_width(node) - 1, node->y - 1)->luma_mode
            : INTRA_PLANAR;
    const bool wide = node->log2_width > node->log2_height;
    const int neighbours[2] = {wide ? above : left, wide ? left : above};

    modes[0] = INTRA_PLANAR;
    int count = 1;
    for (int i = 0; i < 2; i++)
        count = append_mode(modes, count, neighbours[i]);
    for (int steps = 1; steps <= 2; steps++) {
        for (int i = 0; i < 2; i++) {
            if (neighbours[i] >= INTRA_FIRST_ANGLE) {
                count = append_mode(modes, count, turn(neighbours[i], -steps));
                count = append_mode(modes, count, turn(neighbours[i], steps));
            }
        }
    }
    for (int i = 0; i < COUNT_OF(defaults); i++)
        count = append_mode(modes, count, defaults[i]);
}

/* Adds the Sobel gradient at one sample to the histogram, at the direction perpendicular to it. */
static void add_gradient(int strengths[INTRA_MODES], const uint16_t *at, ptrdiff_t stride) {
    /* The direction whose tangent is nearest to i / 32. */
    static const uint8_t steps_of_tangent[33] = {0,  1,  2,  3,  4,  4,  5,  5,  6,  6,  7,
                                                 7,  8,  8,  9,  9,  10, 10, 11, 11, 12, 12,
                                                 13, 13, 13, 14, 14, 14, 15, 15, 15, 16, 16};
    const int rising = at[-stride + 1] - at[stride - 1], falling = at[stride + 1] - at[-stride - 1];
    const int gx = falling + rising + 2 * (at[1] - at[-1]);
    const int gy = falling - rising + 2 * (at[stride] - at[-stride]);
    const int larger = imax(abs(gx), abs(gy)), smaller = imin(abs(gx), abs(gy));
    if (larger == 0)
        return;
    const int steps =
        steps_of_tangent[(smaller * 32 + larger / 2) / larger] * ((gx < 0) == (gy < 0) ? 1 : -1);
    strengths[abs(gx) > abs(gy) ? INTRA_VERTICAL + steps : INTRA_HORIZONTAL - steps] +=
        larger + smaller;
}

DerivedModes mvd_derive_modes(const TextureFrame *frame, const Node *node) {
    const Plane *luma = &frame->picture->planes[0];
    const uint16_t *origin = plane_at(luma, node->x, node->y);
    const int across = imin(node_width(node) + 4, node->above_reach - node->x) - 1;
    const int down = imin(node_height(node) + 4, node->left_reach - node->y) - 1;
    int strengths[INTRA_MODES] = {0};

    for (int x = node->x > 0 ? -2 : 1; node->y > 0 && x < across; x++)
        add_gradient(strengths, origin - 2 * luma->stride + x, luma->stride);
    for (int y = node->y > 0 ? -1 : 1; node->x > 0 && y < down; y++)
        add_gradient(strengths, origin + y * luma->stride - 2, luma->stride);

    int first = INTRA_PLANAR, second = INTRA_PLANAR;
    for (int mode = INTRA_FIRST_ANGLE; mode < INTRA_MODES; mode++) {
        if (strengths[mode] > strengths[first]) {
            second = first;
            first = mode;
        } else if (strengths[mode] > strengths[second]) {
            second = mode;
        }
    }
    const int total = strengths[first] + strengths[second];
    if (second == INTRA_PLANAR)
        return (DerivedModes){{first, second}, {0, 0}};
    return (DerivedModes){
        {first, second},
        {((strengths[second] << BLEND_BITS) + total / 2) / total, DERIVED_PLANAR_WEIGHT}};
}

void mvd_predict_derived(const TextureFrame *frame, const Node *node, const IntraEdges *edges,
                         const DerivedModes *derived, uint16_t *target, ptrdiff_t stride) {
    const Dsp *dsp = frame->dsp;
    const int width = node_width(node), height = node_height(node);
    mvd_intra_predict(&dsp->intra, target, stride, edges, width, height, derived->modes[0], true,
                      frame->bit_depth);
    for (int i = 0; i < 2; i++) {
        if (derived->weights[i] == 0)
            continue;
        alignas(32) uint16_t other[CTU_AREA];
        uint8_t mask[CTU_SIZE];
        memset(mask, derived->weights[i], sizeof(mask));
        mvd_intra_predict(&dsp->intra, other, width, edges, width, height,
                          i ? INTRA_PLANAR : derived->modes[1], true, frame->bit_depth);
        dsp->inter.blend(target, stride, target, stride, other, width, mask, 0, width, height);
    }
}

static DerivedModes derive_block_modes(const TextureFrame *frame, const Block *block) {
    const DerivedModes by_gradients = mvd_derive_modes(frame, &block->node);
    if (!block->intra.by_template)
        return by_gradients;
    uint8_t likely[MPM_COUNT];
    mvd_most_probable_modes(frame, &block->node, likely);
    return mvd_match_modes(frame, &block->node, likely, &by_gradients);
}

void mvd_predict_intra_luma(const TextureFrame *frame, Block *block, const Target *target) {
    const Node *node = &block->node;
    IntraSyntax *intra = &block->intra;
    uint16_t *samples = target->data[0];
    const ptrdiff_t stride = target->stride[0];
    IntraEdges edges;
    if (intra->line > 0) {
        OuterLine line;
        mvd_gather_line(frame, node, line_gap(intra->line), &line);
        mvd_predict_from_line(frame, node, &line, intra->luma_mode, samples, stride);
        return;
    }
    mvd_gather_edges(frame, node, 0, &edges);
    if (intra->derived) {
        const DerivedModes derived = derive_block_modes(frame, block);
        intra->luma_mode = (uint8_t)derived.modes[0];
        mvd_predict_derived(frame, node, &edges, &derived, samples, stride);
        return;
    }
    mvd_intra_predict(&frame->dsp->intra, samples, stride, &edges, node_width(node),
                      node_height(node), intra->luma_mode, true, frame->bit_depth);
}

void mvd_predict_intra_chroma(const TextureFrame *frame, const Block *block, const Target *target) {
    static const uint8_t fixed[] = {[CHROMA_PLANAR] = INTRA_PLANAR,
                                    [CHROMA_VERTICAL] = INTRA_VERTICAL,
                                    [CHROMA_HORIZONTAL] = INTRA_HORIZONTAL,
                                    [CHROMA_DC] = INTRA_DC};
    const Node *node = &block->node;
    if (block->intra.chroma_mode >= CHROMA_LINEAR) {
        mvd_predict_chroma_from_luma(frame, node, block->intra.chroma_mode, target);
        return;
    }
    int mode = fixed[block->intra.chroma_mode];
    if (block->intra.chroma_mode == CHROMA_AS_LUMA)
        mode =
            node->planes & PLANES_LUMA
                ? block->intra.luma_mode
                : unit_at(frame, PLANES_LUMA, node_centre_x(node), node_centre_y(node))->luma_mode;
    for (int p = 1; p < 3; p++) {
        IntraEdges edges;
        mvd_gather_edges(frame, node, p, &edges);
        mvd_intra_predict(&frame->dsp->intra, target->data[p], target->stride[p], &edges,
                          node_width(node) >> frame->chroma_shift,
                          node_height(node) >> frame->chroma_shift, mode, false, frame->bit_depth);
    }
}
