/* A texture picture while it is being coded, in either direction. */
#ifndef MVD_TEXTURE_FRAME_H
#define MVD_TEXTURE_FRAME_H

#include "libcodec/geometry/warp.h"
#include "libcodec/texture/deblock.h"
#include "libcodec/texture/intra_modes.h"
#include "libcodec/texture/odds_network.h"
#include "libcodec/texture/scan.h"
#include "libcodec/texture/state.h"

enum {
    VELOCITY_BITS = 6,
    NO_VELOCITY = INT32_MIN,
    HISTORY_SIZE = 5,
    SLOPE_BITS = 4,
};

typedef enum ReferenceKind {
    REFERENCE_TEMPORAL,
    REFERENCE_VIEW,
    REFERENCE_SYNTHESISED
} ReferenceKind;

typedef struct TextureReference {
    const Picture *picture;
    ReferenceKind kind;
    int distance; /* its time less the current one; not 0 exactly for temporal references */
    Warp warp;    /* from the current picture; valid only if blocks may use depths with it */
    int32_t nearness_per_sample;
} TextureReference;

/* A block's or cell's surface. */
typedef struct BlockDepth {
    int32_t nearness;     /* at the centre; with `from_hint`, added to the hint */
    int32_t slope[2];     /* nearness per sample in x and y, with SLOPE_BITS fractional bits */
    Vector correction[2]; /* for each of the two references */
    int8_t reference[2];
    bool from_hint;
    bool illumination;
} BlockDepth;

typedef struct TextureFrame {
    const PictureJob *job;
    const Dsp *dsp;
    Picture *picture;
    ToolSet tools;
    TextureHeader header;
    int width, height; /* the coded area */
    int ctu_columns, ctu_rows;
    int bit_depth, chroma_shift;
    int planes;   /* the set that the picture has */
    bool follows; /* temporal references may still be under way */

    TextureReference references[MAX_REFERENCES];
    int reference_count;
    int pair[2];        /* the nearest temporal references, on both sides if possible, or missing */
    int view_reference; /* the first other view, or NO_REFERENCE */
    int depth_pair[2];  /* the references that depths use unless told otherwise */
    Picture *synthesised[2];

    Unit *units[2]; /* of the joint or luma tree, and of the chroma tree */
    ptrdiff_t unit_stride;
    int columns, rows; /* cells. These arrays have one element a cell, or are NULL. */
    Motion *motion;
    BlockDepth *depths; /* set where a block used a depth */
    int32_t *hint;      /* nearness according to a depth map, or as remembered */
    Vector *velocity;   /* per frame, with VELOCITY_BITS more bits, projected from the references */
    Vector *disparity;  /* the expected vector to `view_reference` */

    EdgeMap edges;
    int8_t *ctu_qp;
    Scans scans;
    TextureState *state; /* the picture's */
    void *memory;
} TextureFrame;

/* The history-based candidates (HMVP) of a CTU row, newest first, and its latest depth. */
typedef struct History {
    Motion motion[HISTORY_SIZE];
    int count;
    int32_t nearness;
} History;

/* The state that passes from block to block along a CTU row. */
typedef struct Cursor {
    TextureFrame *frame;
    TextureContexts *contexts;
    History history;
    int qp;          /* of the current CTU, once it is known */
    int wanted_qp;   /* writing: the QP to signal with the CTU's first residual */
    bool qp_pending; /* the CTU may yet change `qp` */
    /* With the tool learned-odds, of the node that is being coded. */
    NodeFeatures features;
    Mixer mixer;
} Cursor;

/* Sets up what does not depend on the header. Returns false when out of memory; the frame must be
 * closed either way. */
bool mvd_frame_open(TextureFrame *frame, const PictureJob *job);

/* Once the header and `synthesised` are set: makes the reference list and the predicted fields, and
 * gives the picture a state to fill in. Returns false when out of memory. */
bool mvd_frame_prepare(TextureFrame *frame, bool replace_last_reference);

/* The first part of that, which changes nothing outside the frame: the list and the hint. */
bool mvd_frame_find_references(TextureFrame *frame, bool replace_last_reference);

/* Before and after the blocks of a CTU row. Rows are stored in their order. */
void mvd_frame_prepare_row(TextureFrame *frame, int row);
void mvd_frame_store_row(const TextureFrame *frame, int row);

/* Leaves the contexts and the ALF's bank for later pictures. */
void mvd_frame_bequeath(const TextureFrame *frame, const TextureContexts *contexts, const Alf *alf);

/* Completes the state, once all blocks are coded. */
void mvd_frame_finish(const TextureFrame *frame);

/* Once the picture is filtered too: gives it depth for other views, if the header asks for that.
 * Returns false when out of memory. */
bool mvd_frame_carry_depth(const TextureFrame *frame, const Synthesis *synthesis);

/* Waits until the temporal references are complete, for a tool that reads all of them. Returns
 * false if one ran out of memory. */
bool mvd_await_references(const PictureJob *job);

void mvd_frame_close(TextureFrame *frame);

/* Prefetches what coding a CTU writes. `column` may be one past the last. */
void mvd_prefetch_ctu(const TextureFrame *frame, int column, int row);

/* Lists the ALF banks of the references. Returns their number. */
int mvd_frame_banks(const TextureFrame *frame, const AlfBank *banks[MAX_REFERENCES]);

/* Whether any of the job's references has a geometric relation to its picture. */
bool mvd_can_use_block_depth(const PictureJob *job);

static inline bool frame_has(const TextureFrame *frame, Tool tool) {
    return has_tool(frame->tools, tool);
}

/* How many CTUs of the row above, from its own column on, a CTU may use. */
static inline int wave_lag(const TextureFrame *frame) {
    return frame->header.substreams ? 1 : 2;
}

static inline bool is_intra_picture(const PictureJob *job) {
    return job->temporal_count + job->view_count == 0;
}

static inline int plane_shift(const TextureFrame *frame, int plane) {
    return plane ? frame->chroma_shift : 0;
}

static inline Unit *unit_at(const TextureFrame *frame, int planes, int x, int y) {
    return &frame->units[planes == PLANES_CHROMA]
                        [(y >> UNIT_LOG2) * frame->unit_stride + (x >> UNIT_LOG2)];
}

static inline int cell_index(const TextureFrame *frame, int x, int y) {
    return (y >> CELL_LOG2) * frame->columns + (x >> CELL_LOG2);
}

/* The neighbours that contexts look at, or NULL at the picture's edge. */
static inline const Unit *unit_left(const TextureFrame *frame, const Node *node) {
    return node->x > 0 ? unit_at(frame, node->planes, node->x - 1, node->y) : NULL;
}

static inline const Unit *unit_above(const TextureFrame *frame, const Node *node) {
    return node->y > 0 ? unit_at(frame, node->planes, node->x, node->y - 1) : NULL;
}

/* The block's own place in the picture. */
static inline Target picture_target(const TextureFrame *frame, const Node *node) {
    Target target = {0};
    for (int p = 0; p < frame->picture->format.plane_count; p++) {
        const Plane *plane = &frame->picture->planes[p];
        target.data[p] =
            plane_at(plane, node->x >> plane_shift(frame, p), node->y >> plane_shift(frame, p));
        target.stride[p] = plane->stride;
    }
    return target;
}

/* 0 for blocks under 16x16 in area, 1 under 32x32, otherwise 2. */
static inline int size_class(const Node *node) {
    return (node_log2_area(node) >= 8) + (node_log2_area(node) >= 10);
}

#endif
