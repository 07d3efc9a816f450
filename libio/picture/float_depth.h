/* Depth maps as lengths in the rig's unit, and the files that hold them. */
#ifndef MVD_FLOAT_DEPTH_H
#define MVD_FLOAT_DEPTH_H

#include "libio/file/output_file.h"
#include "libio/picture/frames.h"

/* The shot's depth map as AV_PIX_FMT_GRAYF32, with NaN for no reading. The shot must have a
 * depth map. NULL on failure, as for depth that has no scale. */
AVFrame *depth_lengths(const MvdView *view, const MvdShot *shot, Diagnostics *diagnostics);

/* These write a whole file from such a frame. */
bool write_pfm(OutputFile *file, const AVFrame *lengths);
bool write_npy(OutputFile *file, const AVFrame *lengths);

#endif
