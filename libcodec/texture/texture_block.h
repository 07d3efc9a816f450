/* A block of the texture coder: its place in the tree, and its syntax elements. */
#ifndef MVD_TEXTURE_BLOCK_H
#define MVD_TEXTURE_BLOCK_H

#include "libcodec/texture/motion.h"

enum {
    CTU_LOG2 = 6, /* a coding tree unit (CTU) covers 64x64 luma samples */
    CTU_SIZE = 1 << CTU_LOG2,
    CTU_AREA = CTU_SIZE * CTU_SIZE,
    CTU_CELLS = CTU_AREA >> (2 * CELL_LOG2),
    UNIT_LOG2 = 2, /* the smallest block */
};

/* Sets of planes. Intra pictures have a dual tree: one for luma and another for chroma. */
enum { PLANES_LUMA = 1, PLANES_CHROMA = 6, PLANES_ALL = 7 };

/* A horizontal split cuts along a horizontal line. */
typedef enum Split {
    SPLIT_NONE,
    SPLIT_QUAD,
    SPLIT_HORIZONTAL,
    SPLIT_VERTICAL,
    SPLIT_HORIZONTAL_TERNARY,
    SPLIT_VERTICAL_TERNARY,
    SPLIT_COUNT
} Split;

/* All in luma samples, in a chroma tree too. */
typedef struct Node {
    int x, y;
    int above_reach; /* the row above is decoded up to this x */
    int left_reach;  /* the column to the left is decoded down to this y */
    uint8_t log2_width, log2_height;
    uint8_t planes;
    uint8_t depth;  /* binary and ternary splits so far, except those forced by a picture edge */
    uint8_t barred; /* a bit for each Split that the path here rules out */
} Node;

static inline int node_width(const Node *node) {
    return 1 << node->log2_width;
}
static inline int node_height(const Node *node) {
    return 1 << node->log2_height;
}
static inline int node_log2_area(const Node *node) {
    return node->log2_width + node->log2_height;
}
static inline int node_centre_x(const Node *node) {
    return node->x + node_width(node) / 2;
}
static inline int node_centre_y(const Node *node) {
    return node->y + node_height(node) / 2;
}

typedef enum Prediction {
    PREDICT_INTRA,
    PREDICT_MERGE,     /* merge: a candidate's translational motion */
    PREDICT_OFFSET,    /* MMVD: the same, moved along an axis */
    PREDICT_FIELD,     /* sub-block merge: inherited, projected or affine */
    PREDICT_WEDGE,     /* GPM: two merge candidates, on either side of a line */
    PREDICT_SYNTHETIC, /* inferred depth and correction: synthetic skip and direct */
    PREDICT_VECTOR,    /* AMVP: predicted MVs plus coded differences */
    PREDICT_DEPTH,     /* coded depth and correction */
    PREDICTION_COUNT
} Prediction;

static inline bool is_inferred(int prediction) {
    return prediction >= PREDICT_MERGE && prediction <= PREDICT_SYNTHETIC;
}

static inline bool uses_depth(int prediction) {
    return prediction == PREDICT_SYNTHETIC || prediction == PREDICT_DEPTH;
}

typedef enum ChromaMode {
    CHROMA_AS_LUMA,
    CHROMA_PLANAR,
    CHROMA_VERTICAL,
    CHROMA_HORIZONTAL,
    CHROMA_DC,
    CHROMA_LINEAR, /* this and the rest are CCLM modes */
    CHROMA_TWO_LINES,
    CHROMA_LINEAR_ABOVE,
    CHROMA_LINEAR_LEFT,
    CHROMA_MODES
} ChromaMode;

typedef struct IntraSyntax {
    bool derived;      /* DIMD: the luma mode follows from the decoded border */
    uint8_t luma_mode; /* for a derived block, its main direction once it has been predicted */
    uint8_t chroma_mode;
    bool by_template; /* TIMD: a derived block finds its directions by trying them */
    uint8_t line;     /* MRL: 0 is the border, and the others lie further out */
} IntraSyntax;

/* A similarity is the 4-parameter affine model, and a full one has 6 parameters. */
typedef enum Affinity { AFFINE_NONE, AFFINE_SIMILAR, AFFINE_FULL } Affinity;

typedef struct InterSyntax {
    uint8_t candidate[2]; /* the second for a wedge, or as predictor of a second vector */
    uint8_t offset;       /* PREDICT_OFFSET: distance * OFFSET_DIRECTIONS + direction */
    uint8_t wedge;        /* PREDICT_WEDGE: angle * WEDGE_OFFSETS + position */
    int8_t reference[2];
    uint8_t weight, affinity;
    bool illumination; /* in an inferred block: the opposite of what is inherited */

    /* Differences from the predictors, each in its own coded steps. */
    Vector difference[2];    /* PREDICT_VECTOR: the MVD of each reference */
    int32_t gradient[2][4];  /* PREDICT_VECTOR: each reference's affine parameters */
    Vector correction[2];    /* PREDICT_DEPTH: each reference's correction vector */
    int32_t depth, slope[2]; /* PREDICT_DEPTH: inverse depth, and its change across and down */
    bool sloped;             /* PREDICT_DEPTH: the surface has a slope */
} InterSyntax;

enum {
    TRANSFORM_DCT,
    TRANSFORM_FIRST_SINE, /* MTS: four pairs of DST and flipped DST */
    TRANSFORM_FIRST_SECONDARY = TRANSFORM_FIRST_SINE + 4,
    SECONDARY_KERNELS = 3,
    TRANSFORM_COUNT = TRANSFORM_FIRST_SECONDARY + SECONDARY_KERNELS,
    JOINT_CHROMA_MODES = 4,
};

/* SBT: an inter block's residual may cover just a part. The value is PART_SOME plus the flags. */
enum { PART_WHOLE = 0, PART_SOME = 1, PART_VERTICAL = 2, PART_LAST = 4, PART_QUARTER = 8 };

typedef struct ResidualSyntax {
    uint8_t coded; /* the set of planes that have a residual */
    uint8_t part;
    uint8_t transform; /* of luma */
    uint8_t joint;     /* JCCR: if not 0, the levels of plane 1 serve both chroma planes */
} ResidualSyntax;

typedef struct Block {
    Node node;
    uint8_t prediction;
    IntraSyntax intra;
    ResidualSyntax residual;
    InterSyntax inter;
} Block;

static inline bool is_skipped(const Block *block) {
    return is_inferred(block->prediction) && !block->residual.coded;
}

/* A plane's quantised coefficients in scan order, up to the last that is not zero. */
typedef struct Levels {
    int16_t *values;
    int count;
} Levels;

/* What neighbours need of a block, kept for each 4x4 luma samples. */
typedef struct Unit {
    uint8_t log2_width, log2_height;
    uint8_t prediction;
    uint8_t luma_mode;
    bool skipped;
    uint8_t coded;
    uint8_t edge_size[2]; /* for the deblocking filter: across a left and a top edge */
} Unit;

/* Where the samples of a block go. */
typedef struct Target {
    uint16_t *data[3];
    ptrdiff_t stride[3];
} Target;

#endif
