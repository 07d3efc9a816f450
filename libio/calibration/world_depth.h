/* Depth maps that hold the world's z, as Microsoft's do, where a rig wants the camera's. */
#ifndef MVD_WORLD_DEPTH_H
#define MVD_WORLD_DEPTH_H

#include "libio/rig/rig_file.h"

/* Writes the view's depth maps to `path` as 16-bit inverse depth along the optical axis, and makes
 * the view use them. Its camera is in the pixels of a picture of `width` by `height`, or of the
 * depth maps if those are 0. */
bool world_depth_convert(RigFile *file, int view, int width, int height, const char *path,
                         Diagnostics *diagnostics);

#endif
