/* The part of the rig file's reader that other JSON files share. */
#ifndef MVD_RIG_READ_H
#define MVD_RIG_READ_H

#include <mvd/rig.h>

#include "libio/text/json_keys.h"

/* Leaves the skew, the rotation and the position as they are if the object lacks them. */
bool rig_read_camera(const JsonNode *node, MvdCamera *camera);

#endif
