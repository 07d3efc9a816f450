/* An instant: the pictures of all views at one time. */
#ifndef MVD_INSTANT_H
#define MVD_INSTANT_H

#include <mvd/rig.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <libavutil/frame.h>

/* One view's texture, depth or alpha in an instant. The encoder reads `frame` and `capture_time`.
 */
typedef struct MvdLayer {
    /* In the view's format, and owned by the instant. NULL if absent or not asked for. */
    AVFrame *frame;
    bool present;   /* the stream has this picture */
    bool concealed; /* decoder: it was lost to damage, and `frame` is a stand-in */
    size_t bytes;
    int qp;
    double squared_error[3]; /* encoder: the mean for each plane, against the input */

    /* Decoder, with "statistics": samples and bits for each mode of mvd_mode_name(), and a GRAY8
     * picture that holds each sample's mode. Otherwise NULL. */
    double *mode_area, *mode_bits;
    AVFrame *mode_map;

    /* In nanoseconds on the rig's `capture_clock`. AV_NOPTS_VALUE if unknown, and for alpha. */
    int64_t capture_time;
} MvdLayer;

typedef struct MvdShot {
    MvdLayer *layers[2]; /* by MvdLayerKind; never NULL */
    /* These start as the view's own. The encoder reads them if the view `moves`, or its range or
     * intrinsics vary. In what the library returns they always hold. */
    MvdPose pose;
    double z_near, z_far;
    MvdIntrinsics intrinsics;
    MvdLayer *alpha; /* never NULL */
    /* The pose of a view that `moves` is not known here. The encoder also takes a pose with a NaN
     * or an infinity as lost. What the library returns then holds the last pose that was known. */
    bool pose_lost;
} MvdShot;

typedef struct MvdInstant {
    const MvdRig *rig;
    MvdShot **shots;   /* one for each of the rig's views */
    int64_t timestamp; /* in the rig's time base; for the encoder, AV_NOPTS_VALUE counts frames */

    /* Set by the library. */
    int64_t number; /* in display order */
    bool key;       /* a random-access point */
    bool new_rig;   /* the first instant, or its rig differs from that of the one before */
    size_t bytes;   /* of the whole packet, with its headers */

    /* Of the rig's tracks, in the order in which they were added; see mvd/track.h. */
    int packet_count;
    struct MvdTrackPacket **packets;
} MvdInstant;

/* An instant without pictures or timestamp, or NULL when out of memory. It keeps `rig` alive, which
 * must not change afterwards. */
MVD_API MvdInstant *mvd_instant_create(const MvdRig *rig);

/* Frees an instant with its frames, and clears the pointer. Accepts a null instant. */
MVD_API void mvd_instant_free(MvdInstant **instant);

/* The name of a way in which blocks are predicted. NULL past the last. */
MVD_API const char *mvd_mode_name(int mode);

#ifdef __cplusplus
}
#endif

#endif
