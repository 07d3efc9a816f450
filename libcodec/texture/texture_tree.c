#include "libcodec/texture/texture_tree.h"

#include "libcodec/texture/block_odds.h"
#include "libcodec/texture/edges.h"
#include "libcodec/texture/texture_inter.h"
#include "libcodec/texture/texture_intra.h"

void mvd_walk_tree(const TreeWalk *walk, const Node *node) {
    const TextureFrame *frame = walk->cursor->frame;
    if (frame_has(frame, TOOL_LEARNED_ODDS) && !walk->replays)
        mvd_describe_node(walk->cursor, node, &walk->cursor->features);
    Split split = walk->next_split ? walk->next_split(walk->owner) : SPLIT_NONE;
    mix_next(walk->coder, walk->cursor, ODDS_OF_PREDICTION, NULL, 0);
    split = mvd_code_split(walk->coder, walk->cursor, node, mvd_allowed_splits(frame, node), split);
    if (split == SPLIT_NONE) {
        walk->visit(walk->owner, node);
        walk->coder->mixer = NULL;
        return;
    }
    Node children[4];
    const int count = mvd_split_node(frame, node, split, children);
    for (int i = 0; i < count; i++)
        mvd_walk_tree(walk, &children[i]);
}

int mvd_tree_planes(const TextureFrame *frame, int planes[2]) {
    const bool separate = frame->reference_count == 0 && frame->planes == PLANES_ALL;
    planes[0] = separate ? PLANES_LUMA : frame->planes;
    planes[1] = PLANES_CHROMA;
    return 1 + separate;
}

Cursor mvd_start_row(TextureFrame *frame, TextureContexts *contexts) {
    return (Cursor){.frame = frame, .contexts = contexts, .qp = frame->picture->qp};
}

static BlockClass inter_class(const TextureFrame *frame, const Block *block,
                              const BlockMotion *motion) {
    if (uses_depth(block->prediction))
        return block->prediction == PREDICT_DEPTH ? CLASS_BLOCK_DEPTH : CLASS_SYNTH_SKIP;
    if (motion->inherited)
        return CLASS_INHERITED;
    int kinds = 0;
    for (int i = 0; i < motion_count(&motion->whole); i++)
        kinds |= 1 << frame->references[motion->whole.reference[i]].kind;
    if (kinds & 1 << REFERENCE_SYNTHESISED)
        return CLASS_SYNTHESISED;
    if (kinds & 1 << REFERENCE_VIEW)
        return CLASS_DISPARITY;
    return is_skipped(block) ? CLASS_TEMPORAL_SKIP : CLASS_TEMPORAL;
}

BlockClass mvd_reconstruct_block(Cursor *cursor, Block *block, int qp, LevelSource *source,
                                 void *owner) {
    const TextureFrame *frame = cursor->frame;
    const Node *node = &block->node;
    const Target target = picture_target(frame, node);
    const bool intra = block->prediction == PREDICT_INTRA;
    BlockMotion motion;

    if (!intra) {
        CandidateLists lists;
        mvd_start_candidate_lists(cursor, node, &lists);
        mvd_derive_motion(cursor, block, &lists, &motion);
        mvd_predict_inter(frame, block, &motion, node->planes, true, &target);
    }
    for (int p = 0; p < 3; p++) {
        if (intra && p == 0 && node->planes & PLANES_LUMA)
            mvd_predict_intra_luma(frame, block, &target);
        if (intra && p == 1 && node->planes & PLANES_CHROMA)
            mvd_predict_intra_chroma(frame, block, &target);
        if (!(planes_with_levels(&block->residual) >> p & 1))
            continue;
        const ResidualLayout layout = mvd_residual_layout(frame, block, p);
        const Levels *levels = source(owner, block, p, &layout, &target);
        if (levels->count > 0)
            mvd_add_residual(frame, block, p, &layout, levels, qp, &target);
    }
    mvd_store_block(cursor, block, intra ? NULL : &motion);
    mvd_mark_edges(frame, block, intra ? NULL : &motion);
    return intra ? CLASS_INTRA : inter_class(frame, block, &motion);
}
