/* An instant's depth maps as one coloured point cloud. */
#ifndef MVD_POINT_CLOUD_H
#define MVD_POINT_CLOUD_H

#include <mvd/instant.h>

#include "libio/file/diagnostics.h"

/* Whether the view has a camera and scaled depth. */
bool view_gives_points(const MvdView *view);

/* Writes binary PLY in the world's coordinates, with a point for each reading of each view that
 * gives points and whose pose is not lost. A point takes its colour from its own view's texture.
 * Where that is grey or missing, it takes it from the nearest colour camera, if that sees it. */
bool point_cloud_save(const char *path, const MvdInstant *instant, Diagnostics *diagnostics);

#endif
