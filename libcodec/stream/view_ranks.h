/* The references between views in the header of a large rig. A reference is nearly always one of
 * the nearest cameras, so it is coded by its rank among the earlier views. */
#ifndef MVD_VIEW_RANKS_H
#define MVD_VIEW_RANKS_H

#include "libcodec/stream/sequence.h"

/* All zeros at the start of the header's structure. */
typedef struct StructureContexts {
    Context depth_first, uses_companions[2];
    Context count[2][MAX_VIEW_REFERENCES], rank[MAX_VIEW_REFERENCES][3];
} StructureContexts;

/* Codes the `views` of the layer of this kind in the view that is coded in turn `turn`. Their
 * number is known, and is at most `turn`. */
void mvd_code_view_ranks(Coder *coder, StructureContexts *contexts, Sequence *sequence, int turn,
                         int kind);

#endif
