/* What a bag says of one topic of pictures: its meaning, its camera, and where that stands. */
#ifndef MVD_BAG_CAMERAS_H
#define MVD_BAG_CAMERAS_H

#include "libio/ros/ros_messages.h"
#include "libio/ros/transform_tree.h"

typedef struct BagCamera {
    bool is_readable; /* if not, the rest is not set */
    bool is_depth, is_float;
    int width, height;
    char encoding[BAG_MAX_NAME + 1], frame[BAG_MAX_NAME + 1];
    int64_t log_delay; /* of the first picture: its log time minus its stamp */
    double unit;       /* of depth, in metres */

    int info_topic; /* -1 if there is none */
    bool has_camera;
    MvdCamera camera; /* with its pose at the start */
    MvdLens lens;
    char unknown_lens[BAG_MAX_NAME + 1]; /* a model that could not be taken */
    MvdPose mount;                       /* from `frame` to the camera */
    const char *root;                    /* of its pose; NULL if nothing says where it stands */
    bool moves;
} BagCamera;

bool bag_topic_has_pictures(const BagTopic *topic);

/* Reads the first messages of the topic and of those that go with it. */
bool bag_camera_find(Bag *bag, int topic, BagCamera *camera);

/* A picture's time. A stamp of 0 was never filled in. */
static inline int64_t ros_picture_time(const RosImage *image, const BagMessage *message) {
    return image->header.stamp ? image->header.stamp : message->log_time;
}

/* Whether a depth map covers the same rays as a texture. */
bool bag_cameras_coincide(const BagCamera *a, const BagCamera *b);

/* Whether the bag is from RealSense's own recorder, which has other conventions than ROS. */
bool bag_is_realsense(const Bag *bag);

#endif
