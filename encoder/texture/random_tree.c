/* Random decisions, to reach rare syntax. Reading noise with untrained contexts gives exactly the
 * choices that the syntax allows. */
#include "encoder/texture/tree_search.h"

enum { NOISE_SIZE = 64 };

typedef struct RandomTree {
    TreeSearch *tree;
    uint32_t state;
    TextureContexts contexts;
    uint8_t noise[NOISE_SIZE];
} RandomTree;

static uint32_t next_random(RandomTree *random) {
    random->state = random->state * 1664525 + 1013904223;
    return random->state >> 16;
}

static Coder noise_reader(RandomTree *random) {
    Coder coder;
    for (int i = 0; i < NOISE_SIZE; i++)
        random->noise[i] = (uint8_t)next_random(random);
    memset(&random->contexts, 0, sizeof(random->contexts));
    mvd_coder_start_reading(&coder, random->noise, NOISE_SIZE);
    return coder;
}

static void choose_node(RandomTree *random, const Node *node) {
    TreeSearch *tree = random->tree;
    const TextureFrame *frame = tree->search.frame;
    Cursor cursor = tree->search.cursor;
    cursor.contexts = &random->contexts;
    Coder coder = noise_reader(random);
    const int allowed = mvd_allowed_splits(frame, node);
    const bool must_split = node_log2_area(node) == 2 * CTU_LOG2 && next_random(random) % 4 != 0;
    Decision *decision = &tree->decisions[tree->decision_count++];
    *decision =
        (Decision){mvd_code_split(&coder, &cursor, node,
                                  must_split ? allowed & ~(1 << SPLIT_NONE) : allowed, SPLIT_NONE),
                   {.node = *node}};
    if (decision->split != SPLIT_NONE) {
        Node children[4];
        const int count = mvd_split_node(frame, node, decision->split, children);
        for (int i = 0; i < count; i++)
            choose_node(random, &children[i]);
        return;
    }
    /* Skips would otherwise take half of all blocks. */
    bool skipped = true;
    for (int attempt = 0; attempt < 2 && skipped; attempt++) {
        decision->block = (Block){.node = *node};
        skipped = mvd_code_prediction(&coder, &cursor, &decision->block, false);
    }
    if (!skipped)
        mvd_code_residual_modes(&coder, &cursor, &decision->block);
    /* The next block's syntax looks at this one's place, so something definite has to be there. */
    mvd_store_block(&cursor, &(Block){.node = *node}, NULL);
}

void mvd_random_tree(TreeSearch *tree, const Node *ctu, uint32_t seed) {
    RandomTree random = {.tree = tree, .state = seed};
    tree->decision_count = 0;
    choose_node(&random, ctu);
}
