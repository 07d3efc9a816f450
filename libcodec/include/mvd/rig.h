/* A rig: the views of a recording, with their formats, cameras and depth scales. */
#ifndef MVD_RIG_H
#define MVD_RIG_H

#include <mvd/common.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <libavutil/pixfmt.h>
#include <libavutil/rational.h>

enum {
    MVD_MAX_VIEWS = 256,
    MVD_DEFAULT_MAX_VIEWS = 64, /* a decoder gives no more, unless its "max-views" is raised */
    MVD_MAX_SIDE = 8192,        /* of a picture */
    MVD_MAX_NAME = 200,         /* bytes */
    MVD_MAX_INVALID = 4,
    MVD_MAX_METADATA = 1 << 22, /* bytes, of all metadata and tracks' setups together */
    MVD_MAX_COEFFICIENTS = 14,  /* of a lens */
};

typedef enum MvdLayerKind { MVD_TEXTURE, MVD_DEPTH } MvdLayerKind;

/* Texture is GRAY, YUV420P, YUV444P or GBRP, and depth is GRAY, at 8, 9, 10, 12, 14 or 16 bits, in
 * the machine's byte order. Texture of more than 12 bits is kept exactly, or within
 * "texture-max-error". The other fields are carried, not interpreted. */
typedef struct MvdFormat {
    enum AVPixelFormat pixel_format; /* AV_PIX_FMT_NONE if the view lacks this layer */
    int width, height;
    enum AVColorRange range;
    enum AVColorSpace matrix;
    enum AVColorPrimaries primaries;
    enum AVColorTransferCharacteristic transfer;
    enum AVChromaLocation chroma_location;
    AVRational sample_aspect; /* 0/1 if unknown */
} MvdFormat;

/* x is right, y down, z forward. A world point X lies at rotation (X - position). A stream keeps a
 * rotation to 2e-6 radians, and a position to a millionth of the nearest depth or the rig's size.
 */
typedef struct MvdPose {
    double rotation[3][3];
    double position[3];
} MvdPose;

/* In the pixels of the view's texture (of its depth, if it has no texture). Pixel centres are at
 * integers. A stream keeps these five to 1/4096 pixel. Without an MvdLens it is a pinhole. */
typedef struct MvdCamera {
    double fx, fy, cx, cy, skew;
    MvdPose pose;
} MvdCamera;

/* A point (x, y, z) in the camera's frame is at the pixel (fx u + skew v + cx, fy v + cy). */
typedef enum MvdLensModel {
    MVD_LENS_PINHOLE,           /* (u, v) = (x / z, y / z) */
    MVD_LENS_RADIAL_TANGENTIAL, /* OpenCV's projectPoints: k1, k2, p1, p2, k3, k4, k5, k6 */
    MVD_LENS_FISHEYE,         /* OpenCV's fisheye::projectPoints, also past 90 degrees: k1 to k4 */
    MVD_LENS_EQUIRECTANGULAR, /* (u, v) = (longitude, latitude), in radians */
} MvdLensModel;

/* A value, which never grows. All zero is a pinhole. A stream keeps nine digits of a coefficient.
 */
typedef struct MvdLens {
    MvdLensModel model;
    double coefficients[MVD_MAX_COEFFICIENTS]; /* zero past those of the model */
} MvdLens;

/* All of a camera but its pose. A value, which never grows. */
typedef struct MvdIntrinsics {
    double fx, fy, cx, cy, skew;
    MvdLens lens;
} MvdIntrinsics;

/* What a depth map's z measures. */
typedef enum MvdDepthAlong {
    MVD_ALONG_AXIS, /* the distance along the optical axis */
    MVD_ALONG_RAY,  /* the distance from the camera's centre */
} MvdDepthAlong;

typedef enum MvdDepthKind {
    MVD_DEPTH_UNSCALED, /* nothing is known of what the values mean */
    MVD_DEPTH_INVERSE,  /* 1/z = v / max (1/z_near - 1/z_far) + 1/z_far */
    MVD_DEPTH_LINEAR,   /* z = v unit */
} MvdDepthKind;

typedef enum MvdFieldOrder {
    MVD_PROGRESSIVE,
    MVD_TOP_FIELD_FIRST,
    MVD_BOTTOM_FIELD_FIRST,
} MvdFieldOrder;

