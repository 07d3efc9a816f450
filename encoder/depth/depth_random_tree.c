/* Random coding trees, for testing decoders. A tree is decoded from random bytes, so it can reach
 * all of the syntax. */
#include "encoder/depth/depth_tree_search.h"
#include "libcodec/depth/depth_tree.h"

enum { NOISE_BYTES = 4096 };

static void grow(DepthTreeSearch *tree, Coder *noise, DepthCursor *cursor, const DepthNode *node) {
    DepthStep *step = &tree->steps[tree->step_count++];
    *step = (DepthStep){mvd_code_depth_split(noise, cursor, node, CUT_NONE), {.node = *node}};
    if (step->split == CUT_NONE) {
        mvd_code_depth_block(noise, cursor, &step->block);
        mvd_depth_reconstruct(cursor->frame, &step->block);
        return;
    }
    for (int i = 0; i < 2; i++) {
        const DepthNode half = half_of(node, step->split, i);
        if (is_inside(cursor->frame, &half))
            grow(tree, noise, cursor, &half);
    }
}

void mvd_random_depth_tree(DepthTreeSearch *tree, const DepthNode *ctu, uint32_t seed) {
    uint8_t bytes[NOISE_BYTES];
    uint64_t state = (uint64_t)seed << 32 | (uint32_t)ctu->y << 16 | (uint32_t)ctu->x;
    for (int i = 0; i < NOISE_BYTES; i++) {
        state = (state ^ state >> 29) * 6364136223846793005U + 1442695040888963407U;
        bytes[i] = (uint8_t)(state >> 56);
    }
    DepthContexts contexts = {0};
    DepthCursor cursor = tree->search.cursor;
    SavedNeighbours saved;
    Coder noise;
    cursor.contexts = &contexts;
    tree->step_count = 0;
    mvd_coder_start_reading(&noise, bytes + 1, sizeof(bytes) - 1);
    mvd_save_neighbours(&saved, &cursor, ctu);
    grow(tree, &noise, &cursor, ctu);
    mvd_restore_neighbours(&saved, &cursor, ctu);
}
