/* The syntax of a block. Each function writes, reads or prices, as its coder does. For reading, the
 * block starts out zero but for its node. */
#ifndef MVD_TEXTURE_SYNTAX_H
#define MVD_TEXTURE_SYNTAX_H

#include "libcodec/texture/block_motion.h"
#include "libcodec/texture/sign_odds.h"
#include "libcodec/texture/texture_intra.h"

/* How the block is predicted. `skip` says that an inferred block has no residual; the value coded
 * is returned. */
bool mvd_code_prediction(Coder *coder, const Cursor *cursor, Block *block, bool skip);

/* Parts of the above, for searches that price them alone. */
void mvd_code_luma_mode(Coder *coder, const Cursor *cursor, Block *block,
                        const uint8_t likely[MPM_COUNT]);
void mvd_code_chroma_mode(Coder *coder, const Cursor *cursor, Block *block);
void mvd_code_inter(Coder *coder, const Cursor *cursor, Block *block, bool skip);

/* Which planes have a residual and how it is transformed, for a block that is not skipped. */
void mvd_code_residual_modes(Coder *coder, const Cursor *cursor, Block *block);

/* All of a block but its levels. */
void mvd_code_block_modes(Coder *coder, Cursor *cursor, Block *block);

/* Those follow for each of planes_with_levels(). The plane must have been predicted, and with the
 * tool learned-odds its seams measured. */
void mvd_code_plane(Coder *coder, Cursor *cursor, const Block *block, int plane,
                    const ResidualLayout *layout, const Seams *seams, Levels *levels);

/* What the syntax offers a block. */
bool mvd_allows_affine(const TextureFrame *frame, const Node *node);
bool mvd_allows_field(const TextureFrame *frame);
bool mvd_allows_part(const TextureFrame *frame, const Block *block, int part);
bool mvd_allows_transform(const TextureFrame *frame, const Block *block, int transform);

/* How many of the blocks to the left and above have a prediction in a set. */
static inline int count_neighbours(const TextureFrame *frame, const Node *node, int predictions) {
    const Unit *left = unit_left(frame, node), *above = unit_above(frame, node);
    return (left && predictions >> left->prediction & 1) +
           (above && predictions >> above->prediction & 1);
}

#endif
