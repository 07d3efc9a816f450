/* The messages that make pictures, cameras and poses, in ROS 1's encoding and in ROS 2's CDR. */
#ifndef MVD_ROS_MESSAGES_H
#define MVD_ROS_MESSAGES_H

#include <mvd/rig.h>

#include "libio/ros/bag_storage.h"

enum { ROS_MAX_COEFFICIENTS = 16 };

typedef struct RosParser {
    ByteSpan bytes; /* its `overrun` tells of any fault */
    const uint8_t *start;
    bool is_cdr, big_endian;
} RosParser;

typedef struct RosHeader {
    int64_t stamp;                /* in nanoseconds */
    char frame[BAG_MAX_NAME + 1]; /* without a leading slash */
} RosHeader;

/* An Image; or a CompressedImage, which has no size, and its format as `encoding`. */
typedef struct RosImage {
    RosHeader header;
    bool is_compressed, big_endian;
    uint32_t width, height, step;
    char encoding[BAG_MAX_NAME + 1];
    ByteSpan data;
    double depth_unit; /* in metres, which RealSense's recorder may append; otherwise 0 */
} RosImage;

typedef struct RosCameraInfo {
    RosHeader header;
    uint32_t width, height;
    char model[BAG_MAX_NAME + 1];
    double d[ROS_MAX_COEFFICIENTS], k[9], r[9], p[12];
    uint32_t region[4]; /* x, y, height and width */
} RosCameraInfo;

RosParser ros_parser(const Bag *bag, const BagMessage *message);

/* An unsigned number of 1, 4 or 8 bytes. */
uint64_t ros_number(RosParser *parser, int size);

/* A float32, as the shortest decimal that rounds to it. */
double ros_float(RosParser *parser);

/* Text past BAG_MAX_NAME is cut off. */
void ros_text(RosParser *parser, char text[BAG_MAX_NAME + 1]);
void ros_frame(RosParser *parser, char frame[BAG_MAX_NAME + 1]);
void ros_header(RosParser *parser, RosHeader *header);

/* A Transform, as the map of points from the child's frame to the parent's. Returns false if it is
 * not a rigid motion. */
bool ros_transform(RosParser *parser, MvdPose *transform);

/* These return false if the message is too short. */
bool ros_parse_image(const Bag *bag, const BagMessage *message, RosImage *image);
bool ros_parse_camera_info(const Bag *bag, const BagMessage *message, RosCameraInfo *info);

#endif
