/* The mistakes that people make with cameras, each with the change that would undo it. */
#ifndef MVD_MISTAKES_H
#define MVD_MISTAKES_H

#include "tools/mvdrig/check/snapshot.h"

typedef enum MistakeKind {
    MISTAKE_NONE,
    MISTAKE_INVERTED_POSE,
    MISTAKE_TRANSPOSED_ROTATION,
    MISTAKE_TRANSLATION,
    MISTAKE_POSITION_SIGN, /* `amount` is the axis, or 3 for all */
    MISTAKE_MIRRORED_AXIS, /* `amount` is the axis */
    MISTAKE_LOOKS_BACK,
    MISTAKE_UNIT,         /* `amount` multiplies the positions */
    MISTAKE_PICTURE_SIZE, /* `amount` multiplies the intrinsics */
    MISTAKE_REVERSED_DEPTH,
    MISTAKE_DEPTH_ALONG, /* `amount` is the right MvdDepthAlong */
    MISTAKE_UNDISTORTED,
} MistakeKind;

typedef struct Mistake {
    MistakeKind kind;
    double amount;
    const char *text;
} Mistake;

/* The first is no mistake, and the others are in order of likelihood. NULL past the last. */
const Mistake *mistake_at(int index);

/* A snapshot's camera, for its samples, and its depth. */
typedef struct SnapshotGeometry {
    const ViewSnapshot *snapshot;
    MvdProjection projection;
    MvdDepthAlong along;
    const float *nearness; /* NULL without scaled depth */
} SnapshotGeometry;

SnapshotGeometry mistake_undo(const Mistake *mistake, const ViewSnapshot *snapshot);

#endif
