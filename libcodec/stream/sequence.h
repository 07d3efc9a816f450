/* The sequence header: the rig, and how each of its layers is coded. */
#ifndef MVD_SEQUENCE_H
#define MVD_SEQUENCE_H

#include "libcodec/stream/cameras.h"
#include "libcodec/stream/decimal.h"
#include "libcodec/stream/extensions.h"
#include "libcodec/stream/picture_job.h"
#include "libcodec/stream/pixel_formats.h"
#include "libcodec/util/message.h"

enum { FORMAT_VERSION = 1, MAX_LAYERS = 2 * MVD_MAX_VIEWS, MAX_PAST = 4 };

/* A layer's number is twice its view's, plus its MvdLayerKind. */
static inline int layer_number(int view, int kind) {
    return 2 * view + kind;
}
static inline int layer_view(int layer) {
    return layer >> 1;
}
static inline MvdLayerKind layer_kind(int layer) {
    return (MvdLayerKind)(layer & 1);
}

typedef struct LayerSetup {
    Coding coding;
    int downscale, max_error, relative_error; /* as in PictureJob */
    bool uses_companions;                     /* may be predicted from layers of the other kind */
    int view_count, views[MAX_VIEW_REFERENCES];
} LayerSetup;

typedef struct SequenceView {
    MvdView view; /* its doubles follow from the coded fields */
    CodedCamera camera;
    CodedLens lens;
    Decimal z_near, z_far, unit;
    bool depth_first;
    int alpha_of; /* the view whose alpha this is, if it is among the last `alpha_count` */
    LayerSetup layers[2];
} SequenceView;

typedef struct Sequence {
    ToolSet tools;
    AVRational frame_rate, time_base;
    int unit_log2;           /* of the lengths in cameras and nearness, in the user's unit */
    int past_count;          /* earlier instants that the DPB keeps, 1 to MAX_PAST */
    int temporal_references; /* 1 to MAX_TEMPORAL_REFERENCES */
    bool extended;           /* headers and packets end with data that release 1.0 skips */
    bool has_extensions;     /* that data is lists of records; see extensions.h */
    bool hashes;
    bool has_prediction_cameras; /* instants may bring cameras that only prediction uses */
    int view_count;
    int view_order[MVD_MAX_VIEWS];
    SequenceView views[MVD_MAX_VIEWS];
    int alpha_count; /* the last views, which hold the alpha of others, and are not the user's */
    MvdRig *extras;  /* has no views, but the capture clock and tracks; it owns all metadata */

    /* These follow from the rest. */
    int layer_count, layer_order[MAX_LAYERS]; /* the layers that exist, in coding order */
    Extensions extensions;
    MvdRig *rig;
    uint8_t *bytes; /* the coded header */
    size_t size;
    int references; /* only the caller's thread changes this count */
} Sequence;

/* All zeros, with one reference, or NULL. */
Sequence *mvd_sequence_alloc(void);
Sequence *mvd_sequence_ref(Sequence *sequence);
void mvd_sequence_unref(Sequence **sequence);

/* Codes the fields that the encoder has set, and derives the rest. */
MvdResult mvd_sequence_write(Sequence *sequence, Message *message);

/* Clears a tool that no derived field depends on, and writes the header again. No instant may have
 * been coded. Returns false when out of memory. */
bool mvd_sequence_drop_tool(Sequence *sequence, Tool tool);

/* Fills a fresh sequence from a coded header, and checks it. */
MvdResult mvd_sequence_read(Sequence *sequence, const uint8_t *data, size_t size, Message *message);

/* The header's syntax. When reading, stops at the first thing that it cannot take. */
MvdResult mvd_code_sequence(Coder *coder, Sequence *sequence, Message *message);

/* The part of it that follows the version and the tools' flags. */
MvdResult mvd_code_sequence_fields(Coder *coder, Sequence *sequence, Message *message);

/* The format in which the layer's coder stores its pictures. */
PictureFormat mvd_layer_format(const Sequence *sequence, int layer);

/* Whether a layer may be predicted from another, as far as their formats go. */
bool mvd_layers_agree(const Sequence *sequence, int layer, int other);

/* The length of `frames` frames in the time base, rounded; it wraps around if it is too long. */
int64_t mvd_frames_to_ticks(const Sequence *sequence, int64_t frames);

/* The views that the user sees. */
static inline int rig_view_count(const Sequence *sequence) {
    return sequence->view_count - sequence->alpha_count;
}

static inline bool is_alpha_layer(const Sequence *sequence, int layer) {
    return layer_view(layer) >= rig_view_count(sequence);
}

/* The view that is coded first. */
static inline int base_view_of(const Sequence *sequence) {
    return sequence->view_order[0];
}

static inline const LayerSetup *layer_setup(const Sequence *sequence, int layer) {
    return &sequence->views[layer_view(layer)].layers[layer_kind(layer)];
}

/* How many other views a layer may refer to. Its coding must be set. */
static inline int most_view_references(const Sequence *sequence, int layer) {
    if (!has_tool(sequence->tools, TOOL_INTER_VIEW))
        return 0;
    return has_tool(sequence->tools, TOOL_VIEW_FUSION) && layer_kind(layer) == MVD_TEXTURE &&
                   layer_setup(sequence, layer)->coding == CODING_TEXTURE
               ? MAX_VIEW_REFERENCES
               : NEAR_VIEW_REFERENCES;
}

static inline const MvdFormat *user_format(const Sequence *sequence, int layer) {
    return &sequence->views[layer_view(layer)].view.formats[layer_kind(layer)];
}

/* Texture of more than 12 bits is coded as unscaled depth is, and is no other layer's companion. */
static inline bool is_deep_texture(const Sequence *sequence, int layer) {
    return layer_kind(layer) == MVD_TEXTURE &&
           mvd_sample_format(user_format(sequence, layer)->pixel_format).bit_depth >
               MAX_TEXTURE_BITS;
}

/* The format whose pixels the view's camera is in. */
static inline const MvdFormat *camera_format(const MvdView *view) {
    return &view->formats[has_layer(view, MVD_TEXTURE) ? MVD_TEXTURE : MVD_DEPTH];
}

static inline CodedIntrinsics view_intrinsics(const SequenceView *coded) {
    CodedIntrinsics intrinsics = {.lens = coded->lens};
    for (int i = 0; i < MATRIX_FIELDS; i++)
        intrinsics.matrix[i] = coded->camera.matrix[i];
    return intrinsics;
}

/* What a camera matrix is predicted from when nothing else is known. */
static inline CodedCamera default_camera(const MvdView *view) {
    const MvdFormat *format = camera_format(view);
    return (CodedCamera){.valid = true,
                         .matrix = {format->width << FOCAL_BITS, format->width << FOCAL_BITS,
                                    (format->width - 1) << (FOCAL_BITS - 1),
                                    (format->height - 1) << (FOCAL_BITS - 1), 0}};
}

#endif
