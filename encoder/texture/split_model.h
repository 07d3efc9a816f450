/* Predicts, from a node coded whole, which splits are worth searching. */
#ifndef MVD_ENCODER_TEXTURE_SPLIT_MODEL_H
#define MVD_ENCODER_TEXTURE_SPLIT_MODEL_H

#include "encoder/texture/search.h"

/* Gives them likeliest first, and returns their number. The node is of no use to its parent unless
 * its cost comes under `limit`. */
int mvd_promising_splits(const Search *search, const Choice *whole, int allowed, double limit,
                         Split splits[SPLIT_COUNT]);

#endif
