/* TF: the tree of a robot's coordinate frames, from the topics /tf_static and /tf. */
#ifndef MVD_TRANSFORM_TREE_H
#define MVD_TRANSFORM_TREE_H

#include <mvd/rig.h>

#include "libio/ros/bag.h"

enum { TF_MAX_FRAMES = 4096, TF_MAX_DEPTH = 64 };

typedef struct FramePlace {
    const char *root; /* of the frame's tree; NULL if TF does not know the frame */
    MvdPose pose;     /* from the root to the frame, at the start */
    bool moves;
} FramePlace;

/* At its first call, this reads the static transforms and the first seconds of the others. */
bool transform_tree_find(Bag *bag, const char *frame, FramePlace *place);
void transform_tree_free(TransformTree **tree);

typedef struct PoseTracker PoseTracker;

/* Follows a frame through the bag, with a bounded history. NULL on failure. */
PoseTracker *pose_tracker_open(Bag *bag, const char *frame);
void pose_tracker_close(PoseTracker **tracker);

/* The times must not fall by much from call to call. Returns false if the pose is not known. */
bool pose_tracker_find(PoseTracker *tracker, int64_t time, MvdPose *pose);

#endif
