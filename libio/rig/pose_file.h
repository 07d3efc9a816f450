/* The TUM formats: trajectories, lists of timed pictures, and the matching of both by time. */
#ifndef MVD_POSE_FILE_H
#define MVD_POSE_FILE_H

#include "libio/rig/rig_file.h"

/* Gives the entry, which has none yet, its poses and pose_path. */
bool pose_file_read(const char *path, RigEntry *entry, Diagnostics *diagnostics);

bool pose_file_write(const char *path, const RigEntry *entry, Diagnostics *diagnostics);

/* Gives an empty source the files and times of a list with rows of `time file`. */
bool timed_list_read(const char *path, RigSource *source, Diagnostics *diagnostics);

/* Where pictures have times, leaves one pose for each picture of the view's first layer: a pose
 * between the two around it. */
bool rig_entry_match_poses(RigEntry *entry, Diagnostics *diagnostics);

/* For pairing by order: where both layers have times, leaves the nearest depth map for each texture
 * picture. `name` is for messages. */
bool rig_entry_match_depth(RigEntry *entry, const char *name, Diagnostics *diagnostics);

#endif
