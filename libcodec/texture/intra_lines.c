#include "libcodec/texture/intra_lines.h"

#include <stdalign.h>

void mvd_gather_line(const TextureFrame *frame, const Node *node, int gap, OuterLine *line) {
    const Plane *luma = &frame->picture->planes[0];
    const int x = node->x - 1 - gap, y = node->y - 1 - gap;
    const int lengths[2] = {node_height(node), node_width(node)};
    const int decoded[2] = {node->left_reach - y, node->above_reach - x};
    const uint16_t *corner = plane_at(luma, x, y);
    line->gap = gap;
    for (int above = 0; above < 2; above++) {
        uint16_t *side = line->sides[above] + LINE_CORNER;
        const int wanted = 1 + 2 * (lengths[above] + gap), count = imin(wanted, decoded[above]);
        /* A wide angle moves along the side by the ratio of the sides for each row of the gap. */
        const int end = wanted + gap * (lengths[above] >> ilog2(lengths[!above])) + 4;
        if (above)
            memcpy(side, corner, count * sizeof(*side));
        for (int i = 0; !above && i < count; i++)
            side[i] = corner[i * luma->stride];
        for (int i = count; i < end; i++)
            side[i] = side[count - 1];
    }
}

/* Readies the line for a direction, and returns its sample across from the block's first. */
static const uint16_t *aim_line(OuterLine *line, const Node *node, IntraSlope slope) {
    uint16_t *main = line->sides[slope.vertical] + LINE_CORNER;
    if (slope.tangent < 0)
        mvd_project_side(main, line->sides[!slope.vertical] + LINE_CORNER,
                         line->gap + (slope.vertical ? node_height(node) : node_width(node)),
                         -slope.tangent);
    return main + 1 + line->gap;
}

void mvd_predict_from_line(const TextureFrame *frame, const Node *node, OuterLine *line, int mode,
                           uint16_t *target, ptrdiff_t stride) {
    const IntraDsp *dsp = &frame->dsp->intra;
    const int width = node_width(node), height = node_height(node);
    const IntraSlope slope = mvd_intra_slope(mode, width, height);
    const uint16_t *main = aim_line(line, node, slope);
    if (slope.vertical) {
        dsp->angular(target, stride, main, width, height, slope.tangent, line->gap, false,
                     frame->bit_depth);
        return;
    }
    alignas(32) uint16_t turned[CTU_AREA];
    dsp->angular(turned, height, main, height, width, slope.tangent, line->gap, false,
                 frame->bit_depth);
    dsp->transpose(target, stride, turned, width, height);
}

typedef struct IntraTemplate {
    const TextureFrame *frame;
    const Node *node;
    OuterLine line;
    /* By IntraSlope.vertical, and transposed if that is false: the strip between the line and the
     * block, and the strip beside the block. */
    alignas(32) uint16_t strips[2][2][TEMPLATE_DEPTH * CTU_SIZE];
    bool tried[INTRA_MODES];
    int modes[2]; /* the best so far */
    uint32_t costs[2];
} IntraTemplate;

static void gather_strips(IntraTemplate *template) {
    const Node *node = template->node;
    const Plane *luma = &template->frame->picture->planes[0];
    const IntraDsp *dsp = &template->frame->dsp->intra;
    const int width = node_width(node), height = node_height(node);
    uint16_t *above = template->strips[1][0], *left = template->strips[1][1];
    for (ptrdiff_t y = 0; y < TEMPLATE_DEPTH; y++)
        memcpy(above + y * width, plane_at(luma, node->x, node->y - TEMPLATE_DEPTH + (int)y),
               width * sizeof(*above));
    for (ptrdiff_t y = 0; y < height; y++)
        memcpy(left + y * TEMPLATE_DEPTH,
               plane_at(luma, node->x - TEMPLATE_DEPTH, node->y + (int)y),
               TEMPLATE_DEPTH * sizeof(*left));
    dsp->transpose(template->strips[0][0], height, left, height, TEMPLATE_DEPTH);
    dsp->transpose(template->strips[0][1], TEMPLATE_DEPTH, above, TEMPLATE_DEPTH, width);
}

static void try_direction(IntraTemplate *template, int mode) {
    if (mode < INTRA_FIRST_ANGLE || mode > INTRA_LAST_ANGLE || template->tried[mode])
        return;
    alignas(32) uint16_t predicted[TEMPLATE_DEPTH * CTU_SIZE + 16];
    const Node *node = template->node;
    const Dsp *dsp = template->frame->dsp;
    const IntraSlope slope = mvd_intra_slope(mode, node_width(node), node_height(node));
    const uint16_t *main = aim_line(&template->line, node, slope);
    const int along = slope.vertical ? node_width(node) : node_height(node),
              across = slope.vertical ? node_height(node) : node_width(node);
    uint32_t cost = 0;
    for (int beside = 0; beside < 2; beside++) {
        const int width = beside ? TEMPLATE_DEPTH : along, shift = beside ? TEMPLATE_DEPTH : 0,
                  height = beside ? across : TEMPLATE_DEPTH;
        dsp->intra.angular(predicted, width, main - shift, width, height, slope.tangent, shift,
                           false, template->frame->bit_depth);
        cost += dsp->cost.sad(predicted, width, template->strips[slope.vertical][beside], width,
                              width, height);
    }
    template->tried[mode] = true;
    if (cost >= template->costs[1])
        return;
    const int place = cost >= template->costs[0];
    template->modes[1] = template->modes[0];
    template->costs[1] = template->costs[0];
    template->modes[place] = mode;
    template->costs[place] = cost;
}

DerivedModes mvd_match_modes(const TextureFrame *frame, const Node *node,
                             const uint8_t likely[MPM_COUNT], const DerivedModes *by_gradients) {
    IntraTemplate template;
    template.frame = frame;
    template.node = node;
    template.modes[0] = template.modes[1] = INTRA_PLANAR;
    template.costs[0] = template.costs[1] = UINT32_MAX;
    memset(template.tried, 0, sizeof(template.tried));
    mvd_gather_line(frame, node, TEMPLATE_DEPTH, &template.line);
    gather_strips(&template);

    for (int i = 1; i < MPM_COUNT; i++)
        try_direction(&template, likely[i]);
    for (int i = 0; i < 2; i++)
        try_direction(&template, by_gradients->modes[i]);
    try_direction(&template, unit_left(frame, node)->luma_mode);
    try_direction(&template, unit_above(frame, node)->luma_mode);
    try_direction(&template, INTRA_HORIZONTAL);
    try_direction(&template, INTRA_VERTICAL);
    const int best = template.modes[0];
    try_direction(&template, best - 1);
    try_direction(&template, best + 1);

    const uint32_t *costs = template.costs;
    const int64_t second_weight =
        costs[1] < 2 * costs[0] ? round_divide((int64_t)costs[0] << BLEND_BITS, costs[0] + costs[1])
                                : 0;
    return (DerivedModes){{template.modes[0], template.modes[1]}, {(int)second_weight, 0}};
}
