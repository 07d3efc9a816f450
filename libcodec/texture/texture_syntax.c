#include "libcodec/texture/texture_syntax.h"

#include "libcodec/texture/block_odds.h"
#include "libcodec/texture/intra_lines.h"

static int code_non_mpm_mode(Coder *coder, const uint8_t likely[MPM_COUNT], int mode) {
    int rank = mode;
    for (int i = 0; i < MPM_COUNT; i++)
        rank -= likely[i] < mode;
    rank = mvd_code_uniform(coder, INTRA_MODES - MPM_COUNT, rank);
    if (coder->mode != CODER_READ)
        return mode;
    /* Steps over the most probable modes at or below it, until there are no further ones. */
    mode = rank;
    for (int before = -1; mode != before;) {
        before = mode;
        mode = rank;
        for (int i = 0; i < MPM_COUNT; i++)
            mode += likely[i] <= before;
    }
    return mode;
}

void mvd_code_luma_mode(Coder *coder, const Cursor *cursor, Block *block,
                        const uint8_t likely[MPM_COUNT]) {
    IntraContexts *contexts = &cursor->contexts->intra;
    RichIntraContexts *rich = &cursor->contexts->rich_intra;
    IntraSyntax *intra = &block->intra;
    const int size = size_class(&block->node);
    if (frame_has(cursor->frame, TOOL_DERIVED_INTRA))
        intra->derived = code_bit(coder, &contexts->derived[size], intra->derived);
    if (intra->derived && has_intra_template(cursor->frame, &block->node))
        intra->by_template = code_bit(coder, &rich->by_template[size], intra->by_template);
    if (intra->derived)
        return;
    /* No direction among the neighbours, two different ones, or just one. */
    const int agreement = likely[1] == INTRA_DC ? 0 : likely[2] == likely[1] - 1 ? 2 : 1;
    const uint8_t *found = memchr(likely, intra->luma_mode, MPM_COUNT);
    const int is_likely = code_bit(coder, &contexts->likely[agreement], found != NULL);
    if (is_likely)
        intra->luma_mode =
            likely[mvd_code_unary(coder, contexts->likely_index[agreement], MPM_COUNT - 1,
                                  MPM_COUNT - 1, found ? (int)(found - likely) : 0)];
    else
        intra->luma_mode = (uint8_t)code_non_mpm_mode(coder, likely, intra->luma_mode);
    if (intra->luma_mode >= INTRA_FIRST_ANGLE && has_outer_lines(cursor->frame, &block->node))
        intra->line = (uint8_t)mvd_code_unary(coder, rich->line[is_likely][size], OUTER_LINES,
                                              OUTER_LINES, intra->line);
}

void mvd_code_chroma_mode(Coder *coder, const Cursor *cursor, Block *block) {
    IntraContexts *contexts = &cursor->contexts->intra;
    int mode = block->intra.chroma_mode;
    if (frame_has(cursor->frame, TOOL_CHROMA_FROM_LUMA) &&
        code_bit(coder, &contexts->from_luma[block->node.planes == PLANES_CHROMA],
                 mode >= CHROMA_LINEAR))
        mode =
            CHROMA_LINEAR + mvd_code_unary(coder, contexts->linear_mode, 3,
                                           CHROMA_MODES - CHROMA_LINEAR - 1, mode - CHROMA_LINEAR);
    else
        mode = mvd_code_unary(coder, contexts->chroma_mode, 4, CHROMA_LINEAR - 1, mode);
    block->intra.chroma_mode = (uint8_t)mode;
}

static void code_intra(Coder *coder, const Cursor *cursor, Block *block) {
    if (block->node.planes & PLANES_LUMA) {
        uint8_t likely[MPM_COUNT];
        mvd_most_probable_modes(cursor->frame, &block->node, likely);
        mvd_code_luma_mode(coder, cursor, block, likely);
    }
    if (block->node.planes & PLANES_CHROMA)
        mvd_code_chroma_mode(coder, cursor, block);
}

bool mvd_code_prediction(Coder *coder, const Cursor *cursor, Block *block, bool skip) {
    const TextureFrame *frame = cursor->frame;
    const Node *node = &block->node;
    if (frame->reference_count > 0) {
        InterContexts *contexts = &cursor->contexts->inter;
        const Unit *left = unit_left(frame, node), *above = unit_above(frame, node);
        skip = code_bit(
            coder,
            &contexts->skip[size_class(node)][(left && left->skipped) + (above && above->skipped)],
            skip);
        if (skip || !code_bit(coder,
                              &contexts->intra[size_class(node)]
                                              [count_neighbours(frame, node, 1 << PREDICT_INTRA)],
                              block->prediction == PREDICT_INTRA)) {
            mvd_code_inter(coder, cursor, block, skip);
            return skip;
        }
    }
    code_intra(coder, cursor, block);
    return false;
}

bool mvd_allows_part(const TextureFrame *frame, const Block *block, int part) {
    const int log2_side = part & PART_VERTICAL ? block->node.log2_width : block->node.log2_height;
    return frame_has(frame, TOOL_TRANSFORMS) && block->prediction != PREDICT_INTRA &&
           log2_side > UNIT_LOG2 + !!(part & PART_QUARTER);
}

bool mvd_allows_transform(const TextureFrame *frame, const Block *block, int transform) {
    if (transform == TRANSFORM_DCT)
        return true;
    if (transform >= TRANSFORM_FIRST_SECONDARY)
        return frame_has(frame, TOOL_SECONDARY) && block->prediction == PREDICT_INTRA;
    return frame_has(frame, TOOL_TRANSFORMS) && !block->residual.part &&
           imax(block->node.log2_width, block->node.log2_height) <= MAX_LOG2_CODED_SIDE;
}

