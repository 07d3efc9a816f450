/* With the tool learned-odds, a block's modes are coded through a mixer. Its inputs come from a
 * network that sees the block's size, its neighbours, and the detail in its decoded border. */
#ifndef MVD_BLOCK_ODDS_H
#define MVD_BLOCK_ODDS_H

#include "libcodec/texture/texture_frame.h"

void mvd_describe_node(const Cursor *cursor, const Node *node, NodeFeatures *features);

/* Sets up `mixer` for a part of the syntax, and returns it; or returns NULL without the tool.
 * `block` holds the syntax before that part, and is NULL for ODDS_OF_PREDICTION. */
Mixer *mvd_block_mixer(const Cursor *cursor, const NodeFeatures *features, OddsSubject subject,
                       const Block *block, int plane, Mixer *mixer);

/* The same for the cursor's node, and for a coder that reads or writes. */
static inline void mix_next(Coder *coder, Cursor *cursor, OddsSubject subject, const Block *block,
                            int plane) {
    if (coder->mode != CODER_ADAPT)
        coder->mixer =
            mvd_block_mixer(cursor, &cursor->features, subject, block, plane, &cursor->mixer);
}

/* Inputs that tell the direction of a luma mode: whether it has one, and two waves around the
 * circle. */
void mvd_describe_direction(int mode, int16_t inputs[3]);

#endif
