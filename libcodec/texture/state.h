/* What a texture picture leaves for the pictures that refer to it. */
#ifndef MVD_STATE_H
#define MVD_STATE_H

#include "libcodec/stream/picture_job.h"
#include "libcodec/texture/texture_contexts.h"

typedef struct ShortVector {
    int16_t x, y;
} ShortVector;

/* A cell's motion across time, and its best known vector to the first view reference. */
typedef struct StoredMotion {
    ShortVector mv[2];
    int16_t distance[2]; /* the reference's time less the picture's; 0 for none, filled in order */
    ShortVector disparity;
} StoredMotion;

/* Choices that hold for a whole picture. */
typedef struct TextureHeader {
    int max_depth; /* of binary and ternary splits */
    int chroma_qp_offset;
    bool local_qp;          /* each tree may change the quantiser */
    bool illumination;      /* coded motion may ask for illumination compensation */
    bool flip_illumination; /* and inferred motion may flip it */
    bool block_depth;       /* blocks may use depths */
    bool refinement;
} TextureHeader;

typedef struct TextureState {
    TextureContexts contexts;
    TextureHeader header;
    AlfBank bank;
    PictureKind kind;
    bool has_motion;              /* the picture had temporal references */
    bool synthesised[AXIS_COUNT]; /* and these synthesised ones */
    int columns, rows;            /* cells; 0 for an intra picture */
    int32_t *nearness;            /* remembered for each cell, or NULL; it lies after `cells` */
    StoredMotion cells[];
} TextureState;

/* NULL unless the picture exists and was made by the texture coder. */
static inline const TextureState *texture_state(const Picture *picture) {
    return picture && picture->coding == CODING_TEXTURE ? picture->state : NULL;
}

/* The cell that holds luma sample (x, y), or the nearest one. The state must have cells. */
static inline const StoredMotion *stored_motion_at(const TextureState *state, int x, int y) {
    return &state->cells[iclip(y >> CELL_LOG2, 0, state->rows - 1) * state->columns +
                         iclip(x >> CELL_LOG2, 0, state->columns - 1)];
}

/* A vector over `from` frames, stretched to `to` frames. `from` is not 0. */
static inline Vector scale_vector(Vector mv, int from, int to) {
    if (from == to)
        return mv;
    const int64_t factor = from < 0 ? -to : to;
    const int64_t divisor = from < 0 ? -from : from;
    return clip_vector(round_divide(mv.x * factor, divisor), round_divide(mv.y * factor, divisor));
}

/* The motion of luma sample (x, y) of a texture picture towards the frame at `time`: its vector to
 * that frame if it has one, else another, scaled. Returns false if it has no motion across time. */
bool mvd_texture_motion_at(const Picture *texture, int x, int y, int64_t time, Vector *mv);

#endif
