/* Merge lists and MV predictors (AMVP). The candidates are spatial, temporal (TMVP), inter-view,
 * history-based (HMVP) and pairwise. A field is a sub-block merge candidate: affine, projected from
 * a reference (like SbTMVP), or inherited from another view (like 3D-HEVC's sub-PU motion
 * prediction). */
#ifndef MVD_CANDIDATES_H
#define MVD_CANDIDATES_H

#include "libcodec/texture/texture_frame.h"

enum { NEIGHBOURS = 5, MERGE_CANDIDATES = 6, FIELD_CANDIDATES = 4, VECTOR_PREDICTORS = 2 };

/* A decoded inter cell that touches the block. */
typedef struct Neighbour {
    const Motion *motion;
    int x, y; /* the cell's centre */
} Neighbour;

/* Left, above, above right, below left, above left; those that are not inter are left out. */
typedef struct Neighbours {
    Neighbour cells[NEIGHBOURS];
    int count;
} Neighbours;

typedef enum FieldKind { FIELD_AFFINE, FIELD_INHERITED, FIELD_PROJECTED } FieldKind;

typedef struct FieldCandidate {
    FieldKind kind;
    Motion motion; /* the affine model, or what cells fall back on */
} FieldCandidate;

typedef struct VectorPredictor {
    Vector mv;
    int16_t gradient[4];
} VectorPredictor;

void mvd_find_neighbours(const TextureFrame *frame, const Node *node, Neighbours *neighbours);

/* The lists are always full. Only the first `wanted` entries need be made. */
void mvd_merge_candidates(const Cursor *cursor, const Node *node, const Neighbours *neighbours,
                          int wanted, Motion list[MERGE_CANDIDATES]);
void mvd_field_candidates(const Cursor *cursor, const Node *node, const Neighbours *neighbours,
                          FieldCandidate list[FIELD_CANDIDATES]);

/* With `affine`, neighbours' gradients are followed to the block's centre. */
void mvd_vector_predictors(const Cursor *cursor, const Node *node, const Neighbours *neighbours,
                           int reference, bool affine, VectorPredictor list[VECTOR_PREDICTORS]);

/* The motion of the cell at (x, y) according to an inherited or projected field. Returns false,
 * leaving `motion` alone, where the field has none. */
bool mvd_field_motion(const TextureFrame *frame, FieldKind kind, int x, int y, Motion *motion);

/* The same for each cell of a block. Those where the field has nothing get `whole`. Returns whether
 * any differs from that. */
bool mvd_field_cells(const TextureFrame *frame, FieldKind kind, const Node *node,
                     const Motion *whole, Motion *cells);

void mvd_remember_motion(History *history, const Motion *motion);

#endif
