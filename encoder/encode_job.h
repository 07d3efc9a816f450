/* What the encoder's control hands to a picture coder, beyond what the decoder will know too. */
#ifndef MVD_ENCODE_JOB_H
#define MVD_ENCODE_JOB_H

#include "libcodec/stream/picture_job.h"

typedef enum Preset {
    PRESET_REALTIME,
    PRESET_FAST,
    PRESET_MEDIUM,
    PRESET_SLOW,
    PRESET_VERYSLOW
} Preset;

/* The measure of quality that lossy texture is coded for. */
typedef enum Tune { TUNE_PSNR, TUNE_SSIM, TUNE_VISUAL } Tune;

enum { IMPORTANCE_BLOCK_LOG2 = 4 };

/* The originals of a view in the current instant, with cameras. Either may be NULL. */
typedef struct SourceView {
    const Picture *texture, *depth;
} SourceView;

typedef struct EncodeJob {
    PictureJob common;
    Preset preset;
    Tune tune;
    bool fast_decode; /* prefer what is cheap to decode */
    bool low_delay;
    bool has_added_tools; /* beyond the preset's */
    bool frequent_keys;   /* intra pictures take much of the time */
    uint32_t random_seed; /* if not 0, decide at random, to reach rare syntax */

    const Picture *source; /* in the format of common.picture, extended */
    int level;             /* in the temporal hierarchy; 0 for key and anchor pictures */
    bool is_referenced;    /* by any picture, in time or across views */
    bool serves_views;     /* another view of this instant refers to it */
    int dependants;        /* later instants that are predicted from this one, directly or not */

    /* The picture's QP before rounding; common.picture->qp is this, rounded. The Lagrange
     * multiplier follows from it alone, with no factor for temporal level or view. */
    float qp;
    float nominal_qp; /* the QP of a non-reference picture of this kind */
    /* Offsets from `qp` for each block of IMPORTANCE_BLOCK_LOG2, in raster order, or NULL. */
    const float *qp_offsets;

    /* For decisions by rendered error: this view, and its neighbours on each side in the rig. */
    SourceView own, neighbours[2];
    float texture_qp; /* depth layers: the `qp` of this view's texture in this instant */
    float base_qp;    /* depth layers: as the option depth-qp would give it */
    int depth_cap;    /* the option depth-error-cap: a number of values, 0 for none, or negative for
                         the default */
} EncodeJob;

/* The picture coders' encoding halves. `coder` is writing the picture's payload. They return false
 * only when out of memory. */
bool mvd_encode_texture(const EncodeJob *job, Coder *coder);
bool mvd_encode_pdc(const EncodeJob *job, Coder *coder);
bool mvd_encode_samples(const EncodeJob *job, Coder *coder);

#endif
