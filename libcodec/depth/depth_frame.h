/* A depth picture while it is coded: its header, references and quantisers. */
#ifndef MVD_DEPTH_FRAME_H
#define MVD_DEPTH_FRAME_H

#include "libcodec/depth/depth_contexts.h"
#include "libcodec/depth/quantiser.h"
#include "libcodec/stream/picture_job.h"

enum {
    MAX_DEPTH_TEMPORAL = 2,
    MAX_DEFAULT_MOTIONS = 13, /* 3 that inherit, each reference alone, and 3 pairs */
    QP_OFFSET_BITS = 7,
    JUMP_CODE_BITS = 3,
    HALVING_BITS = 3
};

/* What a picture may take over from a reference. */
typedef struct DepthScales {
    int unit_log2; /* a unit is 2^unit_log2 sample values; those in use span about 256 units */
    int qp_offset; /* from the picture's qp to the quantiser's */
    int halvings;  /* how often the piecewise steps of means are halved */
    int jump_log2; /* log2 of DepthFrame.jump, in units */
} DepthScales;

typedef struct DepthHeader {
    DepthScales scales;
    int first_default; /* the index of the default motion that is tried first */
    bool empty;        /* a skipped picture: no CTUs are coded, and that motion predicts it all */
} DepthHeader;

/* What a picture leaves for those that refer to it. */
typedef struct DepthState {
    DepthContexts contexts;
    DepthScales scales;
    bool has_references;
    int downscale;
    Plane coded; /* the picture's own plane, or one that follows this struct */
} DepthState;

typedef struct DepthReference {
    const Picture *picture;
    int distance; /* its time less the picture's; 0 for another view or a mapped picture */
    bool mapped;
    const Plane *plane; /* at the coded size; NULL until mvd_depth_prepare_motion() */
    Picture *made;
} DepthReference;

typedef struct DepthFrame {
    const PictureJob *job;
    const DepthDsp *dsp;
    DepthState *state;
    Plane plane; /* what the CTUs cover: downscaled, and without gaps */
    int ctu_columns, ctu_rows;
    int max_value;
    const Picture *texture; /* this view's, or NULL */
    bool can_inherit;

    DepthReference references[MAX_DEPTH_REFERENCES];
    int reference_count;
    DepthMotion defaults[MAX_DEFAULT_MOTIONS];
    int default_count;

    DepthHeader header;
    int jump; /* samples further apart than this are never mixed */
    DepthQuantiser quantiser;
} DepthFrame;

/* Returns false when out of memory. Close the frame either way. */
bool mvd_depth_frame_open(DepthFrame *frame, const PictureJob *job);
void mvd_depth_frame_close(DepthFrame *frame);

/* Makes the motion's references, if this is their first use. Returns false when out of memory. */
bool mvd_depth_prepare_motion(DepthFrame *frame, const DepthMotion *motion);

/* Upsamples or copies the coded plane into the picture. The gaps and the border come later. */
void mvd_depth_fill_picture(const DepthFrame *frame);

/* Does that, and leaves the frame's state to the picture. */
void mvd_depth_frame_finish(DepthFrame *frame);

/* NULL unless the picture was made by this coder. */
static inline const DepthState *depth_state(const Picture *picture) {
    return picture->coding == CODING_PDC ? picture->state : NULL;
}

static inline bool depth_has(const DepthFrame *frame, Tool tool) {
    return has_tool(frame->job->tools, tool);
}

static inline bool is_inside(const DepthFrame *frame, const DepthNode *node) {
    return node->x < frame->plane.width && node->y < frame->plane.height;
}

/* The texture's column or row at the centre of a coded one, of `coded_size` in all. */
static inline int texture_position(int position, int coded_size, int texture_size) {
    return imin(coded_size == texture_size ? position
                                           : (2 * position + 1) * texture_size / (2 * coded_size),
                texture_size - 1);
}

#endif
