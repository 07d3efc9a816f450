/* Chooses the coding tree of one depth CTU. */
#ifndef MVD_DEPTH_TREE_SEARCH_H
#define MVD_DEPTH_TREE_SEARCH_H

#include "encoder/depth/depth_search.h"

enum { MAX_TREE_STEPS = 2 * (DEPTH_CTU_AREA >> DEPTH_CELL_LOG2), NODE_PLACES = 2 * DEPTH_CTU_SIZE };

/* A node of a tree, in the order of coding. Only a leaf has a block. */
typedef struct DepthStep {
    DepthSplit split;
    DepthBlock block;
} DepthStep;

/* Many orders of splits lead to one node. Only the first visit searches it in full. */
typedef struct NodeMemory {
    DepthShortlist choices;
    double costs[3]; /* by DepthSplit */
} NodeMemory;

typedef struct DepthTreeSearch {
    DepthSearch search;
    uint8_t searches[NODE_PLACES * NODE_PLACES]; /* full searches of each node so far */
    NodeMemory memories[NODE_PLACES * NODE_PLACES];
    /* Each node of the recursion holds its best tree so far. Those halve in size, so three full
     * trees bound the total. */
    int step_count;
    DepthStep steps[3 * MAX_TREE_STEPS];
} DepthTreeSearch;

/* Leaves the tree in `steps` and its samples in the frame, and the neighbours as they were. */
DepthOutcome mvd_search_depth_tree(DepthTreeSearch *tree, const DepthNode *ctu);

/* The same for a tree that is chosen at random. */
void mvd_random_depth_tree(DepthTreeSearch *tree, const DepthNode *ctu, uint32_t seed);

/* The neighbours that the blocks within a node overwrite. */
typedef struct SavedNeighbours {
    DepthNeighbour above[DEPTH_CTU_CELLS], left[DEPTH_CTU_CELLS];
} SavedNeighbours;

void mvd_save_neighbours(SavedNeighbours *saved, const DepthCursor *cursor, const DepthNode *node);
void mvd_restore_neighbours(const SavedNeighbours *saved, DepthCursor *cursor,
                            const DepthNode *node);

#endif