/* HDR10's static metadata, in the units of SMPTE ST 2086 and CTA-861.3. It never grows. */
typedef struct MvdHdr {
    bool has_mastering;
    uint16_t primaries[3][2], white_point[2]; /* x and y of red, green and blue, in 1/50000 */
    uint32_t max_luminance, min_luminance;    /* in 1/10000 cd/m2 */
    bool has_light_level;
    uint16_t max_cll, max_fall; /* in cd/m2 */
} MvdHdr;

typedef struct MvdView {
    /* UTF-8 without control characters, slashes, backslashes or a leading dot; unique in its rig,
     * and not another view's name followed by "-depth". So it can be used as a file name. */
    char name[MVD_MAX_NAME + 1];
    MvdFormat formats[2]; /* by MvdLayerKind */

    bool has_camera;
    bool moves; /* each instant brings its own pose */
    MvdCamera camera;

    MvdDepthKind depth_kind;
    bool range_varies; /* each instant brings its own z_near and z_far */
    double z_near, z_far, unit;
    int invalid_count;
    uint16_t invalid[MVD_MAX_INVALID]; /* the depth values that mean "no reading" */

    MvdLens lens; /* of the camera */
    MvdDepthAlong depth_along;
    bool intrinsics_vary; /* each instant brings its own, with a lens of the same model */

    const char *metadata; /* a JSON object, which comes back byte for byte; or NULL */
    /* To show the pictures upright, first flip them from left to right if `mirrored`, and then turn
     * them clockwise by 0, 90, 180 or 270 degrees. The camera describes them as they are stored. */
    int rotation;
    bool mirrored;
    MvdFieldOrder field_order;
    MvdHdr hdr;
    int alpha_bits; /* of the texture's alpha: 0 for none, or a bit depth that depth may have */
} MvdView;

static inline MvdIntrinsics mvd_view_intrinsics(const MvdView *view) {
    const MvdCamera *camera = &view->camera;
    const MvdIntrinsics own = {camera->fx, camera->fy,   camera->cx,
                               camera->cy, camera->skew, view->lens};
    return own;
}

/* What capture times count from. */
typedef enum MvdClock {
    MVD_CLOCK_NONE,   /* pictures have no capture times */
    MVD_CLOCK_DEVICE, /* any zero, such as the start of the recording or of the device */
    MVD_CLOCK_UNIX,   /* 1970-01-01 00:00 UTC, without leap seconds */
} MvdClock;

/* The texts and data that a rig points to stay the caller's, unless they are from mvd_rig_keep().
 * Those of a rig from the library live as long as the rig. */
typedef struct MvdRig {
    AVRational frame_rate;
    AVRational time_base; /* of timestamps; 0/1 means one frame */
    int view_count;
    MvdView **views; /* in spatial order */

    const char *metadata; /* a JSON object, which comes back byte for byte; or NULL */
    MvdClock capture_clock;
    int track_count;
    struct MvdTrack **tracks; /* see mvd/track.h */
} MvdRig;

/* A rig at 25 frames a second whose views are named view0, view1 and so on, and have no layers, no
 * camera and an identity pose. NULL when out of memory or past MVD_MAX_VIEWS. */
MVD_API MvdRig *mvd_rig_create(int view_count);

/* A deep copy, or NULL when out of memory. */
MVD_API MvdRig *mvd_rig_copy(const MvdRig *rig);

/* A copy of the data, followed by a zero byte, that is freed with the rig. NULL when out of memory.
 */
MVD_API const void *mvd_rig_keep(MvdRig *rig, const void *data, size_t size);

/* The format of a view's alpha: grey, of the texture's size, and from 0 for transparent to the
 * largest value for opaque. The colour is not premultiplied. AV_PIX_FMT_NONE if it has no alpha. */
MVD_API MvdFormat mvd_alpha_format(const MvdView *view);

/* Releases a rig and clears the pointer. Instants keep their rig alive. Accepts a null rig. */
MVD_API void mvd_rig_free(MvdRig **rig);

/* Whether the encoder would take the rig. If not, writes the cause into `message`. */
MVD_API MvdResult mvd_rig_check(const MvdRig *rig, char *message, size_t size);

#ifdef __cplusplus
}
#endif

#endif
