/* Transforms and quantises a block's residual, and chooses among the ways to do so. */
#ifndef MVD_RESIDUAL_SEARCH_H
#define MVD_RESIDUAL_SEARCH_H

#include "encoder/texture/search.h"

/* Quantises one plane as the block's residual syntax says; plane 1 of a joint block stands for
 * both. Returns the change of cost against having no levels, which is 0 if it gives none. */
double mvd_quantise_plane(Search *search, const Block *block, int plane,
                          const ResidualLayout *layout, const Target *prediction, Levels *levels);

/* Each of these chooses part of choice->block.residual, and its levels, given the prediction. They
 * return the change of cost that the levels bring, without the cost of the residual's modes. */
double mvd_choose_luma_residual(Search *search, Choice *choice);
double mvd_choose_chroma_residual(Search *search, Choice *choice, bool try_joint);

/* Tries the other transforms for luma, and for an inter block parts, and lowers choice->cost. */
void mvd_improve_residual(Search *search, Choice *choice);

double mvd_residual_modes_cost(const Search *search, Block *block);

/* Writes the choice's prediction plus residual to the picture. */
void mvd_apply_choice(const Search *search, const Choice *choice, int planes);

#endif
