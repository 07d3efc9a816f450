/* Turns ROS's Image and CompressedImage messages into frames. */
#ifndef MVD_ROS_IMAGES_H
#define MVD_ROS_IMAGES_H

#include "libio/picture/frames.h"
#include "libio/ros/ros_messages.h"

/* Whether the encoding is one that ros_image_decode() takes. */
bool ros_image_is_readable(const RosImage *image);

/* Float depth is in metres. `place` starts the error. */
bool ros_image_decode(const RosImage *image, FramePool *pool, AVFrame **frame, const char *place,
                      Diagnostics *diagnostics);

#endif
