/* What a texture picture leaves for the pictures that refer to it. */
#ifndef MVD_STATE_H
#define MVD_STATE_H

#include "libcodec/stream/picture_job.h"
#include "libcodec/texture/texture_contexts.h"

/* How the swept reference is made. All zeros is none. */
typedef struct SweepRecipe {
    bool used;
    bool aligned;  /* by optical flow between its two sides */
    int weight;    /* added to the second side's, with BLEND_BITS */
    int sharpness; /* of luma, with SHARPNESS_BITS */
    Tone tone;     /* of luma */
} SweepRecipe;

/* Choices that hold for a whole picture. */
typedef struct TextureHeader {
    int max_depth; /* of binary and ternary splits */
    int chroma_qp_offset;
    bool local_qp;          /* each CTU may change the QP */
    bool illumination;      /* coded motion may ask for illumination compensation */
    bool flip_illumination; /* merged motion may toggle illumination compensation */
    bool block_depth;       /* blocks may use depths */
    bool refinement;
    bool substreams;    /* each CTU row has its own, so that rows decode in parallel */
    bool surface_match; /* the candidates for block depths are found by template matching */
    SweepRecipe sweep;
} TextureHeader;

typedef struct TextureState {
    TextureContexts contexts;
    TextureHeader header;
    AlfBank bank;
    PictureKind kind;
    bool synthesised[AXIS_COUNT]; /* the picture had a synthesised reference on this axis */
    MotionField motion;           /* its cells follow this struct in memory */
    int32_t *nearness;            /* remembered for each cell, or NULL; it follows the cells */
} TextureState;

/* NULL unless the picture exists and was made by the texture coder. */
static inline const TextureState *texture_state(const Picture *picture) {
    return picture && picture->coding == CODING_TEXTURE ? picture->state : NULL;
}

#endif
