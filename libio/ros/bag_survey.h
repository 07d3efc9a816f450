/* ROS bags as inputs: their topics as views and data tracks. */
#ifndef MVD_BAG_SURVEY_H
#define MVD_BAG_SURVEY_H

#include "libio/picture/picture_reader.h"
#include "libio/recording/survey.h"

/* Whether the path is a ROS 1 bag, an MCAP or SQLite file, or a folder of the last two. */
bool bag_detect(const char *path);

/* These return NULL on failure. */
Survey *bag_survey_open(const char *path, Diagnostics *diagnostics);

/* Reads the topic that the source's `track` names, or else the only one that suits the layer. */
PictureReader *bag_pictures_open(const RigSource *source, MvdLayerKind kind,
                                 Diagnostics *diagnostics);

/* Nanoseconds to add to a log time to get a time on the axis of the pictures' stamps. It is 0 if
 * the two clocks agree, so that a packet's time is its log time. */
int64_t bag_log_offset(Bag *bag);

/* Adds one reader for all of the survey's chosen data topics. */
bool bag_data_open(Bag *bag, const Survey *survey, MvdRig *rig, TrackReader **list);

#endif
