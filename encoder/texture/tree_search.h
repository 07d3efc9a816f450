/* The recursive rate-distortion search of a CTU's coding tree: its splits, and the modes of its
 * blocks. */
#ifndef MVD_TREE_SEARCH_H
#define MVD_TREE_SEARCH_H

#include "encoder/texture/search.h"

enum {
    CTU_UNITS = CTU_AREA >> (2 * UNIT_LOG2),
    MAX_TREE_HEIGHT = 9, /* each split halves the area, at least */
    /* A node holds its best subtree while it tries another, and so do the nodes under it. */
    MAX_DECISIONS = 8 * CTU_UNITS,
    MEMO_COUNT = CTU_UNITS * 5 * 5,
};

/* A tree is a list of these, in coding order. The block is set only where there is no split. */
typedef struct Decision {
    Split split;
    Block block;
} Decision;

/* All that coding a node leaves behind for later ones. */
typedef struct Snapshot {
    History history;
    Unit units[CTU_UNITS];
    Motion motion[CTU_CELLS];
    BlockDepth depths[CTU_CELLS];
    uint16_t samples[3][CTU_AREA];
} Snapshot;

typedef struct TreeSearch {
    Search search;
    Decision decisions[MAX_DECISIONS];
    int decision_count;
    uint16_t memo_index[MEMO_COUNT]; /* by rectangle: 1 more than its place in `memos`, or 0 */
    int memo_count;
    Memo memos[MEMO_COUNT];
    Choice choices[4];
    Snapshot snapshots[MAX_TREE_HEIGHT];
} TreeSearch;

/* Leaves the tree in `decisions`, and the cursor as it was. What it leaves in the frame is
 * approximate: the final pass overwrites it. */
void mvd_search_tree(TreeSearch *tree, const Node *ctu);

/* The same, but every choice is made at random. */
void mvd_random_tree(TreeSearch *tree, const Node *ctu, uint32_t seed);

#endif
