/* All tracks of a container that FFmpeg reads. */
#ifndef MVD_MEDIA_TRACKS_H
#define MVD_MEDIA_TRACKS_H

#include "libio/picture/picture_reader.h"
#include "libio/recording/survey.h"

/* Leaves `survey` NULL for a picture file, and for one that its reader will refuse. */
bool media_survey_open(const char *path, Survey **survey, Diagnostics *diagnostics);

/* Adds a reader of the container's stream `index`, or of its first sound if that is negative. It
 * completes the description of the rig's `track`, and fills that with packets. */
bool media_track_open(const char *path, int index, MvdRig *rig, int track, TrackReader **list,
                      Diagnostics *diagnostics);

#endif
