/* The part of the rig file's reader that other JSON files share. */
#ifndef MVD_RIG_READ_H
#define MVD_RIG_READ_H

#include "libio/rig/rig_file.h"
#include "libio/text/json_keys.h"

/* Leaves the skew, the rotation and the position as they are if the object lacks them. */
bool rig_read_camera(const JsonNode *node, MvdCamera *camera);

/* The "lens" of the same object; a pinhole if it has none. */
bool rig_read_lens(const JsonNode *camera, MvdLens *lens);

/* Both, for a view, whose intrinsics may be lists with an item for each frame. */
bool rig_read_view_camera(const JsonNode *node, MvdView *view, RigEntry *entry);

#endif
