/* Derives an inter block's motion from its syntax: merge, merge with MVD (MMVD), sub-block merge,
 * coded MVs (AMVP) or depth. */
#ifndef MVD_BLOCK_MOTION_H
#define MVD_BLOCK_MOTION_H

#include "libcodec/texture/block_depth.h"

enum {
    DIFFERENCE_STEP = 1 << (VECTOR_BITS - 2), /* vectors are coded in quarter samples */
    OFFSET_BASES = 2,
    OFFSET_DISTANCES = 6,
    OFFSET_DIRECTIONS = 4,
    MAX_SHAPE = 1 << 12,
    MAX_DEPTH_DIFFERENCE = 1 << 17,
};

typedef struct BlockMotion {
    bool per_cell;  /* `cells` is in use */
    bool inherited; /* from another view */
    Motion whole;   /* at the centre, in any case */
    Motion second;  /* of a wedge */
    BlockDepth depth;
    Motion cells[CTU_CELLS]; /* in the block's raster order */
} BlockMotion;

/* A node's candidate lists. Each is made when it is first needed. */
typedef struct CandidateLists {
    Neighbours neighbours;
    int merge_count;
    bool has_fields, has_depths;
    Motion merge[MERGE_CANDIDATES];
    FieldCandidate fields[FIELD_CANDIDATES];
    BlockDepth depths[DEPTH_CANDIDATES];
} CandidateLists;

/* A step of a coded gradient moves the block's furthest edge by an eighth of a sample. */
static inline int gradient_step(const Node *node) {
    return 1 << (SHEAR_BITS - 2 - imax(node->log2_width, node->log2_height));
}

void mvd_start_candidate_lists(const Cursor *cursor, const Node *node, CandidateLists *lists);
const Motion *mvd_merge_list(const Cursor *cursor, const Node *node, CandidateLists *lists,
                             int wanted);
const FieldCandidate *mvd_field_list(const Cursor *cursor, const Node *node, CandidateLists *lists);
const BlockDepth *mvd_depth_list(const Cursor *cursor, const Node *node, CandidateLists *lists);

void mvd_derive_motion(const Cursor *cursor, const Block *block, CandidateLists *lists,
                       BlockMotion *motion);

/* Leaves a block in the frame's grids and the cursor's history, for later blocks. `motion` is NULL
 * for an intra block. */
void mvd_store_block(Cursor *cursor, const Block *block, const BlockMotion *motion);

#endif
