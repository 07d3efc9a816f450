/* The reading and writing that needs libavformat, libavcodec or libswscale. In a build without
 * them, each call fails with a message that says so. */
#ifndef MVD_MEDIA_H
#define MVD_MEDIA_H

#include "libio/media/media_writer.h"
#include "libio/picture/picture_reader.h"

/* Opens the video track with this number or title. If `track` is NULL, it takes the first that
 * suits the layer, and reports the others. It owns `file`, even if it fails and returns NULL. */
PictureReader *media_reader_open(FILE *file, const char *name, const char *track, MvdLayerKind kind,
                                 Diagnostics *diagnostics);

/* Replaces a frame that holds a Bayer mosaic with one in packed RGB of the same bit depth. */
bool media_demosaic(AVFrame **frame, const char *name, Diagnostics *diagnostics);

#endif