static void code_part(Coder *coder, const Cursor *cursor, Block *block) {
    ResidualContexts *contexts = &cursor->contexts->residual;
    const Node *node = &block->node;
    const int wanted = block->residual.part;
    if (!mvd_allows_part(cursor->frame, block, PART_SOME) ||
        !code_bit(coder, &contexts->part[size_class(node)], wanted != PART_WHOLE))
        return;
    const int shape =
        (node->log2_width >= node->log2_height) + (node->log2_width > node->log2_height);
    int part = PART_SOME;
    part |= code_bit(coder, &contexts->part_vertical[shape], !!(wanted & PART_VERTICAL))
                ? PART_VERTICAL
                : 0;
    part |= code_bit(coder, &contexts->part_last, !!(wanted & PART_LAST)) ? PART_LAST : 0;
    if (mvd_allows_part(cursor->frame, block, part | PART_QUARTER) &&
        code_bit(coder, &contexts->part_quarter, !!(wanted & PART_QUARTER)))
        part |= PART_QUARTER;
    block->residual.part = (uint8_t)part;
}

/* An inter block that gets here has a residual in some plane. */
static void code_planes(Coder *coder, const Cursor *cursor, Block *block) {
    ResidualContexts *contexts = &cursor->contexts->residual;
    ResidualSyntax *residual = &block->residual;
    const bool inter = block->prediction != PREDICT_INTRA;
    const int size = size_class(&block->node);
    int coded = 0;
    if (block->node.planes & PLANES_CHROMA) {
        const int cb =
            code_bit(coder, &contexts->chroma[inter][0][size == 2], residual->coded >> 1 & 1);
        const int cr =
            code_bit(coder, &contexts->chroma[inter][1 + cb][size == 2], residual->coded >> 2 & 1);
        coded = cb << 1 | cr << 2;
        if (cb && cr && frame_has(cursor->frame, TOOL_JOINT_CHROMA) &&
            code_bit(coder, &contexts->joint[inter], residual->joint != 0))
            residual->joint =
                (uint8_t)(1 + mvd_code_unary(coder, contexts->joint_mode, JOINT_CHROMA_MODES - 1,
                                             JOINT_CHROMA_MODES - 1, residual->joint - 1));
    }
    if (block->node.planes & PLANES_LUMA) {
        const Unit *left = unit_left(cursor->frame, &block->node);
        const bool busy = inter ? residual->part != PART_WHOLE : left && left->coded & PLANES_LUMA;
        coded |= (inter && !coded) ||
                 code_bit(coder, &contexts->luma[inter][size][busy], residual->coded & 1);
    }
    residual->coded = (uint8_t)coded;
}

static void code_transform(Coder *coder, const Cursor *cursor, Block *block) {
    ResidualContexts *contexts = &cursor->contexts->residual;
    const bool inter = block->prediction != PREDICT_INTRA;
    const int size = size_class(&block->node), wanted = block->residual.transform;
    int transform = TRANSFORM_DCT;
    if (mvd_allows_transform(cursor->frame, block, TRANSFORM_FIRST_SECONDARY) &&
        code_bit(coder, &contexts->secondary[size], wanted >= TRANSFORM_FIRST_SECONDARY))
        transform = TRANSFORM_FIRST_SECONDARY +
                    mvd_code_unary(coder, contexts->secondary_kernel, SECONDARY_KERNELS - 1,
                                   SECONDARY_KERNELS - 1, wanted - TRANSFORM_FIRST_SECONDARY);
    else if (mvd_allows_transform(cursor->frame, block, TRANSFORM_FIRST_SINE) &&
             code_bit(coder, &contexts->sine[inter][size], wanted != TRANSFORM_DCT))
        transform = TRANSFORM_FIRST_SINE + mvd_code_unary(coder, contexts->sine_pair[inter], 3, 3,
                                                          wanted - TRANSFORM_FIRST_SINE);
    block->residual.transform = (uint8_t)transform;
}

void mvd_code_residual_modes(Coder *coder, const Cursor *cursor, Block *block) {
    if (block->prediction != PREDICT_INTRA) {
        if (!is_inferred(block->prediction) &&
            !code_bit(coder, &cursor->contexts->residual.any[size_class(&block->node)],
                      block->residual.coded != 0))
            return;
        code_part(coder, cursor, block);
    }
    code_planes(coder, cursor, block);
    if (block->residual.coded & PLANES_LUMA)
        code_transform(coder, cursor, block);
}

void mvd_code_block_modes(Coder *coder, Cursor *cursor, Block *block) {
    if (mvd_code_prediction(coder, cursor, block, is_skipped(block)))
        return;
    mix_next(coder, cursor, ODDS_OF_RESIDUAL, block, 0);
    mvd_code_residual_modes(coder, cursor, block);
    if (block->residual.coded && cursor->qp_pending) {
        const int difference = mvd_code_signed(coder, cursor->contexts->header.qp_difference, 4,
                                               cursor->wanted_qp - cursor->qp);
        cursor->qp = iclip(cursor->qp + difference, MIN_QP, MAX_QP);
        cursor->qp_pending = false;
    }
}

void mvd_code_plane(Coder *coder, Cursor *cursor, const Block *block, int plane,
                    const ResidualLayout *layout, const Seams *seams, Levels *levels) {
    SignModel signs;
    mix_next(coder, cursor, ODDS_OF_LAST, block, plane);
    if (coder->mixer)
        mvd_start_signs(&signs, cursor->frame, block, plane, layout, seams);
    mvd_code_levels(coder, &cursor->contexts->levels, &layout->levels, coder->mixer ? &signs : NULL,
                    levels);
}
