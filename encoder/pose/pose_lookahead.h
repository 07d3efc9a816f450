/* Camera estimation that runs ahead of coding: the rig's calibration, and the base view's path. */
#ifndef MVD_POSE_LOOKAHEAD_H
#define MVD_POSE_LOOKAHEAD_H

#include "encoder/pose/self_calibration.h"
#include "encoder/pose/significant_motion.h"

/* The base view at one instant. */
typedef struct PathFrame {
    int64_t number;
    Source *source;   /* until the instant's prediction cameras are chosen */
    Picture *texture; /* from then on, if later instants may refer to it */
    const struct PoseLookahead *lookahead;
    Task tracking; /* adds the frame to the path, after that of the frame before */
    bool tracked;  /* the task has been submitted, for the present path */
    PathPoint point;
    bool solved;       /* `point` and `sends_camera` are set */
    bool sends_camera; /* the camera is worth sending */
    struct PathFrame *next;
} PathFrame;

/* To initialise it, set the first four fields and zero the rest. */
typedef struct PoseLookahead {
    const Runtime *runtime;
    bool across_views, across_time, finds_distortion;
    Calibration calibration;
    int until_calibration; /* instants */
    Path *path;
    int earlier_segments; /* of the paths before this one */
    RecentCameras recent;
    int hold_instants;
    PathFrame *frames; /* in display order */
} PoseLookahead;

/* Takes each instant in display order, and starts to track it in the pool. The functions here
 * return false when out of memory. */
bool mvd_pose_lookahead_add(PoseLookahead *lookahead, Source *source);

/* Makes sure that an instant's frame is solved, together with all that have been added. Unless
 * it was solved before, no task is running afterwards. */
bool mvd_pose_lookahead_solve(PoseLookahead *lookahead, int64_t number);

/* Returns NULL if the instant has no frame. */
PathFrame *mvd_pose_lookahead_frame(const PoseLookahead *lookahead, int64_t number);

/* Frees the frames whose prediction cameras are chosen, except those of the given instants. */
void mvd_pose_lookahead_keep(PoseLookahead *lookahead, Instant *const *instants, int count);

void mvd_pose_lookahead_free(PoseLookahead *lookahead);

/* Gets a view's pose relative to the base view, and its lens. Returns false if they are not known.
 */
bool mvd_pose_in_rig(const PoseLookahead *lookahead, const Instant *instant, int view,
                     RelativePose *relative, FloatCamera *lens);

#endif
