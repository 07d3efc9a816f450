/* A layer's pictures on their way to a sink, kept in step with the other layers. */
#ifndef TOOLS_COMMON_TRACK_H
#define TOOLS_COMMON_TRACK_H

#include "tools/common/picture_sink.h"

/* All zero at first. The owner opens the sink once there is a picture for it. */
typedef struct Track {
    PictureSink *sink;
    AVFrame *latest;
    int64_t gap; /* instants without a picture since the latest */
} Track;

/* `frame` is NULL where the layer is absent. If a picture follows such a gap, the one before is
 * repeated to fill it; at the end nothing is. */
bool track_write(Track *track, const AVFrame *frame, const MvdInstant *instant,
                 Diagnostics *diagnostics);

/* As output_close(), and clears the track. */
bool track_close(Track *track, bool keep);

/* For the first part of a joined stream, a copy of `path`; then one with -part2 and so on before
 * its extension. The caller frees it. NULL when out of memory. */
char *part_path(const char *path, int part);

#endif
