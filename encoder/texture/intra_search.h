/* Chooses an intra block's modes. */
#ifndef MVD_INTRA_SEARCH_H
#define MVD_INTRA_SEARCH_H

#include "encoder/texture/search.h"

/* Leaves its best in search->best if that beats what is there. It gives up unless a rough cost
 * comes under `rough_limit`. The block's area of the picture may be overwritten. */
void mvd_search_intra(Search *search, const Node *node, Memo *memo, double rough_limit);

#endif
