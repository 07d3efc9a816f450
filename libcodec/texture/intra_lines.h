/* Angular luma prediction from lines further out than a block's border, as in VVC's multiple
 * reference lines (MRL), and template-based intra mode derivation (TIMD), which is built on it. */
#ifndef MVD_INTRA_LINES_H
#define MVD_INTRA_LINES_H

#include "libcodec/texture/texture_intra.h"

enum {
    OUTER_LINES = 2,
    TEMPLATE_DEPTH = 4, /* in samples; the line beyond it predicts TIMD's template */
    LINE_CORNER = 80,   /* room for the other side, projected along a direction */
    LINE_SIZE = LINE_CORNER + 2 * CTU_SIZE + 2 * TEMPLATE_DEPTH + 16 * TEMPLATE_DEPTH + 40,
};

/* The decoded samples `gap` samples beyond the border. Both sides start at their common corner. */
typedef struct OuterLine {
    uint16_t sides[2][LINE_SIZE]; /* left and above */
    int gap;
} OuterLine;

/* The gap of IntraSyntax.line, which is 1 to OUTER_LINES. */
static inline int line_gap(int line) {
    return 2 * line - 1;
}

static inline bool has_outer_lines(const TextureFrame *frame, const Node *node) {
    return frame_has(frame, TOOL_RICH_INTRA) && node->x > 0 && node->y > 0;
}

static inline bool has_intra_template(const TextureFrame *frame, const Node *node) {
    return frame_has(frame, TOOL_RICH_INTRA) && imin(node->x, node->y) > TEMPLATE_DEPTH;
}

void mvd_gather_line(const TextureFrame *frame, const Node *node, int gap, OuterLine *line);

/* `mode` is a direction. This writes to the room before the line's corner. */
void mvd_predict_from_line(const TextureFrame *frame, const Node *node, OuterLine *line, int mode,
                           uint16_t *target, ptrdiff_t stride);

/* The two directions that best predict the template, among those of the neighbours and of DIMD. */
DerivedModes mvd_match_modes(const TextureFrame *frame, const Node *node,
                             const uint8_t likely[MPM_COUNT], const DerivedModes *by_gradients);

#endif
