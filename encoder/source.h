/* An instant as it came in, and what is decided about it before it is coded. */
#ifndef MVD_SOURCE_H
#define MVD_SOURCE_H

#include "encoder/lookahead/lowres_pyramid.h"
#include "encoder/lookahead/prefilter.h"
#include "libcodec/stream/coded_instant.h"

typedef struct SourceLayer {
    AVFrame *frame; /* NULL if absent */
    float qp, nominal_qp;
    float offset;      /* of `qp` from the base QP */
    float *qp_offsets; /* as in EncodeJob; from mvd_malloc(), or NULL */

    Pyramid *pyramid; /* lossy textures, while the lookahead needs it */
    /* The frames that the MCTF merges this one with, and their distances in instants. */
    AVFrame *neighbours[MAX_MATCHES];
    int distances[MAX_MATCHES], neighbour_count;
} SourceLayer;

/* The options that may change while the encoder runs, in the units of EncoderOptions. */
typedef struct RateRequest {
    double qp, bitrate, buffer;
} RateRequest;

typedef struct Source {
    /* Has the number, timestamp, shots and presence. Planning adds key, leading, level and kept. */
    Instant *instant;
    SourceLayer *layers; /* by layer number */

    bool wants_key;      /* the user has asked for one here */
    RateRequest request; /* what the user wanted when the instant came in */

    float change;      /* from the instant before; see mvd_change_between() */
    bool after_cut;    /* a key that starts a new scene */
    int dependants;    /* the number of instants that refer to this one, directly or not */
    float headroom;    /* see Allocation */
    bool weighed;      /* the lookahead has set `complexity` */
    double complexity; /* the sum over its textures; see PictureAllocation */

    int reference_count; /* not atomic: only the caller's thread changes it */
    struct Source *next;
} Source;

/* Checks the user's instant against the sequence, and takes references to its frames. Its
 * timestamp must not lie before `earliest`. */
MvdResult mvd_source_create(Source **result, Sequence *sequence, const MvdInstant *given,
                            int64_t number, int64_t earliest, Message *message);

/* Gives each lost pose the view's entry in `known` as a stand-in, and stores the others there. */
void mvd_source_hold_poses(Source *source, CodedPose *known);

Source *mvd_source_ref(Source *source);
void mvd_source_unref(Source **source);

/* Offers another instant's textures to the MCTF. Returns false when out of memory. */
bool mvd_source_add_neighbour(Source *source, const Source *other, int distance);

void mvd_source_drop_pyramids(Source *source);

#endif
