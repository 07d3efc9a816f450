/* The adaptive contexts of the texture coder. The structs hold nothing but contexts, so that they
 * can be initialised as one array. */
#ifndef MVD_TEXTURE_CONTEXTS_H
#define MVD_TEXTURE_CONTEXTS_H

#include "libcodec/entropy/coder.h"
#include "libcodec/geometry/synthesis.h"
#include "libcodec/texture/alf.h"
#include "libcodec/texture/texture_block.h"

enum {
    TREE_KINDS = 3, /* joint, luma, chroma */
    MAX_REFERENCES = 8,
    SIGNIFICANCE_SETS = 3,
    SIGNIFICANCE_ZONES = 15,
    MAGNITUDE_ZONES = 8,
    NEIGHBOURHOODS = 6,
    MAGNITUDE_FLAGS = 3,
};

typedef struct HeaderContexts {
    Context changed, max_depth[3], chroma_qp_offset[3];
    Context switches[5];
    Context qp_difference[4];
} HeaderContexts;

typedef struct SplitContexts {
    Context any[TREE_KINDS][8][2][3];
    Context quad[TREE_KINDS][4][3];
    Context vertical[TREE_KINDS][3][3];
    Context ternary[TREE_KINDS][2][2];
} SplitContexts;

typedef struct IntraContexts {
    Context derived[3], likely[3], likely_index[3][5];
    Context from_luma[2], linear_mode[3], chroma_mode[4];
} IntraContexts;

typedef struct InterContexts {
    Context skip[3][3], intra[3][3], inferred[3];
    Context synthetic[2][3], field[2][3][3], wedge[2][3], offset[2];
    Context merge_index[2][5], field_index[2][4], synthetic_index[3], wedge_index[2][4];
    Context offset_base, offset_distance[5];
    Context two_way[3][3], reference[3][MAX_REFERENCES][3];
    Context affine[3][2], full_affine, weight[2][2], predictor[2];
    Context moved[2][2][3], difference[2][2][6], shape[4];
    Context depth[3], depth_predictor[2], depth_difference[6], sloped[2], slope[3];
    Context corrected, correction[2][3];
    Context illumination[3][3];
} InterContexts;

typedef struct ResidualContexts {
    Context any[3], chroma[2][3][2], luma[2][3][2];
    Context joint[2], joint_mode[JOINT_CHROMA_MODES - 1];
    Context part[3], part_vertical[3], part_quarter, part_last;
    Context secondary[3], secondary_kernel[SECONDARY_KERNELS - 1], sine[2][3], sine_pair[2][3];
} ResidualContexts;

typedef struct LevelContexts {
    Context last[4][2][5][9];
    Context group[2][3];
    Context significant[SIGNIFICANCE_SETS][SIGNIFICANCE_ZONES][NEIGHBOURHOODS];
    Context greater[2][MAGNITUDE_ZONES][NEIGHBOURHOODS][MAGNITUDE_FLAGS];
} LevelContexts;

typedef struct SweepContexts {
    Context used, aligned, weight[3], sharpness[3], gain[3], offset[3];
} SweepContexts;

typedef struct RichIntraContexts {
    Context by_template[3], line[2][3][2];
} RichIntraContexts;

/* Those from `header` to `levels` have trained states. Those before the levels' groups can be
 * mixed. */
typedef struct TextureContexts {
    RichIntraContexts rich_intra;
    HeaderContexts header;
    SplitContexts split;
    IntraContexts intra;
    InterContexts inter;
    ResidualContexts residual;
    LevelContexts levels;
    AlfContexts alf;
    SynthesisContexts synthesis;
    SweepContexts sweep;
    Context surface_match[2];
} TextureContexts;

enum {
    TRAINED_CONTEXT_COUNT =
        (offsetof(TextureContexts, alf) - offsetof(TextureContexts, header)) / sizeof(Context),
    MIXED_CONTEXT_COUNT = offsetof(TextureContexts, levels.group) / sizeof(Context),
};

static inline Context *first_trained_context(TextureContexts *contexts) {
    return (Context *)((char *)contexts + offsetof(TextureContexts, header));
}

/* Pictures with different statistics. */
typedef enum PictureKind {
    KIND_INTRA,
    KIND_ACROSS_VIEWS,
    KIND_ACROSS_TIME,
    KIND_BOTH,
    PICTURE_KINDS
} PictureKind;

/* A context's initial state: the log-odds of a 1 at a central QP, their slope with the QP, and the
 * number of bits that the context counts as having seen. */
typedef struct TrainedContext {
    int8_t odds[PICTURE_KINDS];
    int8_t slope;
    uint8_t seen;
} TrainedContext;

extern const TrainedContext mvd_trained_contexts[TRAINED_CONTEXT_COUNT];

static inline PictureKind picture_kind(const PictureJob *job) {
    return (PictureKind)((job->view_count > 0) + 2 * (job->temporal_count > 0));
}

/* Sets the contexts for the start of a picture, from the trained states and from those that
 * `model` ended with. `model` is NULL or a picture with a texture state. */
void mvd_start_contexts(TextureContexts *contexts, const PictureJob *job, const Picture *model);

#endif
